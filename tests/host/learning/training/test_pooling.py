from dataclasses import replace

import numpy as np
import pytest

from myoloop import Decoder, MyoloopError
from myoloop._model import blueprint_of
from myoloop.host import Recordings, evaluate, pool, simulate, train
from myoloop.host.hardware import SyntheticArm, faults


def recorded(seed, **options):
    return SyntheticArm(seed).record(**{"repetitions": 2} | options)


def relabelled(recordings, names):
    takes = [replace(take, label=names.get(take.label, take.label)) for take in recordings.takes]
    return Recordings([take for take in takes if take.label != "-"], recordings.rate)


def one_second(recordings):
    takes = (replace(take, samples=take.samples[100:300]) for take in recordings.takes if take.repetition == 0)
    return replace(recordings, takes=tuple(takes))


def means_of(model):
    return blueprint_of(model).statistics[: 32 * len(model.classes)].reshape(-1, 32)


@pytest.fixture(scope="module")
def people():
    return [recorded(seed) for seed in range(1, 6)]


@pytest.fixture(scope="module")
def start(people):
    return pool(people)


def test_a_pool_does_not_depend_on_how_a_few_bands_sat_or_on_their_gain(people, start):
    turned = faults.changed(people[0], lambda x: np.roll(x, 3, axis=1))
    flipped = faults.changed(people[1], lambda x: 100 * x[:, ::-1])
    other = pool([turned, flipped, *people[2:]])
    np.testing.assert_allclose(*((m := means_of(each)) - m.mean(axis=0) for each in (other, start)), atol=1e-3)
    noted = blueprint_of(other).notes["pooled"]
    assert [(each["turn"], each["upside_down"]) for each in noted] == [(3, False), (7, True), *[(0, False)] * 3]
    assert 60 < noted[1]["level"] < 160


def test_without_a_ring_no_band_is_turned(people):
    model = pool([faults.changed(people[0], faults.turned(3)), *people[1:]], ring=False)
    assert not model.ring
    assert not any(each["turn"] for each in blueprint_of(model).notes["pooled"])


@pytest.mark.parametrize("change", [faults.turned(4), lambda x: 0.5 * x[:, ::-1], lambda x: 2 * x])
def test_a_stranger_gets_control_by_playing(start, change):
    def played(seed):
        arm = SyntheticArm(9)
        adapted = simulate(start, faults.TroubledArm(arm, change), seconds=60, seed=seed).model
        return evaluate(adapted, faults.changed(arm.record(repetitions=2), change))

    results = [played(seed) for seed in range(6)]
    assert np.mean([each.right for each in results]) > 0.85
    assert not any(each.frozen for each in results)


def test_a_pool_believes_the_context_only_until_it_has_been_played_in(start):
    briefly, longer = (simulate(start, SyntheticArm(9), seconds=seconds).model for seconds in (5, 90))
    assert [blueprint_of(each).borrowed for each in (start, briefly, longer)] == [True, True, False]
    assert not blueprint_of(train(recorded(9), start=start)).borrowed


def test_a_continuous_pool_moves_a_weak_strangers_joints_and_rests_exactly(people):
    model, arm = pool(people, control="continuous"), SyntheticArm(9)
    assert model.joints == ("Hand_Close/Hand_Open", "Wrist_Extension/Wrist_Flexion")
    moving = np.array([each.joints for each in Decoder(model).push(0.7 * arm.perform("Wrist_Flexion", 2000))])
    np.testing.assert_allclose(np.median(moving, axis=0), (0, -1), atol=0.3)
    assert not Decoder(model).push(arm.perform("No_Motion", 400))[-1].joints.any()


def test_classes_are_matched_by_spelling_or_else_by_number(people, start):
    spelled = relabelled(people[1], {"Hand_Open": "hand open"})
    numbered = relabelled(people[0], {name: str(k) for k, name in enumerate(start.classes)})
    named = [replace(each, class_numbers=tuple(range(5))) for each in people[2:]]
    model = pool([numbered, named[0], spelled, *named[1:]])
    assert model.classes == start.classes
    np.testing.assert_allclose(means_of(model), means_of(start), atol=1e-4)


MISFITS = [
    (lambda own: relabelled(own, {"Hand_Open": "Pinch"}), "Pinch"),
    (lambda own: replace(own, rate=1000), "1000 Hz, but .* 200 Hz"),
    (lambda own: faults.changed(own, lambda x: x[:, :6]), "6 channels, but .* has 8"),
]


@pytest.mark.parametrize(("change", "message"), [*MISFITS, (lambda own: relabelled(own, {"Hand_Open": "-"}), "same")])
def test_people_who_differ_are_refused(people, change, message):
    with pytest.raises(MyoloopError, match=message):
        pool([people[0], change(people[1])])


def test_a_pool_needs_a_list_of_several_recordings(people):
    for given, message in (([], "two or more"), (people[0], "two or more"), (["folder", "other"], "not of str")):
        with pytest.raises(MyoloopError, match=message):
            pool(given)


@pytest.mark.parametrize(("change", "message"), MISFITS)
def test_a_start_that_does_not_fit_is_refused(people, start, change, message):
    with pytest.raises(MyoloopError, match=message):
        train(change(people[0]), start=start)


@pytest.mark.parametrize(
    "settings", [{"classifier": "svm"}, {"regressor": "linear"}, {"features": "hudgins"}, {"window_ms": 300}]
)
def test_settings_that_a_start_cannot_serve_are_refused(people, start, settings):
    with pytest.raises(MyoloopError, match="start model"):
        train(people[0], start=start, **settings)


def test_a_start_is_a_model_whose_features_do_not_grow_with_strength(people):
    with pytest.raises(MyoloopError, match="not str"):
        train(people[0], start="start.myo")
    with pytest.raises(MyoloopError, match="feature mav"):
        train(people[0], start=train(people[1], features="hudgins"))


def test_a_start_brings_short_calibrations_nearer_to_long_ones_however_the_band_sits(start):
    errors = []
    for seed in range(6, 12):
        long = faults.changed(recorded(seed, repetitions=8), lambda x, seed=seed: 3 * np.roll(x[:, ::-1], seed, axis=1))
        truth, short = means_of(train(long)), one_second(long)
        errors.append([((means_of(train(short, start=each)) - truth) ** 2).mean() for each in (None, start)])
    alone, started = np.mean(errors, axis=0)
    assert started < 0.85 * alone


def test_a_start_gives_its_settings_and_serves_a_part_of_its_movements(people):
    start = pool(people, control="continuous", window_ms=250)
    short = relabelled(one_second(recorded(7)), {"Hand_Open": "-"})
    model = train(short, start=start)
    assert (model.joints, model.window_samples, model.ring) == (("Hand_Close", start.joints[1]), 50, True)
    spatial = train(short, start=start, classifier="spatial")
    assert (spatial.joints, spatial.classifier) == ((), "spatial")
    assert evaluate(spatial, relabelled(recorded(7), {"Hand_Open": "-"})).accuracy > 0.85


def test_a_channel_that_is_flat_for_everyone_does_no_harm(people):
    flat = [faults.changed(each, faults.flat(2)) for each in people]
    model = train(one_second(flat[0]), start=pool(flat[1:], ring=False))
    assert evaluate(model, flat[0]).accuracy > 0.85
