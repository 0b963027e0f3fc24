"""`auto` on real recordings. The thresholds are what a wearer is promised, on fewer people than the benchmark has."""

from functools import cache

import numpy as np
import pytest

from auto_cases import Play, changed, fixed, flat_channel, harm, over_days, scrambled, turn_in_use, undrifted
from myoloop import Decoder
from myoloop._c.footprint import measure
from myoloop.host import Adapter, evaluate, read_recordings, train
from myoloop.host._simulation import ReplayedArm
from myoloop.host._simulation.troubles import flat, turned, upside_down
from splits import SPLITS, read_people
from support import DATA, data


@cache
def people(split="shift"):
    data(SPLITS[split].folder)
    return read_people(DATA, SPLITS[split])


def mean(case, group):
    return np.mean([case(person, seed) for seed, person in enumerate(group)], axis=0)


def use(adapter, arm, seconds, change=lambda samples: samples, context=lambda movement: None, make=lambda name: name):
    """Make each movement in turn for a second. Returns the decisions."""
    decisions = []
    for step in range(10 * seconds):
        movement = arm.classes[step // 10 % len(arm.classes)]
        for decision in adapter._decoder.push(change(arm.perform(make(movement), 20))):
            adapter.observe(decision, context(movement))
            decisions.append(decision)
    return decisions


def wearing(engine="numba", **settings):
    person = people()[0]
    return Adapter(Decoder(train(person.play, **settings), engine)), ReplayedArm(person.play)


@pytest.mark.parametrize("ring", [True, False])
def test_a_turned_band_is_found_in_seconds(ring):
    assert np.all(mean(Play([10, 60], ring=ring), people()) >= [91, 94])


def test_a_band_that_is_upside_down_or_turns_in_use_is_found():
    assert mean(Play([30], change=upside_down), people()) >= 90
    assert mean(lambda person, seed: turn_in_use(person, seed, after_s=100), people()[:6]) >= 90


def test_channels_that_are_no_ring_recover_from_context():
    assert mean(Play([120], ring=False), list(map(scrambled, people()[:6]))) >= 90


def test_a_second_of_calibration_is_enough():
    assert mean(Play([120]), people("minimal")) >= 93


def test_wrong_context_does_not_stop_a_recovery():
    assert mean(Play([60], wrong=0.3), people()) >= 90


@pytest.mark.parametrize(
    "trouble", [{"wrong": 1}, {"told": 2, "obeys": True}, {"told": 0, "obeys": True}, {"told": 1}], ids=str
)
def test_useless_context_does_no_harm(trouble):
    assert mean(harm(Play([200], **trouble)), people()[:4]) >= -2


def test_a_disused_movement_is_not_drawn_away_by_a_much_used_one():
    assert mean(harm(Play([900], told=0, obeys=True)), people()[5:6]) >= -3


def test_weeks_are_followed_with_no_context():
    days = [read_recordings(day, rate=2048) for day in sorted(data("multiday").glob("day*"))[:40]]
    assert np.mean(over_days(days, 0)) >= 96


def test_any_flat_channel_costs_little_more_than_never_having_had_it():
    assert flat_channel(people()[1], 0) >= [-3]


def humming(samples, clock=iter(range(0, 10**9, 20))):  # noqa: B008
    hum = 200 * np.sin(np.pi / 2 * (next(clock) + np.arange(len(samples))) + 0.3)
    return samples + np.outer(hum, np.arange(8) == 3)


@pytest.mark.parametrize("fault", [flat(3), lambda samples: np.where(np.arange(8) == 3, 127, samples), humming])
@pytest.mark.parametrize("features", ["auto", "hudgins"])
def test_a_failing_electrode_is_named_and_taken_back(fault, features):
    adapter, arm = wearing(features=features)
    use(adapter, arm, 10)
    assert (adapter.failed_channels, adapter.advice) == ((), ())
    use(adapter, arm, 3, fault)
    assert adapter.failed_channels == (3,)
    assert "Electrode 4 of 8" in adapter.advice[0]
    assert not adapter.model._plan.layers[1].values[:-1][3::8].any()
    use(adapter, arm, 5)
    assert adapter.failed_channels == ()
    assert adapter.model._plan.layers[1].values[:-1][3::8].any()


@pytest.mark.parametrize("engine", ["numba", "onnx", "native"])
def test_a_change_that_cannot_be_resolved_holds_the_hand_still_until_it_is_undone(engine):
    adapter, arm = wearing(engine)
    before = evaluate(adapter.model, people()[0].score).accuracy
    assert not any(each.fault for each in use(adapter, arm, 10))
    lost = use(adapter, arm, 30, turned(2))[100:]
    assert {(each.label, each.speed, each.fault) for each in lost} == {("No_Motion", 0, "lost")}
    assert len({each.scores.argmax() for each in lost}) > 2
    assert adapter.advice[0].startswith("Holding still")
    assert evaluate(adapter.model, people()[0].score).accuracy > before - 0.02
    assert not any(each.fault for each in use(adapter, arm, 30)[200:])


def test_context_or_closing_the_adapter_frees_a_hand_that_is_held_still():
    for closes in (False, True):
        adapter, arm = wearing()
        assert use(adapter, arm, 15, turned(2))[-1].fault == "lost"
        if closes:
            adapter.close()
        else:
            use(adapter, arm, 10, turned(2), lambda movement: {movement})
            assert evaluate(adapter.model, changed(people()[0].score, turned(2))).accuracy > 0.9
        assert adapter._decoder.push(arm.perform("Hand_Open", 20))[0].fault is None


def test_a_movement_that_can_no_longer_be_made_is_named():
    adapter, arm = wearing(ring=True)
    use(adapter, arm, 200, context=lambda movement: {movement})
    assert adapter.advice == ()
    use(adapter, arm, 200, context=lambda movement: {movement}, make=lambda name: name.replace("_Open", "_Close"))
    (advice,) = adapter.advice
    assert advice.startswith("Recalibrate Hand_Open")
    assert "Hand_Close" in advice
    assert 100 * evaluate(adapter.model, people()[0].score).accuracy > fixed(undrifted(people()[0])) - 5


def test_no_step_of_adapting_eleven_movements_takes_400_000_instructions():
    assert measure(people("3dc")[0].default_model()).adapting_instructions <= 400_000
