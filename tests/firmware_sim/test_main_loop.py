"""main.c on the `qemu` board: what it says when the library refuses, and the released port under it."""

import re
import subprocess
from contextlib import closing
from dataclasses import replace

import pytest

from models import joined, synthetic
from myoloop import MyoloopError
from myoloop._engines.library import Buffer
from myoloop._targets.native import NativeMachine
from myoloop.core.device import protocol as wire
from myoloop.firmware_sim import image
from myoloop.firmware_sim.board import BoardSpec
from myoloop.firmware_sim.flash import NorFlash
from myoloop.firmware_sim.qemu_board import QemuBoard
from myoloop.host.hardware._link.frames import Frame, Splitter
from support import ROOT

pytestmark = pytest.mark.parametrize("kind", ["qemu"], indirect=True)

TOO_LARGE = BoardSpec(adapter_size=4 << 20)
HELLO = Frame(wire.HELLO, 1, b"").encode(None)


@pytest.fixture
def boot(kind, tmp_path):
    return lambda spec: closing(QemuBoard(NorFlash(spec.flash_size, spec.page_size, tmp_path / "flash.bin"), spec))


@pytest.fixture
def edit_bench(kind, monkeypatch):
    """Has the board run a bench.c with no board_refused, as a released port has none, and with any other edits."""

    def edit(*edits):
        files = image._sources()
        for old, new in [(b"void board_refused(", b"void unused("), *edits]:
            assert old in files["bench.c"]
            files["bench.c"] = files["bench.c"].replace(old, new)
        built = image._build("arm-none-eabi-gcc", files)
        monkeypatch.setattr("myoloop.firmware_sim.qemu_board.firmware_image", lambda: built)

    return edit


def git(*words):
    done = subprocess.run(["git", "-C", ROOT, *words], capture_output=True)
    return done.stdout or pytest.skip("this copy has no history, so it lacks the release's own port")


@pytest.mark.parametrize("kept", [("main.c",), ("main.c", "board.h")])
def test_the_released_port_compiles_and_links_with_todays_main(kind, kept):
    names = git("ls-tree", "--name-only", "e433c24:firmware_sim/port").decode().split()
    released = {name: git("show", f"e433c24:firmware_sim/port/{name}") for name in names if name not in kept}
    assert image._build("arm-none-eabi-gcc", image._sources() | released).startswith(b"\x7fELF")


def test_too_little_ram_is_reported_as_needed_against_given(boot):
    machine = NativeMachine()
    board = Buffer(machine, TOO_LARGE.to_bytes())
    needed = machine.call("myoloop_device_size", board.address)
    with pytest.raises(MyoloopError, match=f"needs {needed} bytes of RAM, but DEVICE_BYTES is {3 << 20}.*device.json"):
        boot(TOO_LARGE)


def test_a_board_that_the_library_refuses_is_reported(boot):
    with pytest.raises(MyoloopError, match="myoloop_device_size returned -1"):
        boot(replace(BoardSpec(), journal_pages=1))


def test_a_refusal_to_boot_is_said_on_the_link_every_second(boot, edit_bench):
    edit_bench()
    with boot(TOO_LARGE) as board:
        board.wait(2100)
        assert len(re.findall(rb"The device needs \d+ bytes of RAM", board.transmit())) == 3


def test_a_refusal_while_running_is_said_once_a_second_and_the_link_goes_on(boot, edit_bench):
    edit_bench((b"*samples = beat_samples;", b"*samples = 0;"))
    with boot(BoardSpec()) as board:
        board.feed(joined(synthetic())[:500])
        board.receive(HELLO)
        board.work()
        heard = board.transmit()
    assert heard.count(b"myoloop_device_push returned -1. See myoloop.h.\r\n") == 3
    assert [frame.kind for frame in Splitter().feed(heard)] == [wire.HELLO | wire.REPLY]
