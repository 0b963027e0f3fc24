"""A push is staged, verified, tried and confirmed, and the decisions never stop."""

from dataclasses import replace

import numpy as np
import pytest
from device_rig import SMALL, Rig, digest_of, id_of, lda, other_features, refusal, signal, words

from models import HUDGINS, random_network
from myoloop import Decoder
from myoloop._blueprint import FrontEnd
from myoloop.core import status as core_status
from myoloop.core.device import protocol as wire

EITHER_WAY = pytest.mark.parametrize("flags", [0, wire.LIVE], ids=["flash", "live"])


def busy(*models, rows=3, spec=SMALL):
    """A device that takes samples between any two slices of work."""
    rig = Rig.running(*models, spec=spec).reboot().open()
    rig.feed(100)
    rig.between = lambda: rig.feed(rows)
    return rig


def network(channels=8, rate=200.0, window=40, widths=(5,)):
    return random_network(FrontEnd(channels, rate, window, 20, HUDGINS), list(widths))


def assert_undisturbed(rig):
    assert rig.decisions == Decoder(lda()).push(signal()[: rig.rows])
    assert rig.status()["running"] == rig.copy().open().status()["running"] == id_of(lda())


@EITHER_WAY
@pytest.mark.parametrize("rows", [1, 3, 20])
def test_a_model_with_the_same_features_takes_over_between_two_decisions(flags, rows):
    rig = busy(lda(0), rows=rows)
    rig.push(lda(1), flags)
    rig.feed(100)
    old, new = (Decoder(lda(number)).push(signal()[: rig.rows]) for number in (0, 1))
    swap = next(i for i, decision in enumerate(rig.decisions) if decision != old[i])
    assert 4 <= swap <= len(old) - 5
    assert rig.decisions == old[:swap] + new[swap:]


@EITHER_WAY
@pytest.mark.parametrize("rows", [1, 7, 20])
def test_a_model_with_other_features_fills_its_window_while_the_old_one_decides(flags, rows):
    rig, model = busy(lda(), rows=rows), other_features()
    rig.push(model, flags)
    rig.feed(100)
    old = [decision for decision in rig.decisions if len(decision.features) == 32]
    new = rig.decisions[len(old) :]
    assert old == Decoder(lda()).push(signal()[: new[0].end - 1])
    expected = Decoder(model).push(signal()[new[0].end - model.window_samples : rig.rows])
    assert [(d.label, d.scores.tobytes()) for d in new] == [(d.label, d.scores.tobytes()) for d in expected]


def test_bad_samples_during_a_hand_over_cost_no_decision():
    rig = busy(lda())
    rig.between = lambda: rig.decisions.extend(rig.board.feed(np.full((3, 8), np.nan)))
    rig.push(other_features())
    rig.feed(200)
    assert max(np.diff([decision.end for decision in rig.decisions])) <= 20


@EITHER_WAY
@pytest.mark.parametrize("make", [lambda: lda(2), other_features], ids=["same", "other"])
@pytest.mark.parametrize("before", [0, wire.LIVE])
def test_a_trial_that_is_not_confirmed_reverts_after_ten_seconds(make, flags, before):
    rig = busy(lda(0))
    rig.push(lda(1), before)
    rig.try_out(make(), flags)
    rig.between = None
    assert refusal(rig.try_out, lda(3)) == refusal(rig.ask, wire.SAVE) == wire.ON_TRIAL
    assert rig.copy().open().status()["running"] == id_of(lda(0 if before else 1))
    rig.live(9.8)
    assert (rig.status()["running"], rig.status()["on_trial"]) == (id_of(make()), 1)
    rig.live(0.6)
    assert (rig.model_bytes(), rig.status()["event"]) == (lda(1).to_bytes(), wire.TRIAL_TIMED_OUT)
    assert refusal(rig.ask, wire.CONFIRM, id_of(make())) == wire.NOT_RUNNING
    assert max(np.diff([decision.end for decision in rig.decisions])) <= 20


def test_a_first_model_that_is_not_confirmed_gives_way_to_rest():
    rig = Rig.running()
    rig.try_out(lda())
    rig.live(10.3)
    assert [rig.decisions[i].fault for i in (50, -1)] == [None, "no_model"]


@EITHER_WAY
@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"channels": 4}, core_status.OTHER_SIGNAL),
        ({"rate": 1000.0}, core_status.OTHER_SIGNAL),
        ({"widths": (200, 5)}, wire.TOO_LARGE),
        ({"window": 600}, core_status.SHORT_ARENA),
    ],
)
def test_a_model_that_does_not_suit_the_board_is_refused(settings, expected, flags):
    rig = busy(lda(), spec=replace(SMALL, arena_size=4096))
    assert refusal(rig.push, network(**settings), flags) == expected
    assert_undisturbed(rig)


@EITHER_WAY
def test_a_failed_self_test_is_refused(flags):
    rig = busy(lda())
    rig.stage(lda(1).to_bytes(), flags, digest_of(lda(2)))
    assert refusal(rig.ask, wire.TRY) == wire.SELF_TEST_FAILED
    assert refusal(rig.ask, wire.CONFIRM, id_of(lda(1))) == wire.NOT_RUNNING
    assert_undisturbed(rig)


@EITHER_WAY
def test_content_other_than_was_announced_is_refused(flags):
    rig, content = busy(lda()), lda(2).to_bytes()
    rig.begin(lda(1).to_bytes(), flags, digest_of(lda(2)))
    for offset in range(0, len(content), 1024):
        assert refusal(rig.ask, wire.TRY) == wire.NOT_STAGED
        rig.ask(wire.WRITE, words(offset) + content[offset : offset + 1024])
    assert refusal(rig.ask, wire.TRY) == wire.WRONG_HASH
    assert_undisturbed(rig)


@EITHER_WAY
@pytest.mark.parametrize(("pause_s", "offset"), [(59, 768), (61, 0)])
def test_a_push_resumes_in_a_new_session_within_a_minute(flags, pause_s, offset):
    rig, model = Rig.running(lda()), lda(1)
    rig.begin(model.to_bytes(), flags, digest_of(model))
    rig.ask(wire.WRITE, words(0) + model.to_bytes()[:768])
    assert rig.ask(wire.WRITE, words(2048) + bytes(256)) == words(768)
    rig.board.wait(1000 * pause_s)
    assert rig.open().begin(model.to_bytes(), flags, digest_of(model)) == offset
    rig.push(model, flags)
    assert rig.model_bytes() == model.to_bytes()


def test_rollbacks_go_from_live_to_saved_to_previous_to_the_calibration():
    rig = Rig.running(*map(lda, range(5)))
    rig.push(lda(5), wire.LIVE)
    assert refusal(rig.roll_back, wire.TO_PREVIOUS, id_of(lda(4))) == wire.NOT_RUNNING
    assert [rig.roll_back() for _ in range(3)] == [id_of(lda(number)) for number in (4, 3, 0)]
    assert refusal(rig.roll_back) == wire.NO_SUCH_MODEL


def test_restoring_the_calibration_can_be_undone():
    rig = Rig.running(lda(0), lda(1))
    assert [rig.roll_back(wire.TO_CALIBRATION), rig.roll_back()] == [id_of(lda(0)), id_of(lda(1))]
