"""Erases that stall the loop, and an ADC whose rate is not the board's."""

from dataclasses import replace

import numpy as np
import pytest
from device_rig import SMALL, Rig, encode, lda, words

from models import synthetic
from myoloop import Decoder
from myoloop.core.device import protocol as wire


def held(label):
    return next(take.samples for take in synthetic(1).takes if take.label == label).astype(np.float32)


class Loop:
    """A port's main loop, with a clock of its own. `acts` has each decision with the time at which the motors got it.

    The ADC gives `rate` samples a second in blocks of `block`. The loop takes `most` at a time. During an erase they
    queue, or are lost.
    """

    def __init__(self, *, erase_ms=0, declared=False, queues=True, rate=200, block=1, most=10**6, pass_ms=5):
        # A page holds one entry, so that each write to the journal erases.
        self.rig = Rig.running(lda(), spec=replace(SMALL, page_size=256, slot_pages=40), version=2).reboot().open()
        self.board, self.erase_ms, self.queues = self.rig.board, erase_ms, queues
        self.rate, self.block, self.most, self.pass_ms = rate, block, most, pass_ms
        self.now_ms, self.made, self.queue, self.acts, self.erases = 0, 0.0, 0, [], []
        self.arm, self.taken = held("Hand_Close"), 0
        self.board.describe(erase_ms=erase_ms * declared)
        erase = self.rig.flash.erase
        self.rig.flash.erase = lambda offset: (erase(offset), self.stall())

    def stall(self):
        self.erases.append(self.now_ms)
        self.elapse(self.erase_ms, self.queues)

    def elapse(self, ms, sampling=True):
        self.now_ms += ms
        blocks, self.made = divmod(self.made + sampling * ms * self.rate / 1000, self.block)
        self.queue += int(blocks) * self.block

    def run(self, ms):
        end = self.now_ms + ms
        while self.now_ms < end:
            count = min(self.queue, self.most)
            rows = self.arm.take(range(self.taken, self.taken + count), axis=0, mode="wrap")
            self.queue, self.taken = self.queue - count, self.taken + count
            self.board._rows, self.board._waited_ms = 0, self.now_ms
            self.acts += [(self.now_ms, decision) for decision in self.board._advance(rows)]
            before = self.now_ms
            self.board.work(1)
            self.elapse(self.pass_ms if self.now_ms == before and not self.queue else 0)
        return self

    def write_entry(self):
        """Returns when the erase began."""
        self.rig.sequence += 1
        self.board.receive(encode(wire.SAVE, self.rig.sequence, b"", self.rig.key, 2))
        self.run(self.erase_ms + 1000)
        assert self.rig.exchange(b"")[-1].status == 0
        return self.erases[-1]

    def faults(self):
        return {decision.fault for _, decision in self.acts}

    def command_at(self, ms):
        return [decision for at, decision in self.acts if at <= ms][-1]


@pytest.mark.parametrize("queues", [True, False])
@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("erase_ms", [150, 400, 1300, 4000])
def test_a_long_erase_raises_no_false_fault_and_lets_out_no_stale_decision(erase_ms, declared, queues):
    loop = Loop(erase_ms=erase_ms, declared=declared, queues=queues, most=64).run(1000)
    logged = loop.rig.status()["faults"]
    began = loop.write_entry()
    assert loop.faults() == {None, "flash_busy"}
    moved = [at - began - erase_ms for at, decision in loop.acts if at > began and not decision.fault]
    assert 200 <= moved[0] <= 300  # A whole window of new samples.
    assert "Hand_Close" in {decision.label for at, decision in loop.acts if at > began}
    assert loop.rig.status()["faults"] == logged


def test_the_motors_stop_before_an_erase_that_the_board_says_is_long():
    loop = Loop(erase_ms=1300, declared=True).run(1000)
    assert loop.command_at(1000).label == "Hand_Close"
    stop = loop.command_at(loop.write_entry())
    assert (stop.label, stop.speed, stop.fault) == (lda().rest, 0, "flash_busy")


def test_a_board_that_does_not_say_is_found_out_by_its_first_erase():
    loop = Loop(erase_ms=1300).run(1000)
    assert [loop.command_at(loop.write_entry()).fault for _ in range(2)] == [None, "flash_busy"]


def test_a_short_erase_costs_no_decision():
    loop = Loop(erase_ms=85, declared=True).run(1000)
    loop.write_entry()
    expected = Decoder(lda()).push(loop.arm.take(range(loop.taken), axis=0, mode="wrap"))
    assert [decision._record for _, decision in loop.acts] == [decision._record for decision in expected]


def test_a_routine_entry_waits_for_the_wearer_to_rest_if_it_will_stall():
    loop = Loop(erase_ms=1300, declared=True, pass_ms=50)
    due_ms = 1000 * loop.rig.status()["save_interval_s"]
    loop.run(due_ms + 20_000)
    assert loop.erases == []
    loop.arm = held(lda().rest)
    assert len(loop.run(4000).erases) == 1


def test_a_host_of_the_first_version_is_told_of_a_new_fault_as_one_that_it_knows():
    loop = Loop(rate=400)
    loop.rig.version = 1
    loop.rig.open().ask(wire.STREAM, words(wire.STREAM_DECISIONS))
    for _ in range(4):
        loop.run(500).rig.exchange(b"")
    assert loop.acts[-1][1].fault == "wrong_rate"
    assert loop.rig.streamed[-1].body[16:20] == words(2)


@pytest.mark.parametrize("since_ms", [0, 1010, 1200, 1345])
@pytest.mark.parametrize("rate", [50, 100, 180, 188, 212, 250, 1000])
def test_an_adc_at_the_wrong_rate_is_a_fault_within_2_s_until_it_is_right_again(rate, since_ms):
    loop = Loop().run(since_ms)
    loop.rate = rate
    loop.run(5000)
    late = [decision for at, decision in loop.acts if at > since_ms + 1900]
    assert {(decision.label, decision.fault) for decision in late} == {(lda().rest, "wrong_rate")}
    assert loop.rig.status()["fault"] == 11
    loop.rate = 200
    assert loop.run(1500).acts[-1][1].label == "Hand_Close"


@pytest.mark.parametrize("pass_ms", [5, 20, 47, 50])
@pytest.mark.parametrize("block", [1, 7, 10, 20])
@pytest.mark.parametrize("rate", [196, 200, 204])
def test_bursts_late_ticks_and_a_clock_2_percent_off_are_no_fault(rate, block, pass_ms):
    assert Loop(rate=rate, block=block, pass_ms=pass_ms).run(20_000).faults() == {None}


def test_a_few_lost_samples_are_not_a_wrong_rate():
    loop = Loop().run(1000)
    loop.elapse(100, sampling=False)
    assert loop.run(3000).faults() == {None}
