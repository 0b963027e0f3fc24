"""The fall to rest, the log of use, streams, and adapting alone."""

import struct
from collections import Counter

import numpy as np
import pytest
from device_rig import Rig, lda, signal, words

from models import position_model, synthetic, synthetic_model
from myoloop import Decoder
from myoloop.core.device import protocol as wire
from myoloop.firmware_sim import board
from myoloop.host import Adapter


def moving():
    return next(take.samples for take in synthetic(1).takes if take.label == "Hand_Close")


def no_samples(device):
    return device.wait(10)


def lead_off(device):
    device.lead_off = True
    return device.feed(moving()[200:202])


def flat(device):
    return device.feed(np.full((2, 8), 127.0))


@pytest.mark.parametrize(
    ("fail", "name", "code"), [(no_samples, "no_samples", 2), (lead_off, "lead_off", 3), (flat, "lead_off", 3)]
)
@pytest.mark.parametrize("rows", range(200, 220, 3))
def test_a_fault_gives_rest_within_250_ms_and_status_says_why(fail, name, code, rows):
    rig = Rig.running(lda()).reboot().open()
    assert rig.board.feed(moving()[:rows])[-1].label == "Hand_Close"
    made = [(10 * i, decision) for i in range(1, 101) for decision in fail(rig.board)]
    times = [ms for ms, decision in made if decision.fault]
    assert times[0] <= 200  # A board may tick 50 ms late.
    assert max(np.diff([*times, 1000])) <= 100
    assert {(d.label, d.speed) for _, d in made[-len(times) :]} == {(lda().rest, 0)}
    assert {d.fault for ms, d in made if ms > 200} == {name}  # The guard may see a flat signal sooner.
    assert (rig.status()["fault"], rig.status()["faults"][code - 1]) == (code, 1)

    rig.board.lead_off = False
    after = [decision for decision in rig.board.feed(moving()[:200]) if not decision.fault]
    assert (after[-1].label, rig.status()["fault"]) == ("Hand_Close", 0)
    fresh = [Decoder(lda()).push(moving()[skip:200])[0].scores.tobytes() for skip in range(5)]
    assert after[0].scores.tobytes() in fresh  # No sample from before the fault is in its window.


def test_with_no_model_there_is_rest_and_status_says_why():
    rig = Rig.running()
    assert [(d.label, d.speed, d.fault) for d in rig.feed(200)] == [("rest", 0, "no_model")] * 10
    assert rig.status()["fault"] == 4


def test_samples_that_come_in_bursts_are_no_fault(monkeypatch):
    monkeypatch.setattr(board, "TICK_MS", 100)
    rig = Rig.running(lda()).reboot()
    assert rig.feed(1000) == Decoder(lda()).push(signal()[:1000])


def test_the_clock_may_wrap():
    rig = Rig.running(lda()).reboot().open()
    rig.board._waited_ms = 2**32 - 500  # It looks like a step back, which counts as no time.
    assert rig.feed(400) == Decoder(lda()).push(signal()[:400])
    assert rig.board.wait(200)[-1].fault == "no_samples"


def test_the_log_counts_wear_time_movements_and_faults_across_a_restart():
    rig = Rig.running(lda()).reboot().open()
    used = Counter(decision.label for decision in rig.feed(6000))
    rig.board.wait(5000)
    rig.ask(wire.SAVE)
    entry = rig.reboot().open().log()[-1]
    assert (entry["boots"], entry["powered_s"], entry["worn_s"], entry["decisions"]) == (3, 35, 30, 299)
    assert list(entry["movements"][:5]) == [used[name] for name in lda().classes]
    assert entry["faults"][1] == 1


def test_streams_carry_the_decisions_and_samples_until_the_host_falls_silent():
    rig = Rig.running(lda()).reboot().open()
    rig.ask(wire.STREAM, words(3))
    for _ in range(70):
        rig.feed(20)
        rig.exchange(b"")
    assert [frame.sequence for frame in rig.streamed] == list(range(1, len(rig.streamed) + 1))
    records = [frame.body[8:] for frame in rig.streamed if frame.kind == wire.DECISION]
    assert records == [decision._record for decision in rig.decisions[:49]]
    batches = [frame.body for frame in rig.streamed if frame.kind == wire.SAMPLES]
    assert b"".join(body[4:] for body in batches) == signal()[:1000].tobytes()
    assert struct.unpack_from("<I", batches[-1]) == (1000,)


def guided(rig):
    """Steps of a turned band's signal, each with the movement meant. The device has been given that context."""
    for take in synthetic(1).takes:
        for block in np.split(np.roll(take.samples, 1, axis=1), 20):
            rig.board.set_context(bytes(name == take.label for name in lda().classes))
            yield block, take.label
            rig.board.work()


def test_adapting_alone_matches_the_hosts_adapter_bit_for_bit_and_survives_a_restart():
    rig, decoder = Rig.running(lda()), Decoder(lda())
    rig.ask(wire.ADAPT, words(1))
    rig.reboot()
    adapter = Adapter(decoder)
    for block, meant in guided(rig):
        expected = decoder.push(block)
        assert rig.board.feed(block) == expected
        for decision in expected:
            adapter.observe(decision, {meant})
    assert rig.open().status()["updates"] - 1 == adapter.updates > 10
    rig.ask(wire.SAVE)
    assert rig.reboot().open().model_bytes() == adapter.model.to_bytes()
    rig.roll_back(wire.TO_CALIBRATION)
    assert rig.model_bytes() == lda().to_bytes()


@pytest.mark.parametrize("streaming", [False, True])
def test_the_device_does_not_adapt_unless_told_to_nor_while_a_host_listens(streaming):
    rig = Rig.running(lda())
    rig.ask(wire.ADAPT, words(streaming))
    for block, _ in guided(rig):
        rig.ask(wire.STREAM, words(streaming))
        rig.board.feed(block)
    assert rig.model_bytes() == lda().to_bytes()


@pytest.mark.parametrize("build", [synthetic_model, position_model])
def test_a_hosts_hold_stops_every_velocity_and_keeps_every_position(build):
    rig = Rig.running(build(regressor="linear", features="log_mav"))
    before = rig.feed(300)[-1].joints
    rig.ask(wire.STREAM, words(wire.STREAM_HOLD))
    held = rig.feed(600)
    assert before.any() and {each.fault for each in held} == {"lost"}
    assert {tuple(each.joints) for each in held} == {tuple(before) if build is position_model else (0, 0)}
