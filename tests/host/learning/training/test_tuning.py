from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from myoloop import Decoder, Model, MyoloopError
from myoloop._model import blueprint_of, model_from
from myoloop.host import Adapter, Recordings, carry_tuning, teach, train, tune, upgrade
from myoloop.host._learning import in_format_1, lacking_in_format_1, tuning_of, unadapted
from myoloop.host.hardware import SyntheticArm
from support import ROOT

RECORDINGS = SyntheticArm().record(2, 1)
SIGNAL = np.concatenate([take.samples for take in SyntheticArm().record(1, 2).takes]).astype(np.float32)
KINDS = {"lda": {}, "spatial": {"classifier": "spatial"}, "mixture": {"control": "continuous"}}


@cache
def trained(kind="lda"):
    return train(RECORDINGS, ring=True, **KINDS[kind])


def all_tuned(model):
    return tune(tune(model, "Hand_Open", speed=0.3, sensitivity=1.5), steadiness=3, channels_off=[2])


def adapt(adapter, decoder, signal):
    for start in range(0, len(signal), 20):
        for decision in decoder.push(signal[start : start + 20]):
            adapter.observe(decision)


@pytest.mark.parametrize("kind", KINDS)
def test_garbage_on_an_electrode_that_is_off_changes_no_decision(kind):
    model, noise = tune(trained(kind), channels_off=[2]), np.random.default_rng(0).normal(size=len(SIGNAL))
    expected = Decoder(model).push(SIGNAL)
    assert {each.label for each in expected} >= set(model.classes)
    hum = np.sin(np.pi / 2 * np.arange(len(SIGNAL)) + 1)
    for garbage in (0 * noise, 40 * noise, 1e9 * noise, 300 * hum, 127 * np.sign(noise), SIGNAL[::-1, 5]):
        spoiled = SIGNAL.copy()
        spoiled[:, 2] = garbage
        assert Decoder(model).push(spoiled) == expected
        assert Decoder(trained(kind)).push(spoiled) != Decoder(trained(kind)).push(SIGNAL)


def test_the_guard_still_works_round_two_more_electrodes_and_stops_at_three():
    for flat, fault in (([5, 6], None), ([5, 6, 7], "band_off")):
        spoiled = SIGNAL.copy()
        spoiled[:, flat] = 0
        assert Decoder(tune(trained(), channels_off=[0, 2])).push(spoiled)[-1].fault == fault


def test_each_step_of_steadiness_waits_100_ms_longer():
    signal = SyntheticArm().perform("Hand_Open", 400)
    labels = [[each.label for each in Decoder(tune(trained(), steadiness=s)).push(signal)] for s in range(5)]
    assert [each.index("Hand_Open") for each in labels] == [0, 1, 2, 3, 4]


def test_a_steadier_regressor_rises_more_slowly():
    arm = SyntheticArm()
    signal = np.concatenate([arm.perform("No_Motion", 200), arm.perform("Hand_Open", 60)])
    speeds = [Decoder(tune(trained("mixture"), steadiness=s)).push(signal)[-1].speed for s in (0, 1, 4)]
    assert speeds[0] > speeds[1] > speeds[2] > 0


@pytest.mark.parametrize("kind", KINDS)
def test_switching_back_gives_the_very_same_model(kind):
    changed = Model.from_bytes(tune(trained(kind), steadiness=0, channels_off=[1, 6]).to_bytes())
    assert tune(tune(changed, channels_off=[6]), steadiness=1, channels_off=[]) == trained(kind)


@pytest.mark.parametrize("noted", [None, "x", [1], {"spare": "x", "2": float("nan")}, {"spare": 99, "2": 1e39}])
def test_an_electrode_comes_back_whatever_the_notes_hold(noted):
    plan = blueprint_of(tune(trained(), channels_off=[2]))
    model = model_from(replace(plan, notes=plan.notes | {"channels_off": noted, "steadiness": noted}))
    assert tuning_of(model).steadiness == 1
    assert Decoder(tune(model, channels_off=[])).push(SIGNAL) == Decoder(trained()).push(SIGNAL)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"channels_off": [0, 1, 2]}, "At most 2 of the 8"),
        ({"channels_off": [8]}, "from 0 to 7"),
        ({"channels_off": 2}, "list of channels"),
        ({"steadiness": float("nan")}, "from 0 to 4"),
        ({"speed": 1}, "Name the movement"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_cause(settings, cause):
    with pytest.raises(MyoloopError, match=cause):
        tune(trained(), **settings)


def test_a_model_of_the_first_release_takes_every_setting_once_upgraded():
    old = Model.load(ROOT / "tests" / "golden" / "model-1-lda.myo")
    for settings in ({"steadiness": 2}, {"channels_off": [0]}):
        with pytest.raises(MyoloopError, match="myoloop upgrade"):
            tune(old, **settings)
        assert tune(upgrade(old), **settings) != upgrade(old)


def test_tuning_is_carried_by_name_and_what_cannot_be_is_named():
    old = tune(all_tuned(trained()), "Wrist_Flexion", enabled=False)
    fewer = train(Recordings(tuple(take for take in RECORDINGS.takes[::-1] if take.label != "Wrist_Flexion"), 200))
    assert carry_tuning(old, fewer) == (all_tuned(fewer), ("Wrist_Flexion switched off",))
    narrow = train(Recordings(tuple(replace(take, samples=take.samples[:, :6]) for take in RECORDINGS.takes), 200))
    assert carry_tuning(old, narrow)[1] == ("electrode 3 switched off",)
    left = carry_tuning(old, train(RECORDINGS, command_stage=False))[1]
    assert left == ("the settings of Hand_Open", "Wrist_Flexion switched off", "the steadiness")


@pytest.mark.parametrize("kind", KINDS)
def test_tuning_lasts_through_adapting_and_undoing_that_gives_the_calibration(kind):
    decoder = Decoder(tuned := all_tuned(trained(kind)))
    with Adapter(decoder) as adapter:
        adapt(adapter, decoder, np.roll(np.tile(SIGNAL, (3, 1)), 1, axis=1))
    assert decoder.model != tuned
    assert tuning_of(decoder.model) == tuning_of(tuned)
    assert unadapted(decoder.model) == tuned


def test_tuning_in_the_middle_of_adapting_changes_nothing_that_is_learned():
    def learned(change):
        decoder = Decoder(trained())
        with Adapter(decoder) as adapter:
            adapt(adapter, decoder, np.tile(SIGNAL, (2, 1))[:2500])
            decoder.swap(change(decoder.model))
            adapt(adapter, decoder, np.tile(SIGNAL, (2, 1))[2500:])
        return decoder.model

    def slow(model):
        return tune(model, "Hand_Open", speed=0.5, steadiness=2)

    assert learned(slow) == slow(learned(lambda model: model))


def test_an_electrode_that_is_off_is_not_reported_as_failing():
    decoder, signal = Decoder(tune(trained(), channels_off=[2])), SIGNAL.copy()
    signal[:, 5] = 0
    with Adapter(decoder) as adapter:
        adapt(adapter, decoder, signal)
        assert adapter.failed_channels == (5,)


def test_format_1_refuses_an_electrode_that_is_off_and_names_a_lost_steadiness():
    with pytest.raises(MyoloopError, match="electrode 3 switched off"):
        in_format_1(tune(trained(), channels_off=[2]))
    assert "the tuned steadiness" in lacking_in_format_1(tune(trained(), steadiness=2))


def test_a_movement_can_be_taught_while_an_electrode_is_off():
    fewer = train(Recordings(tuple(take for take in RECORDINGS.takes if take.label != "Hand_Open"), 200))
    taught = teach(tune(fewer, channels_off=[2]), "Hand_Open", RECORDINGS)
    assert tuning_of(taught).channels_off == (2,)
    assert Decoder(taught).push(SyntheticArm().perform("Hand_Open", 400))[-1].label == "Hand_Open"
