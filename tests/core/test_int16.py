"""An ADC's counts through the C API decide as the same numbers do as floats."""

import ctypes

import numpy as np
import pytest
from device_rig import Rig, lda, signal

from myoloop import Decoder, __version__
from myoloop._engines.library import Buffer
from myoloop._targets.native import NativeMachine
from myoloop.core.device import protocol as wire
from support import ROOT


def counts():
    samples = np.round(signal()[:600]).astype(np.int16)
    samples[100, :4] = -32768, 32767, -1, 256
    return samples


def records(push, block):
    found, decision, size = [], ctypes.c_size_t(), len(Decoder(lda()).push(signal()[:40])[0]._record)
    for rows in np.array_split(counts(), len(counts()) // block):
        while len(rows):
            taken = push(rows.ctypes.data, len(rows), ctypes.addressof(decision))
            assert taken > 0
            rows = rows[taken:]
            found += [ctypes.string_at(decision.value, size)] if decision.value else []
    return found


@pytest.mark.parametrize("block", [1, 7, 600])
def test_a_decoder_and_a_device_take_int16(block):
    expected = [decision._record for decision in Decoder(lda()).push(counts().astype(np.float32))]
    machine = NativeMachine()
    model, arena = Buffer(machine, lda().to_bytes()), Buffer(machine, lda().arena_bytes)
    assert machine.call("myoloop_init", arena.address, arena.size, model.address, model.size) == 0
    assert records(lambda *given: machine.call("myoloop_push_int16", arena.address, *given), block) == expected
    assert machine.call("myoloop_push_int16", arena.address, model.address + 1, 1, model.address) == -2

    board = Rig.running(lda()).reboot().board
    board.wait(1)
    assert records(lambda *given: board._call("push_int16", *given), block) == expected


def test_the_header_the_library_and_the_package_state_one_version():
    header = (ROOT / "bindings/_c/files/myoloop.h").read_text()
    assert ".".join(map(str, wire.LIBRARY_VERSION)) == __version__
    assert f'version = "{__version__}"' in (ROOT / "pyproject.toml").read_text()
    for part, number in zip(("MAJOR", "MINOR", "PATCH"), wire.LIBRARY_VERSION, strict=True):
        assert f"#define MYOLOOP_VERSION_{part} {number}\n" in header
