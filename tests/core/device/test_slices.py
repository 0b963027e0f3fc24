"""The Cortex-M4 build of the device, on an emulator that stops at any stray access."""

from dataclasses import replace

import numpy as np
import pytest
from device_rig import SMALL, Rig, lda, signal, words
from emulated_board import EmulatedBoard

from models import synthetic
from myoloop.core.device import protocol as wire
from myoloop.host import train


class CountingBoard(EmulatedBoard):
    """`worst` is the most instructions that a slice of work has taken."""

    worst = 0

    def work(self):
        with self.cpu.counting() as runs:
            for _ in self.slices():
                self.worst = max(self.worst, self.cpu.instructions(runs))
                runs.clear()


@pytest.mark.parametrize(("features", "version"), [("hudgins", 1), ("tdpsd", 2)])
def test_no_slice_of_work_takes_200_000_instructions_for_an_lda(features, version, record_property):
    model = lda() if features == "hudgins" else train(synthetic(), features=features)
    rig = Rig.running(model, spec=replace(SMALL, adapter_size=128 << 10), board=CountingBoard, version=version)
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
