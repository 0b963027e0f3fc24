"""The Cortex-M4 build of the device, on an emulator that stops at any stray access."""

import struct
from dataclasses import replace

import numpy as np
import pytest
from device_rig import SMALL, Rig, lda, signal, words

from models import synthetic
from myoloop._engines.library import Buffer
from myoloop._targets.emulator import Emulator
from myoloop.core.device import protocol as wire
from myoloop.host import train


class CountingBoard:
    """Just enough of a board for a `Rig`. `worst` is the most instructions that a slice of work has taken."""

    def __init__(self, flash, spec, entropy):
        self.cpu, self.flash, self.worst = Emulator(), flash, 0
        board, seed = Buffer(self.cpu, spec.to_bytes()), Buffer(self.cpu, entropy)
        self.device = Buffer(self.cpu, self.cpu.call("myoloop_device_size", board.address))
        self.cells, self.scratch = Buffer(self.cpu, flash.cells.tobytes()), Buffer(self.cpu, 4096)
        assert self.call("init", self.device.size, board.address, self.cells.address, seed.address) == 0

    def call(self, function, *arguments):
        return self.cpu.call(f"myoloop_device_{function}", self.device.address, *arguments)

    def hand(self, function, content, count, *more):
        buffer = Buffer(self.cpu, content)
        return self.call(function, buffer.address, count, *more)

    def receive(self, content):
        assert self.hand("receive", content, len(content)) == len(content)

    def transmit(self):
        return self.cpu.read(self.scratch.address, self.call("transmit", self.scratch.address, self.scratch.size))

    def work(self):
        with self.cpu.counting() as runs:
            while operation := self.call("work", self.scratch.address):
                self.worst = max(self.worst, self.cpu.instructions(runs))
                runs.clear()
                offset, content = struct.unpack("<I256s", self.cpu.read(self.scratch.address, 260))
                if operation != wire.MORE:
                    self.flash.erase(offset) if operation == wire.ERASE else self.flash.program(offset, content)
                    self.cpu.write(self.cells.address, self.flash.cells.tobytes())


@pytest.mark.parametrize("features", ["hudgins", "tdpsd"])
def test_no_slice_of_work_takes_200_000_instructions_for_an_lda(features, record_property):
    model = lda() if features == "hudgins" else train(synthetic(), features=features)
    rig = Rig.running(model, spec=replace(SMALL, adapter_size=128 << 10), board=CountingBoard)
    board = rig.board
    rig.ask(wire.ADAPT, words(1))
    board.hand("context", b"\1" * 5, 5)
    for block in np.split(signal()[:600], 30):
        assert board.hand("push", block.tobytes(), 20, board.scratch.address) == 20
    board.work()
    assert rig.status()["unsaved"]
    rig.ask(wire.SAVE)
    rig.roll_back()
    assert len(rig.log()) > 4
    assert rig.model_bytes() == model.to_bytes()
    record_property("instructions", board.worst)
    assert board.worst < 200_000
