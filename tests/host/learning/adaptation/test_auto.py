"""`auto` on real recordings. The thresholds are what a wearer is promised, on fewer people than the benchmark has."""

import json
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from auto_cases import case, flat_channel
from models import plain
from myoloop import Decoder, Model
from myoloop._c.footprint import measure
from myoloop._engines.library import LibraryEngine, machine_for
from myoloop.core.published import AUTO
from myoloop.host import Adapter, evaluate, train
from myoloop.host._control import simulate
from myoloop.host.hardware import ReplayedArm, changed
from myoloop.host.hardware._arms.faults import TroubledArm, flat, turned
from splits import SPLITS, read_people
from support import DATA, data


@cache
def people(split="shift"):
    data(SPLITS[split].folder)
    return read_people(DATA, SPLITS[split])


def mean(name, **keys):
    data("ciil")
    return np.mean(case(name, **keys))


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


@pytest.mark.parametrize("name", ["shift", "no --ring"])
def test_a_turned_band_is_found_in_seconds(name):
    assert mean(name, seconds=10, seeds=3) >= 91
    assert mean(name, seconds=60) >= 94


def test_a_band_that_is_upside_down_or_turns_in_use_is_found():
    assert mean("upside down", seconds=30) >= 90
    assert mean("a turn in use", people=slice(6), after_s=100) >= 90


def test_channels_that_are_no_ring_recover_from_context_for_five_people_in_six():
    data("ciil")
    assert np.sort(case("no ring order", people=slice(6), seconds=120))[1] >= 90


def test_a_second_of_calibration_is_enough():
    assert mean("minimal") >= 93


def test_wrong_context_does_not_stop_a_recovery():
    assert mean("30% of contexts wrong", seconds=60) >= 90


@pytest.mark.parametrize("name", ["random context", "rest only", "one movement only", "stuck context"])
def test_useless_context_does_no_harm(name):
    stuck = {"stuck_context": "Hand_Open"} if name == "stuck context" else {}
    assert mean(name, people=slice(4), measure="accuracy_change", seconds=200, **stuck) >= -2


@pytest.mark.parametrize("name", ["one movement only", "random context"])
def test_a_quarter_of_an_hour_of_useless_context_draws_nobody_s_movements_away(name):
    data("ciil")
    assert case(name, people=slice(1, 11, 3), measure="accuracy_change", seconds=900, lifelike=True).min() >= -3


def test_a_band_that_was_not_declared_a_ring_is_found_with_no_context():
    assert mean("no context or --ring", people=slice(4), measure="accuracy_change") >= 20


def test_weeks_are_followed_with_no_context():
    data("multiday")
    assert np.mean(case("days")) >= 96


def test_any_flat_channel_costs_little_more_than_never_having_had_it():
    data("ciil")
    assert flat_channel(1, slice(1, 2)).item() >= -3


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


def shuffled(samples):
    """No turn of the band maps this order of the leads onto the true one."""
    return samples[:, [0, 5, 2, 6, 1, 3, 7, 4]]


@pytest.mark.parametrize("engine", ["numba", "onnx", "native"])
@pytest.mark.parametrize("context", [None, {"Hand_Close"}], ids=["no context", "stuck context"])
def test_a_change_that_cannot_be_resolved_holds_the_hand_still_until_it_is_undone(engine, context):
    adapter, arm = wearing(engine, ring=True)
    before = evaluate(adapter.model, people()[0].score).accuracy
    assert not any(each.fault for each in use(adapter, arm, 15, context=lambda _: context))
    lost = use(adapter, arm, 40, shuffled, lambda _: context)[250:]
    assert {(each.label, each.speed, each.fault) for each in lost} == {("No_Motion", 0, "lost")}
    assert len({each.scores.argmax() for each in lost}) > 2
    assert adapter.advice[0].startswith("Holding still")
    assert not any(each.fault for each in use(adapter, arm, 30, context=lambda _: context)[200:])
    assert evaluate(adapter.model, people()[0].score).accuracy > before - 0.02


@pytest.mark.parametrize("way_out", ["close", "context", "a game"])
def test_live_context_or_closing_the_adapter_frees_a_hand_that_is_held_still(way_out):
    adapter, arm = wearing()
    assert use(adapter, arm, 25, shuffled)[-1].fault == "lost"
    if way_out == "a game":  # Its context stands still for as long as the hand does.
        played = simulate(adapter.model, TroubledArm(arm, shuffled), seconds=90)
        assert evaluate(played.model, changed(people()[0].score, shuffled)).accuracy > 0.9
        assert played.outcome.reached >= 3
        return
    if way_out == "close":
        adapter.close()
    else:
        use(adapter, arm, 30, shuffled, lambda movement: {movement})
        assert evaluate(adapter.model, changed(people()[0].score, shuffled)).accuracy > 0.9
    assert adapter._decoder.push(shuffled(arm.perform("Hand_Open", 20)))[0].fault is None


def test_the_calibration_outlasts_a_bad_stretch_and_a_restart():
    adapter, arm = wearing(ring=True)
    first = adapter.model
    use(adapter, arm, 60, shuffled, lambda movement: {movement})
    assert people()[0].accuracy(adapter.model) < 0.7
    restarted = Adapter(Decoder(Model.from_bytes(adapter.model.to_bytes())))
    use(restarted, arm, 20)
    np.testing.assert_array_equal(restarted.model._plan.profiles.calibration, first._plan.statistics)
    assert people()[0].accuracy(restarted.model) > people()[0].accuracy(first) - 0.02


@pytest.mark.parametrize(("change", "placement"), [(turned(3), 6), (lambda samples: samples[:, ::-1], 16 + 14)])
def test_a_band_that_is_put_on_again_is_found_with_no_context(change, placement):
    adapter, arm = wearing(ring=True)
    use(adapter, arm, 20, change)
    assert adapter.model._plan.profiles.placement == placement
    assert evaluate(adapter.model, changed(people()[0].score, change)).accuracy > 0.95


def test_a_model_of_the_first_format_adapts_in_that_format_and_sets_a_flat_channel_aside():
    adapter, arm = wearing(ring=True)
    adapter = Adapter(Decoder(plain(adapter.model)))
    use(adapter, arm, 20, turned(2))
    assert adapter.model.to_bytes()[4] == 1
    assert evaluate(adapter.model, changed(people()[0].score, turned(2))).accuracy > 0.95
    use(adapter, arm, 3, lambda samples: flat(3)(turned(2)(samples)))
    assert adapter.failed_channels == (3,)


def test_a_movement_that_can_no_longer_be_made_is_named():
    adapter, arm = wearing(ring=True)
    use(adapter, arm, 200, context=lambda movement: {movement})
    assert adapter.advice == ()
    use(adapter, arm, 200, context=lambda movement: {movement}, make=lambda name: name.replace("_Open", "_Close"))
    (advice,) = adapter.advice
    assert advice.startswith("Recalibrate Hand_Open")
    assert "Hand_Close" in advice
    assert people()[0].accuracy(adapter.model) > people()[0].accuracy(train(people()[0].play)) - 0.05


def test_no_step_of_adapting_eleven_movements_takes_400_000_instructions():
    assert measure(people("3dc")[0].default_model()).adapting_instructions <= 400_000


def test_the_c_library_holds_still_exactly_when_python_does():
    adapter, arm = wearing()
    machine, model = machine_for("native"), adapter.model
    engine = LibraryEngine(machine, model)
    learner, faults = engine.learner(model, AUTO, 1.0), set()
    for step in range(250):
        samples = shuffled(arm.perform(arm.classes[step // 10 % 5], 20 if step else 40))
        (decision,) = adapter._decoder.push(samples)
        assert engine.decide(samples) == decision._record
        adapter.observe(decision)
        machine.write(learner._record.address, decision._record)
        machine.call("myoloop_observe", learner._memory.address, learner._record.address, 0)
        machine.call("myoloop_adapt", learner._memory.address, engine._arena.address)
        faults.add(decision.fault)
    assert faults == {None, "lost"}


def test_a_log_with_held_decisions_replays_exactly(tmp_path):
    adapter, arm = wearing()
    path = tmp_path / "lost.myolog"
    simulate(adapter.model, TroubledArm(arm, shuffled), seconds=40, _distort=lambda _: None, log=path)
    done = subprocess.run([sys.executable, "-m", "myoloop.host._cli", "replay", path, "--json"], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert {json.loads(line)["fault"] for line in done.stdout.splitlines()} == {None, "lost"}
