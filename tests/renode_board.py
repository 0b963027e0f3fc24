"""The reference firmware on Renode's STM32F407, with the real host at the other end of a loopback port.

Emulated time passes only while the host waits, and is the host's clock, so a busy machine changes nothing.
"""

import os
import re
import select
import shutil
import subprocess
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from myoloop.firmware_sim.ports import open_port
from myoloop.host import Device
from myoloop.host.hardware._link.transport import BAUD, SerialTransport
from support import ROOT, missing

STEP_MS = 20
# As config.h and the data sheet have them.
EMG_INPUTS, BATTERY_INPUT, ADC_ZERO = (1, 2, 3, 8, 9, 11, 12, 14), 15, 2048
PINS = [("gpioD", pin) for pin in (12, 13, 14, 15)] + [("gpioE", pin) for pin in (9, 11, 13, 14)]
LONGEST_ERASE_MS = 2000
POWER_ON, BROWN_OUT, PIN, SOFTWARE, WATCHDOG = 0x0E00_0000, 0x0600_0000, 0x0400_0000, 0x1400_0000, 0x2400_0000

_FILES = ROOT / "tests" / "firmware_sim"
_PATIENCE_S = 300
_PWM_REGISTERS = (0x2C, 0x34, 0x38, 0x3C, 0x40)  # ARR, and CCR1 to CCR4
_PROMPTS = (b"(monitor) ", b"(machine-0) ")


class Monitor:
    """Renode's command line, on pipes. It opens no port, and keeps its files in `folder`."""

    def __init__(self, folder):
        program = shutil.which("renode") or missing("renode is not installed; .ci/run shows how to get it")
        home = {"XDG_CONFIG_HOME": str(folder), "TMPDIR": str(folder), "DOTNET_EnableDiagnostics": "0"}
        # conda-forge's launcher expects its environment to be active.
        if (prefix := Path(program).resolve().parent.parent).joinpath("conda-meta").is_dir():
            home |= {"CONDA_PREFIX": str(prefix), "DOTNET_ROOT": str(prefix / "lib" / "dotnet")}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "bufsize": 0}
        command = [program, "--console", "--disable-gui", "--plain", "--hide-log"]
        self._process = subprocess.Popen(command, cwd=folder, env=os.environ | home, **pipes)
        try:
            self._answer()
        except BaseException:
            self.close()
            raise

    def __call__(self, command):
        self._process.stdin.write(command.encode() + b"\n")
        answer = self._answer().partition("\n")[2].rpartition("(")[0].strip()
        assert not re.search("error|no such|could not", answer, re.IGNORECASE), f"{command}: {answer}"
        return answer

    def close(self):
        with self._process:
            self._process.kill()

    def _answer(self):
        text, output = b"", self._process.stdout
        while not text.endswith(_PROMPTS):
            assert select.select([output], [], [], _PATIENCE_S)[0], f"Renode hangs after {text!r}"
            more = output.read(1 << 16)
            assert more, f"Renode ended after {text!r}"
            text += more
        return text.decode(errors="replace")


class RenodeBoard:
    """It adds what Renode lacks: an erase halts the processor for as long as the data sheet allows, bytes reach the
    UART no faster than its baud rate and are lost in an erase, and a reset leaves its flags."""

    def __init__(self, folder):
        self.folder, self.now_ms, self.on_step = folder, 0, lambda: None
        self.received = 0  # Bytes that reached the UART.
        self.erases = []  # The duties during each.
        self._wire, self._erasing_ms = bytearray(), 0
        with ExitStack() as stack:
            self._port = stack.enter_context(closing(open_port("127.0.0.1:0")))
            self.monitor = monitor = stack.enter_context(closing(Monitor(folder)))
            for name in ("stm32f407.repl", "renode_commands.py"):  # The monitor cannot take every path.
                shutil.copy(_FILES / name, folder)
            for command in (
                "logLevel 3",
                "emulation SetSeed 1",
                "mach create",
                "machine LoadPlatformDescription @stm32f407.repl",
                "include @renode_commands.py",
                "emulation SetGlobalAdvanceImmediately true",
                "emulation SetGlobalSerialExecution true",
                'emulation SetGlobalQuantum "0.001"',
                "sysbus WriteDoubleWord 0x1FFF7A10 0x00210034",
                "sysbus SetHookBeforePeripheralWrite flashController "
                "\"if offset == 0x10 and value & 0x10000: machine['sysbus.cpu'].IsHalted = True\"",
            ):
                monitor(command)
            self._resources = stack.pop_all()

    def close(self):
        self._resources.close()

    def load(self, content, address):
        (self.folder / "content").write_bytes(content)
        self.monitor(f"sysbus LoadBinary @content {address:#x}")

    def read(self, address, count):
        listed = self.monitor(f"sysbus ReadBytes {address} {count}")
        return bytes(int(byte, 16) for byte in re.findall(r"0x\w\w", listed))

    def restart(self, signal, flags=POWER_ON, battery_counts=2500):
        """Reset the chip between two scans. Its ADC then gives `signal` over and over, from the start."""
        if self.now_ms:
            self.step(2)
        self._wire.clear()
        self._erasing_ms = 0
        self.monitor("machine Reset")
        self.monitor("cpu IsHalted false")
        self.monitor(f'sysbus SetHookAfterPeripheralRead rcc "if offset == 0x74: value = {flags}"')
        assert np.array_equal(signal, np.round(signal))
        for channel, values in zip(EMG_INPUTS, signal.T, strict=True):
            np.savetxt(self.folder / "counts", values + ADC_ZERO, "%d")
            self.monitor(f"adc1 FeedSample @counts {channel} -1")
        self.monitor(f"adc1 FeedSample {battery_counts} {BATTERY_INPUT} -1")

    def step(self, ms=STEP_MS):
        """Returns what the UART sent."""
        self._wire += self._port.read(0)
        arriving = self._wire[: BAUD // 10 * ms // 1000]
        del self._wire[: len(arriving)]
        self.received += 0 if self._erasing_ms else len(arriving)
        (self.folder / "to_uart").write_bytes(b"" if self._erasing_ms else arriving)
        self.monitor(f"run_for {ms}")
        self.now_ms += ms
        if self._erasing_ms:
            self._erasing_ms = max(0, self._erasing_ms - ms)
            if not self._erasing_ms:
                self.monitor("cpu IsHalted false")
        elif self.monitor("cpu IsHalted") == "True":
            self._erasing_ms = LONGEST_ERASE_MS
            self.erases.append(self.duties())
        sent = (self.folder / "from_uart").read_bytes()
        self._port.write(sent)
        self.on_step()
        return sent

    def hang(self, ms):
        """Have the processor do nothing for a time."""
        self.monitor("cpu IsHalted true")
        self.monitor(f'emulation RunFor "{ms / 1000}"')
        self.monitor("cpu IsHalted false")
        self.now_ms += ms

    def monotonic(self):
        return self.now_ms / 1000

    def sleep(self, seconds):
        return b"".join(self.step() for _ in range(round(seconds * 1000 / STEP_MS)))

    def duties(self):
        """Each output's share of the time, by its timer's registers."""
        found = []
        for address in (0x4000_0800, 0x4001_0000):
            last, *compares = (int(self.monitor(f"sysbus ReadDoubleWord {address + at}"), 16) for at in _PWM_REGISTERS)
            found += [compare / (last + 1) for compare in compares]
        return np.array(found)

    def pin_levels(self):
        inputs = {port: int(self.monitor(f"{port} ReadDoubleWord 0x10"), 16) for port in ("gpioD", "gpioE")}
        return np.array([inputs[port] >> pin & 1 for port, pin in PINS])

    def device(self, key):
        return Device(self._port.address, key, _over=_Waiting(self._port.address, self), _clock=self)


class _Waiting(SerialTransport):
    """The host's own transport, whose wait for bytes is in emulated time."""

    def __init__(self, address, board):
        super().__init__(address)
        self._board = board

    def read(self):
        return super().read() if self._board.step() else b""
