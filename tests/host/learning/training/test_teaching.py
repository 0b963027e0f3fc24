from dataclasses import replace

import numpy as np
import pytest

from myoloop import Decoder, MyoloopError
from myoloop._model import blueprint_of, model_from
from myoloop.host import Controller, Recordings, Take, evaluate, teach, train, tune
from myoloop.host._data import mix
from myoloop.host.hardware import SyntheticArm, faults

ARM = SyntheticArm(2)
FIRST, LATER, SCORED = (ARM.record() for _ in range(3))
KINDS = [{"classifier": "lda"}, {"classifier": "spatial"}, {"control": "continuous"}]


def without(recordings, name):
    return Recordings([take for take in recordings.takes if take.label != name], recordings.rate)


def moved(samples):
    return np.roll(samples[:, ::-1], 3, axis=1)


def adapted(model, recordings):
    with Controller(model) as control:
        for take in sorted(recordings.takes, key=lambda take: take.repetition):
            list(control.push(take.samples, allowed={take.label}))
        return control.model


def means(statistics):
    return statistics[: -32 * 33 // 2].reshape(-1, 32)


@pytest.fixture(scope="module", params=KINDS, ids=str)
def worn(request):
    """A model without Wrist_Flexion that has been tuned, and has followed the band to another place."""
    model = tune(train(without(FIRST, "Wrist_Flexion"), ring=True, **request.param), "Hand_Open", speed=0.5)
    model = adapted(model, faults.changed(without(LATER, "Wrist_Flexion"), moved))
    assert blueprint_of(model).profiles.placement == 2 * 8 + 2 * 2
    return model


def test_a_new_movement_works_and_the_others_keep_what_they_learned(worn):
    taught = teach(worn, "Wrist_Flexion", faults.changed(LATER, moved))
    old, new = blueprint_of(worn), blueprint_of(taught)
    assert taught.classes == (*worn.classes, "Wrist_Flexion")
    assert taught.joints in ((), ("Hand_Close/Hand_Open", "Wrist_Extension/Wrist_Flexion"))
    assert (new.profiles.placement, new.command_stage.tunings[:4]) == (
        old.profiles.placement,
        old.command_stage.tunings,
    )
    np.testing.assert_array_equal(means(new.statistics)[:4], means(old.statistics)[:4])
    np.testing.assert_array_equal(means(new.profiles.calibration)[:4], means(old.profiles.calibration)[:4])
    assert evaluate(taught, faults.changed(SCORED, moved)).right > 0.85


def test_a_taught_movement_is_calibrated_as_the_band_sat_then(worn):
    taught = teach(worn, "Wrist_Flexion", faults.changed(FIRST, moved))
    whole = blueprint_of(train(FIRST, control="continuous" if worn.joints else None))
    # In a mixture these include the made-up pairs, which `train` makes by adding the signals themselves.
    ours, theirs = (
        dict(zip((each.ballot for each in plan.profiles.templates), means(plan.profiles.calibration), strict=True))
        for plan in (blueprint_of(taught), whole)
    )
    assert ours.keys() == theirs.keys()
    for ballot, mean in ours.items():
        np.testing.assert_allclose(mean, theirs[ballot], atol=0.2)
    assert evaluate(adapted(taught, LATER), SCORED).accuracy > 0.85


def test_a_movement_can_be_made_in_another_way(worn):
    takes = [replace(take, label="Hand_Open") for take in LATER.takes if take.label == "Wrist_Flexion"]
    taught = teach(worn, "hand open", faults.changed(Recordings(takes, 200), moved))
    assert taught.classes == worn.classes
    others = [0, 2, 3]
    np.testing.assert_array_equal(*(means(blueprint_of(each).statistics)[others] for each in (worn, taught)))
    decisions = Decoder(taught).push(moved(np.vstack([t.samples for t in SCORED.takes if t.label == "Wrist_Flexion"])))
    assert np.mean([each.label == "Hand_Open" for each in decisions]) > 0.8
    assert max(each.speed for each in decisions if each.label == "Hand_Open") == pytest.approx(0.5, abs=0.01)


def test_rest_around_a_take_is_left_out():
    model, (rest, hold) = train(FIRST), (LATER.takes[LATER.classes.index(n)] for n in ("No_Motion", "Hand_Open"))
    uncut = Take(np.vstack([rest.samples, hold.samples, rest.samples]), "7")
    cut, whole = (teach(model, "Hand_Open", Recordings([take], 200)) for take in (hold, uncut))
    np.testing.assert_allclose(*(means(blueprint_of(each).statistics) for each in (cut, whole)), atol=0.1)


def test_a_real_pair_replaces_the_made_up_one():
    model = train(FIRST, control="continuous")
    taught = blueprint_of(teach(model, "Wrist_Flexion+Hand_Open", mix(LATER, [("Hand_Open", "Wrist_Flexion")])))
    assert list(taught.combinations) == ["Hand_Open+Wrist_Flexion"]
    assert [each.ballot for each in taught.profiles.templates[5:] if each.windows] == [0b10010]
    with pytest.raises(MyoloopError, match="different joint"):
        teach(model, "Hand_Close+Hand_Open", mix(LATER, [("Hand_Open", "Hand_Close")]))


def test_an_opposite_can_be_named():
    model = train(without(FIRST, "Hand_Open"), control="continuous")
    spread = Recordings([replace(take, label="Spread") for take in LATER.takes if take.label == "Hand_Open"], 200)
    assert teach(model, "Spread", spread).joints == (*model.joints, "Spread")
    assert teach(model, "Spread", spread, opposite="Hand_Close").joints[0] == "Hand_Close/Spread"
    with pytest.raises(MyoloopError, match="none yet are: Hand_Close"):
        teach(model, "Spread", spread, opposite="Wrist_Flexion")


def test_a_model_of_the_first_format_stays_in_it():
    plan = blueprint_of(train(without(FIRST, "Hand_Open"), features="hudgins"))
    taught = teach(model_from(replace(plan, guard=None, command_stage=None, profiles=None)), "Hand_Open", LATER)
    assert blueprint_of(taught).version == 1
    assert evaluate(taught, SCORED).accuracy > evaluate(train(FIRST, features="hudgins"), SCORED).accuracy - 0.05


@pytest.mark.parametrize("settings", [{"classifier": "svm"}, {"regressor": "linear"}])
def test_a_model_with_no_means_is_refused(settings):
    with pytest.raises(MyoloopError, match="Train it again"):
        teach(train(FIRST, **settings), "Hand_Open", LATER)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("Pinch", lambda x: x, "no class 'Pinch'"),
        ("Hand_Open", lambda x: x[:, :4], "4 channels"),
        ("Hand_Open", lambda x: x[:30], "Too little data"),
        ("Hand_Open", lambda x: 1000 * x, "gain and unit"),
        ("Hand_Open", lambda x: np.nan * x, "not finite"),
        ("Hand_Open", faults.flat(2), "channel 3"),
    ],
)
def test_takes_that_do_not_fit_are_refused(name, change, message):
    with pytest.raises(MyoloopError, match=message):
        teach(train(FIRST), name, faults.changed(LATER, change))
