from dataclasses import replace

import numpy as np
import pytest

from myoloop import Decoder, Model, MyoloopError
from myoloop._model import blueprint_of, model_from
from myoloop.host import pool, train, tune, upgrade
from myoloop.host._learning import Memory, in_format_1, lacking_in_format_1
from myoloop.host.hardware import SyntheticArm
from support import ROOT

RECORDINGS = SyntheticArm().record(2, 1)
SIGNAL = np.concatenate([take.samples for take in RECORDINGS.takes])


def version(model):
    return int.from_bytes(model.to_bytes()[4:8], "little")


def scores(model, signal=SIGNAL):
    return np.array([each.scores for each in Decoder(model).push(signal)])


@pytest.mark.parametrize("kind", ["lda", "spatial", "svm", "mlp", "cnn"])
def test_going_back_undoes_an_upgrade(kind):
    old = Model.load(ROOT / "tests" / "golden" / f"model-1-{kind}.myo")
    assert in_format_1(upgrade(old)) == old == in_format_1(old)
    assert lacking_in_format_1(old) == []


@pytest.mark.parametrize("classifier", ["svm", "mlp", "cnn"])
def test_a_placement_goes_into_the_weights_and_the_memory(classifier):
    plan = blueprint_of(calibrated := train(RECORDINGS, classifier=classifier, ring=True, person="P07"))
    for placement in (4, 5, 16, 23):
        model = model_from(replace(plan, profiles=replace(plan.profiles, placement=placement)))
        old = in_format_1(model)
        assert (version(old), old.person) == (1, "P07")
        np.testing.assert_allclose(scores(old), scores(model), atol=1e-3)
        assert "placement" in "".join(lacking_in_format_1(model))
    turned = in_format_1(model_from(replace(plan, profiles=replace(plan.profiles, placement=4))))
    then, now = (Memory.of(each).features.reshape(-1, 8) for each in (calibrated, turned))
    np.testing.assert_array_equal(now, np.roll(then, 2, axis=1))


@pytest.mark.parametrize("speed", [0.5, 2])
def test_a_tuned_speed_stays_up_to_the_movements_top_speed(speed):
    model = tune(train(RECORDINGS), "Hand_Open", speed=speed)
    swelling = SyntheticArm().perform("Hand_Open", 4000) * np.linspace(0.2, 1.2, 4000)[:, None]
    pairs = zip(Decoder(model).push(swelling), Decoder(in_format_1(model)).push(swelling), strict=True)
    speeds = np.array([(a.speed, b.speed) for a, b in pairs if a.label == b.label == "Hand_Open" and a.speed < speed])
    assert (speeds[:, 0] > 0).sum() > 3
    np.testing.assert_allclose(speeds[:, 1], speeds[:, 0], atol=1e-5)
    assert ("top speed" in "".join(lacking_in_format_1(model))) == (speed < 1)


def test_a_pool_keeps_its_scores_and_names_what_it_loses():
    model = pool([RECORDINGS, SyntheticArm(1).record(2, 1)])
    old = in_format_1(model)
    assert version(old) == 1
    np.testing.assert_array_equal(scores(old), scores(model))
    assert all(part in "".join(lacking_in_format_1(model)) for part in ("guard", "command stage", "pool"))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: train(RECORDINGS, control="continuous"), "a regressor"),
        (lambda: train(RECORDINGS, features="mav,mfl,msr"), "features mfl, msr"),
        (lambda: tune(train(RECORDINGS), "Hand_Open", enabled=False), "Hand_Open switched off"),
    ],
)
def test_what_format_1_cannot_hold_is_refused_with_the_cause(make, cause):
    with pytest.raises(MyoloopError, match=cause):
        in_format_1(make())
