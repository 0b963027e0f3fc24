"""Late and slow signal, from the driver to the outputs. The links know when each sample was truly taken."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from timed_link import Played, packets

from live_support import arm_model
from myoloop.host._control import Replay, live
from myoloop.host._data import Event, read_log
from myoloop.host._studio.buffered_source import BufferedSource
from myoloop.host._studio.wearing import Wearing
from myoloop.host.hardware import Block
from myoloop.host.hardware._sources.sample_queue import BlockQueue
from myoloop.host.hardware._sources.timing import Stamps


def every(period_s, until_s=math.inf):
    return lambda sampled_s: math.ceil(sampled_s / period_s - 1e-9) * period_s if sampled_s < until_s else sampled_s


def quarter_from_5_to_15_s(number, sampled_s):
    return number % 4 == 0 or not 5 < sampled_s < 15


@pytest.mark.parametrize("period_s", [0.22, 0.3, 0.5])
@pytest.mark.parametrize("whole", [False, True], ids=["packets", "chunks"])
def test_regular_bursts_are_decoded_and_only_their_newest_decisions_sent(period_s, whole):
    run = Played(packets(40 * period_s, every(period_s), size=round(200 * period_s) if whole else 4))
    for burst in range(5, 41):
        ages = run.ages(burst * period_s - 0.01, burst * period_s + 0.01)
        assert min(ages) < 0.101 and max(ages) < 0.22
    assert run.causes == ["stall", "bursts"]
    assert sum("in bursts" in notice for notice in run.told) == 1 and len(run.told) == 3


def test_between_bursts_the_outputs_rest_as_soon_as_in_a_stall():
    run = Played(packets(8, every(0.4)))
    assert [at_s for at_s, _ in run.rests[-6:-1]] == pytest.approx([6.2, 6.6, 7, 7.4, 7.8], abs=0.005)


def test_chunks_that_are_only_sometimes_overdue_keep_the_hand_moving():
    random = np.random.default_rng(0)
    run = Played(packets(20, lambda sampled_s: sampled_s + random.uniform(0, 0.04), size=38))
    assert len(run.ages(4)) > 0.9 * 160 and max(run.ages()) < 0.24


@pytest.mark.parametrize("period_s", [0.6, 2])
def test_bursts_too_far_apart_rest_by_that_name_until_they_end(period_s):
    run = Played(packets(16, every(period_s, until_s=12)))
    assert run.causes == ["stall", "bursts"] and "in bursts" in run.told[1]
    assert not run.ages(period_s + 0.1, 12) and len(run.ages(13)) >= 30


@pytest.mark.parametrize(("share", "oldest_s"), [(0.5, 0.3), (0.9, 0.3), (0.95, 0.35), (0.97, 0.8)])
@pytest.mark.parametrize("size", [4, 20])
def test_a_link_that_queues_rests_for_as_long_as_it_does(share, oldest_s, size):
    run = Played(packets(45, lambda sampled_s: sampled_s / share, size=size))
    assert max(run.ages(), default=0) < oldest_s
    assert run.causes[-1] in ("late", "wrong_rate") and "At rest until the signal" in run.told[-1]


@pytest.mark.parametrize("pace", [1.1, 1.3, 100])
def test_control_returns_only_when_a_backlog_has_drained(pace):
    run = Played(packets(30, lambda sampled_s: max(sampled_s, min(sampled_s / 0.9, 10 + (sampled_s - 9) / pace))))
    drained_s = (10 * pace - 9) / (pace - 1)
    assert max(run.ages()) < 0.3 and len(run.ages(drained_s + 4, drained_s + 8)) >= 39
    assert run.told.index("The signal from band is back.") == len(run.told) - 1
    assert sum("samples arrive at" in warning for warning in run.warnings) == 1


def test_a_silence_that_was_taken_for_a_loss_is_late_once_a_surplus_shows():
    run = Played(
        packets(25, lambda sampled_s: sampled_s if sampled_s < 5 else max(sampled_s, 7 + (sampled_s - 5) / 1.3))
    )
    assert run.causes[:2] == ["stall", "late"]
    assert max(run.ages(7.7)) < 0.2 and len(run.ages(20)) >= 50


def test_a_backlog_that_an_exact_count_shows_is_dropped_by_connecting_again():
    run = Played(packets(20, lambda sampled_s: sampled_s + (sampled_s > 5)), exact=True)
    assert (run.causes, run.reconnections) == (["stall", "late"], 1)
    assert max(run.ages()) < 0.01 and len(run.ages(13)) >= 69
    assert any("behind, and is not catching up. Reconnecting." in warning for warning in run.warnings)


@pytest.mark.parametrize("counts", [True, False], ids=["one characteristic", "all four, slowly"])
def test_a_myo_at_50_hz_rests_and_says_why_until_it_is_at_200_again(tmp_path, counts):
    run = Played(packets(25, size=2, keep=quarter_from_5_to_15_s), counts=counts, log=tmp_path / "log")
    assert not run.ages(5.6, 15) and len(run.ages(20)) >= 49
    assert run.causes[-1] == "wrong_rate" and "slower than their rate" in run.told[-2]
    kinds = [entry.kind for entry in read_log(tmp_path / "log") if isinstance(entry, Event)]
    assert [kind for kind in kinds if kind != "reset"] == [*run.causes, "resume"]
    steps = list(Replay(read_log(tmp_path / "log")))
    assert sum(step.replayed.label == "Hand_Close" for step in steps) >= len(run.moves) > 0


def test_a_sensor_that_is_too_fast_rests():
    run = Played(packets(10, rate=250))
    assert run.causes == ["wrong_rate"] and not run.ages(4.1)
    assert "arrive at 250 Hz, not 200 Hz" in run.warnings[0]


@pytest.mark.parametrize("rate", [196, 200, 204])
@pytest.mark.parametrize(("size", "lost"), [(2, 0.05), (16, 0)])
def test_a_clock_that_is_2_percent_off_on_a_jittery_radio_is_never_stopped(rate, size, lost):
    random = np.random.default_rng(rate)

    def arrival(sampled_s):
        return sampled_s + min(random.exponential(0.02), 0.11)

    run = Played(packets(90, arrival, rate=rate, size=size, keep=lambda *_: random.random() >= lost), counts=True)
    assert (run.causes, run.told) == ([], []) and len(run.moves) > 820


@pytest.mark.parametrize("silent_s", [0.17, 0.22, 1])
def test_losses_that_no_count_shows_do_not_add_up_to_lateness(silent_s):
    run = Played(packets(60, rate=196, keep=lambda _, sampled_s: sampled_s % 10 < 10 - silent_s))
    assert set(run.causes) <= {"stall"} and len(run.moves) > 9.8 * (60 - 6 * (silent_s + 0.7))


def test_the_studio_rests_too_and_still_does_when_it_starts_decoding_anew(monkeypatch):
    frames = []

    def drive(run, _):
        monkeypatch.setattr(live, "time", SimpleNamespace(monotonic=lambda: run.now_s))
        changes = [6, 9]

        def before():
            if changes and run.now_s > changes[0]:
                changes.pop(0)
                raise EOFError

        source = BufferedSource(run, lambda: 1, before, lambda _: None)
        wearing = Wearing(arm_model(), source, run, run.told.append, print, background=False)
        while not source.ended:
            wearing.decode("none", None, lambda *_: frames.append(run.now_s))
        wearing.close()

    run = Played(packets(12, lambda sampled_s: sampled_s / 0.9), drive=drive)
    assert 2 < max(frames) < 3 and "arrive late" in run.told[0]


def test_blocks_that_wait_together_keep_their_fault_and_the_newest_delay():
    queue = BlockQueue(100)
    for arrived_s, (behind_s, fault) in enumerate([(0.3, "late"), (0.2, "late"), (0.1, None), (0, None)]):
        queue.put(Block(np.zeros((2, 1)), arrived_s, 0, behind_s, fault))
    blocks = [queue.get(0), queue.get(0)]
    assert [(len(each.samples), each.behind_s, each.fault) for each in blocks] == [(4, 0.2, "late"), (4, 0, None)]


def chunk_stamps(rate, size, chunks, jitter_s, clock=1.0, seed=0):
    """As liblsl gives them: each chunk is dated back from when it was pushed."""
    pushed_s = 1000 + np.arange(chunks) * size / rate * clock + np.random.default_rng(seed).normal(0, jitter_s, chunks)
    return pushed_s[:, None] + np.arange(1 - size, 1) / rate


@pytest.mark.parametrize(("rate", "size"), [(2000, 500), (2000, 2000), (1000, 400), (1000, 100), (200, 50), (200, 4)])
@pytest.mark.parametrize("clock", [0.98, 1, 1.02])
def test_3_ms_of_jitter_between_chunks_is_no_gap(rate, size, clock):
    assert not any(Stamps(rate).lost_before(chunk_stamps(rate, size, 200, 0.003, clock).ravel().tolist()))


@pytest.mark.parametrize(("rate", "size", "missing"), [(2000, 500, 500), (2000, 500, 100), (1000, 100, 100)])
def test_a_loss_among_jittery_chunks_is_a_gap_in_its_place(rate, size, missing):
    stamps = np.delete(chunk_stamps(rate, size, 40, 0.003).ravel(), range(20 * size, 20 * size + missing))
    lost = Stamps(rate).lost_before(stamps.tolist())
    assert np.flatnonzero(lost).tolist() == [20 * size]
    assert lost[20 * size] == pytest.approx(missing, abs=0.012 * rate)


def test_even_stamps_show_one_lost_sample_and_nonsense_shows_none():
    lost = Stamps(2000).lost_before((np.delete(np.arange(900), [400, 402, 700]) / 2000).tolist())
    assert {place: count for place, count in enumerate(lost) if count} == {400: 1, 401: 1, 698: 1}
    assert not any(Stamps(200).lost_before([0.0] * 400 + [math.nan, math.inf, 1e300, -5.0]))
