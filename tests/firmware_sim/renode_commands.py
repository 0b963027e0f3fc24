"""A command for Renode's monitor, which runs this file in IronPython 2.7. tests/renode_board.py gives it."""

# ruff: noqa: F821

from Antmicro.Renode.Time import TimeInterval
from System import Array, Byte
from System.IO import File

uart = monitor.Machine["sysbus.usart3"]
sent = []
uart.CharReceived += lambda byte: sent.append(byte)


def mc_run_for(milliseconds):
    """The UART's bytes go through two files, since the monitor is slow to read a long line."""
    for byte in File.ReadAllBytes("to_uart"):
        uart.WriteChar(byte)
    emulationManager.CurrentEmulation.RunFor(TimeInterval.FromMilliseconds(int(milliseconds)))
    File.WriteAllBytes("from_uart", Array[Byte](sent))
    del sent[:]
