from types import SimpleNamespace

import pytest

from models import synthetic_model
from myoloop import MyoloopError
from myoloop.host import read_log
from myoloop.host._control import simulate
from myoloop.host._data import Decided
from myoloop.host.hardware import SyntheticArm
from myoloop.host.tasks import Setting
from myoloop.host.tasks._object_transport import ObjectTransport

CLASSES = ("rest", "fist", "chuck", "pinch", "open", "flex", "point", "spare")


def minute(decode, classes=CLASSES):
    task = ObjectTransport(Setting(classes, "rest", 0.1))
    for _ in range(600):
        task.step(SimpleNamespace(label=decode(task.intend(task.state())), speed=1.0))
    return task.outcome()


def test_with_a_perfect_decoder_each_object_takes_one_return_trip():
    """1.3 m each way at 0.5 m/s is 5.2 s, which fits a minute 11 times."""
    for classes in (CLASSES, CLASSES[1:]):
        outcome = minute(lambda movement: movement, classes)
        assert (outcome.delivered, outcome.dropped, outcome.missed) == (11, 0, 0)


def test_a_grasp_that_is_never_decoded_is_exchanged_for_another():
    outcome = minute(lambda movement: "rest" if movement in ("pinch", "fist") else movement)
    assert (outcome.delivered >= 9, outcome.missed) == (True, 0)


def test_an_object_that_relaxing_does_not_free_is_let_go_by_another_movement():
    outcome = minute(lambda movement: "pinch" if movement == "rest" else movement)
    assert (outcome.delivered >= 9, outcome.missed) == (True, 0)


def test_an_lda_moves_more_objects_under_a_turned_band_when_it_adapts():
    def moved(strategy):
        arm = SyntheticArm()
        arm.turn(2)
        return simulate(synthetic_model(ring=True), arm, task="objects", strategy=strategy).outcome.delivered

    assert moved("auto") > moved("none")


@pytest.mark.parametrize("strategy", ["auto", "p+n"])
def test_a_trial_ends_with_its_objects_and_only_auto_is_given_context_at_rest(tmp_path, strategy):
    model, log = synthetic_model(), tmp_path / "log"
    played = simulate(model, SyntheticArm(), task="objects", strategy=strategy, objects=2, delay_ms=1000, log=log)
    assert (played.figures["objects_moved"], played.seconds < 60) == (2, True)
    told = {each.decision.label for each in read_log(log) if isinstance(each, Decided) and each.allowed}
    assert (model.rest in told) == (strategy == "auto")


def test_only_object_transport_counts_objects():
    with pytest.raises(MyoloopError, match="targets has no objects"):
        simulate(synthetic_model(), SyntheticArm(), objects=6)
