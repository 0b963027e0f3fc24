"""A Cyton's `bipolar` setting. The commands and replies are those of OpenBCI's "Cyton Board SDK"."""

import os
import pty
import re
import select
import threading
import tty
from types import SimpleNamespace

import pytest

from myoloop import MyoloopError
from myoloop.host.hardware import Request, open_source
from myoloop.host.hardware._sources.brainflow_board import BrainFlowBoard
from support import missing

pytestmark = pytest.mark.usefixtures("patient")
CYTON, DAISY = "12345678", "12345678QWERTYUI"
# Powered down, gain, input, bias, SRB2 and SRB1.
EEG, BIPOLAR = "060110", "060100"


class Cyton:
    """The board's settings. `streams` has a copy of them for each time that it was started."""

    def __init__(self, channels):
        self.settings, self.streams = dict.fromkeys(channels, EEG), []

    def obey(self, text):
        reply = ""
        for command in re.findall("x.{7}X|.", text):
            if command in ("v", "d"):
                self.settings = dict.fromkeys(self.settings, EEG)
                reply += "OpenBCI V3 8-16 channel\n$$$" if command == "v" else "updating channel settings to default$$$"
            elif command == "b":
                self.streams.append(dict(self.settings))
            elif command[0] == "x":
                self.settings[command[1]] = command[2:8]
                reply += f"Success: Channel set for {DAISY.index(command[1]) + 1}$$$"
        return reply


@pytest.fixture(autouse=True)
def shim():
    try:
        from brainflow.board_shim import BoardShim
    except ImportError:
        missing("BrainFlow is not installed")
    return BoardShim


@pytest.fixture
def dongle():
    """A Cyton with a Daisy on a pty, for BrainFlow's own driver. Its samples are zeros."""
    master, slave = pty.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    board, done = Cyton(DAISY), threading.Event()

    def serve():
        count = 0
        while not done.is_set():
            if select.select([master], [], [], 0.004)[0]:
                os.write(master, board.obey(os.read(master, 4096).decode()).encode())
            elif board.streams and not select.select([slave], [], [], 0)[0]:
                os.write(master, bytes([0xA0, count % 256, *bytes(30), 0xC0]))
                count += 1

    (thread := threading.Thread(target=serve)).start()
    yield SimpleNamespace(board=board, port=os.ttyname(slave))
    done.set()
    thread.join()
    os.close(master)
    os.close(slave)


@pytest.fixture
def wired(shim, monkeypatch):
    """A driver whose calls to BrainFlow go straight to a Cyton, or through `link`."""

    def wire(place, channels, link=lambda board, text: board.obey(text)):
        board = Cyton(channels)
        monkeypatch.setattr(shim, "prepare_session", lambda _: board.obey("vd"))
        monkeypatch.setattr(shim, "config_board", lambda _, text: link(board, text))
        monkeypatch.setattr(shim, "start_stream", lambda *_: board.obey("b"))
        monkeypatch.setattr(shim, "release_session", lambda _: None)
        return BrainFlowBoard(Request(f"brainflow:{place}", place)), board

    return wire


def test_brainflows_own_driver_leaves_every_channel_bipolar(dongle, collect):
    with open_source(f"brainflow:cyton_daisy,serial_port={dongle.port},bipolar") as source:
        assert collect(source, 5)[0].shape[1] == 16
    assert dongle.board.streams[0] == dict.fromkeys(DAISY, BIPOLAR)


@pytest.mark.parametrize(("setting", "expected"), [("", EEG), (",bipolar", BIPOLAR)])
@pytest.mark.parametrize(
    ("name", "channels"), [("0", CYTON), ("cyton_daisy", DAISY), ("cyton_wifi", CYTON), ("cyton_daisy_wifi", DAISY)]
)
def test_each_cyton_is_bipolar_only_if_asked_and_again_after_reconnecting(wired, name, channels, setting, expected):
    def link(board, text):
        if "wifi" not in name:
            return board.obey(text)
        board.obey(text[:31])
        return ""

    driver, board = wired(name + setting, channels, link)
    for _ in range(2):
        driver.open()
        driver.close()
    assert board.streams == [dict.fromkeys(channels, expected)] * 2


def test_commands_that_the_radio_lost_are_sent_again(wired):
    driver, board = wired("cyton,bipolar", CYTON, lambda board, text: board.obey(text[:27]))
    driver.open()
    assert board.streams == [dict.fromkeys(CYTON, BIPOLAR)]


def test_a_board_that_refuses_is_not_started(wired):
    driver, board = wired("cyton,bipolar", CYTON, lambda *_: "Failure: too few chars$$$")
    with pytest.raises(MyoloopError, match=r"did not confirm.*too few chars"):
        driver.open()
    assert board.streams == []


@pytest.mark.parametrize(
    ("place", "message"),
    [("synthetic,bipolar", "only for cyton, cyton_daisy, cyton_wifi"), ("cyton,bipolar=1", "bipolar, with no value")],
)
def test_a_misplaced_setting_says_how_to_write_it(place, message):
    with pytest.raises(MyoloopError, match=message):
        open_source(f"brainflow:{place}")
