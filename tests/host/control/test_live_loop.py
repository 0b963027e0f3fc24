import errno
import os
from queue import SimpleQueue
from types import SimpleNamespace

import numpy as np
import pytest

from live_support import arm_model, position_model
from myoloop import Decoder, Model, MyoloopError
from myoloop.host import Adapter
from myoloop.host._control import Adviser, Controller, LiveRun, Replay
from myoloop.host._control import model_saver as saver
from myoloop.host._data import Decided, Event, LogWriter, SampleBlock, read_log
from myoloop.host.hardware import Block, SyntheticArm

SIGNAL = SyntheticArm().perform("Hand_Close", 4000)


def steady(start, stop, late_s=0.0, size=4):
    """Blocks of SIGNAL at its true pace."""
    return [Block(SIGNAL[at : at + size], (at + size) / 200 + late_s) for at in range(start, stop, size)]


class Script:
    """A live source with its own clock, and an output that notes what it is told and when."""

    name, live = "band", True

    def __init__(self, blocks):
        self.now_s, self.blocks = 0.0, list(blocks)
        self.sent, self.rests, self.told = [], [], []

    def read(self, timeout_s):
        if not self.blocks:
            raise EOFError
        if isinstance(self.blocks[0], BaseException):
            raise self.blocks[0]
        if self.blocks[0].arrived_s > self.now_s + timeout_s:
            self.now_s += timeout_s + 1e-9
            return None
        self.now_s = max(self.now_s, self.blocks[0].arrived_s)
        return self.blocks.pop(0)

    def notices(self):
        return []

    def send(self, decision):
        self.sent.append(decision)

    def rest(self, reason):
        self.rests.append((reason, round(self.now_s, 3)))

    def loop(self, *outputs, strategy="none", log=None, model=arm_model, **options):
        self.control = control = Controller(model(), strategy)
        control._log, options["then"] = log, Adviser(control, self.told.append).look
        clock = lambda: self.now_s  # noqa: E731
        return LiveRun(self, control, [*outputs, self], notify=self.told.append, clock=clock, **options)

    def play(self, *outputs, **options):
        loop = self.loop(*outputs, **options)
        loop.run()
        return loop


def records(decisions):
    return [decision._record for decision in decisions]


def closing_hand(_):
    return frozenset({"Hand_Close"})


@pytest.mark.parametrize("size", [1, 7, 30])
def test_it_decides_and_learns_as_a_decoder_and_an_adapter_do(tmp_path, size):
    script = Script(steady(0, 4000, size=size))
    script.play(context=closing_hand, strategy="auto", save_to=tmp_path / "m")
    adapter, expected = Adapter(decoder := Decoder(arm_model())), []
    for step in SIGNAL.reshape(-1, 20, 8):
        for decision in decoder.push(step):
            adapter.observe(decision, {"Hand_Close"})
            expected.append(decision)
    assert script.sent == expected
    assert Model.load(tmp_path / "m") == adapter.model != arm_model()


def test_a_position_is_held_through_a_stall_that_ends_in_a_fault():
    broken = [Block(block.samples * np.nan, block.arrived_s) for block in steady(600, 800)]
    script = Script([*steady(0, 200), *broken])
    script.play(model=position_model)
    last, faulty = script.sent[8], script.sent[9:]
    assert last.joints[0] > 140 and faulty
    assert all(each.fault and np.array_equal(each.joints, last.joints) for each in faulty)


def test_the_command_goes_out_before_the_log_and_the_context():
    order = []

    def note(name):
        return lambda *_: order.append(name)

    log = SimpleNamespace(samples=note("samples"), decision=note("decision"), failure=None)
    output = SimpleNamespace(send=note("send"), rest=note("rest"))
    Script(steady(0, 40, size=20)).play(output, context=note("context"), log=log)
    assert order == ["samples", "send", "context", "samples", "decision", "rest"]


@pytest.mark.parametrize("burst_size", [None, 4, 400], ids=["lost", "many blocks", "one block"])
def test_a_stall_rests_and_no_window_holds_what_came_before_or_in_a_burst(tmp_path, burst_size):
    held = steady(200, 600, size=burst_size) if burst_size else []
    burst = [Block(block.samples, 3 + n * 1e-5) for n, block in enumerate(held)]
    script = Script([*steady(0, 200), *burst, *steady(600, 1000)])
    with LogWriter(tmp_path / "log", arm_model(), {}) as log:
        script.play(log=log)
    assert script.rests == [("stall", 1.2), ("stopped", 5)]
    assert script.told == ["No fresh signal from band. At rest until it is back.", "The signal from band is back."]
    later, unarrived = script.sent[9:], 0 if burst else 400
    first_sample = later[0].end + unarrived - 40
    assert 600 <= first_sample <= 660
    assert records(later) == records(Decoder(arm_model()).push(SIGNAL[first_sample:1000]))
    entries = list(read_log(tmp_path / "log"))
    assert [entry.kind for entry in entries if isinstance(entry, Event)] == ["stall", "reset", "resume"]
    assert records(entry.decision for entry in entries if isinstance(entry, Decided)) == records(script.sent)
    assert sum(len(each.samples) + each.gap for each in entries if isinstance(each, SampleBlock)) == 1000 - unarrived


def test_advice_is_given_once_and_then_withdrawn():
    arm = SyntheticArm()
    samples = np.concatenate([arm.perform(movement, 400) for movement in arm.classes * 6])
    samples[1000:4000, 2] = 0
    script = Script(Block(samples[at : at + 20], (at + 20) / 200) for at in range(0, len(samples), 20))
    script.play(strategy="auto")
    assert [notice[:16] for notice in script.told[:2]] == ["Electrode 3 of 8", "The earlier advi"]


def test_blocks_that_waited_for_a_slow_loop_are_not_acted_on():
    script = Script(steady(0, 600))

    def hang_once(decision):
        script.now_s += decision.end == 100

    script.play(context=hang_once)
    assert script.rests[0] == ("stall", 1.5)
    assert script.sent[3].end == 100
    assert 1.3 <= script.sent[4].end / 200 <= 1.6


def test_of_a_long_first_block_only_the_newest_decisions_are_sent():
    script = Script([Block(SIGNAL[:400], 0.1)])
    script.play()
    assert [decision.end for decision in script.sent] == [380, 400]


@pytest.mark.parametrize(("gap", "reasons", "next_end"), [(2, [], 120), (20, ["gap"], 140)])
def test_only_a_long_gap_starts_a_window_anew(gap, reasons, next_end):
    script = Script([*steady(0, 100), Block(SIGNAL[100:104], 0.52, gap), *steady(104, 200)])
    script.play()
    assert ([reason for reason, _ in script.rests[:-1]], script.sent[4].end) == (reasons, next_end)


@pytest.mark.parametrize("error", [KeyboardInterrupt(), MyoloopError("gone")])
def test_any_ending_rests_and_saves(tmp_path, error):
    script = Script([*steady(0, 4000), error])
    loop = script.loop(context=closing_hand, strategy="auto", save_to=tmp_path / "m")
    with pytest.raises(type(error)):
        loop.run()
    assert script.rests == [("stopped", 20)]
    assert Model.load(tmp_path / "m") == script.control.model != arm_model()


def test_control_goes_on_past_a_dead_output_and_a_failed_log():
    def die(_):
        raise MyoloopError("Unplugged.")

    script = Script(steady(0, 400))
    log = SimpleNamespace(samples=lambda *_: None, decision=lambda *_: None, failure="Disk full.")
    script.play(SimpleNamespace(send=die), log=log)
    assert len(script.sent) == 19
    assert script.told == ["Disk full.", "Unplugged. That output is off until the next run."]


def test_a_full_disk_keeps_the_old_model_and_saving_resumes(tmp_path, monkeypatch):
    full, notices, sync = [True], SimpleQueue(), os.fsync

    def fsync(descriptor):
        if full:
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    (path := tmp_path / "m").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr(saver, "INTERVAL_S", 0.01)
    with saver.ModelSaver(path, notices.put) as saving:
        saving.offer(arm_model())
        assert "No space left" in notices.get(timeout=120)
        assert path.read_bytes() == b"old"
        full.clear()
        while path.read_bytes() == b"old":
            saving._closed.wait(0.01)
    assert Model.load(path) == arm_model() and notices.empty()


def test_seconds_count_signal():
    script = Script(steady(0, 400, size=7))
    (loop := script.loop()).run(1.05)
    assert loop.samples == 210
    np.testing.assert_array_equal([decision.end for decision in script.sent], range(40, 201, 20))


def test_a_run_with_a_stall_and_a_burst_replays_as_its_outputs_got_it(tmp_path):
    burst = [Block(block.samples, 7.0) for block in steady(1000, 1400)]
    script = Script([*steady(0, 1000), *burst, *steady(1400, 4000)])
    with LogWriter(tmp_path / "log", arm_model(), {}) as log:
        loop = script.play(context=closing_hand, strategy="auto", log=log)
    steps = list(Replay(read_log(tmp_path / "log")))
    assert (loop.stalls, script.control.updates > 0) == (1, True)
    assert [(step.end, step.replayed._record) for step in steps] == [(each.end, each._record) for each in script.sent]
