"""The command stage: its timing on a puppet model, and its judgement of shape on real recordings."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from models import pose, puppet, real
from myoloop import Decoder, ModelError, MyoloopError
from myoloop._blueprint import CommandStage, Tuning
from myoloop.core import format as fmt
from myoloop.host import Recordings, Take, train, tune
from support import data

LEVELS = {".": (9, 0, 0), "a": (0, 9, 0), "b": (0, 0, 9), "!": (np.nan, 0, 0)}
STAGE = CommandStage(onset=2, switch=3, recent=8, tunings=(Tuning(),) * 3)


@pytest.mark.parametrize("engine", ["numba", "onnx"])
@pytest.mark.parametrize("output", [fmt.SOFTMAX, fmt.SIGMOID])
@pytest.mark.parametrize(
    ("proposed", "commanded"),
    [
        ("..aaaa..", "...aaa.."),  # One window late, and it stops at once.
        ("..a..b..", "........"),
        ("..baaa..", "....aa.."),  # A twitch at onset,
        ("aaaabb..", ".aaaaa.."),  # and one at release.
        ("aaa.bb..", ".aa....."),
        ("aaabbbbb", ".aaaabbb"),  # A switch is two windows late.
        ("aaa..aa.", ".aa..aa."),  # A movement that was just made resumes at once,
        ("aa........aa", ".a.........a"),  # but not for ever.
        ("aaa!aaa", ".aa..aa"),  # Nothing outlasts a fault.
    ],
)
def test_a_movement_has_to_last(proposed, commanded, output, engine):
    model = puppet((".", "a", "b"), command_stage=STAGE, output=output)
    decisions = Decoder(model, engine).push(pose(*(LEVELS[each] for each in proposed)))
    assert "".join(each.label for each in decisions) == commanded
    assert [each.rejected for each in decisions] == [
        a in "ab" and b == "." for a, b in zip(proposed, commanded, strict=True)
    ]


def test_the_scores_stay_raw_and_presets_have_no_stage():
    samples = real("trial_1").takes[0].samples
    on, off = (Decoder(train(real("training"), command_stage=each)).push(samples) for each in (None, False))
    np.testing.assert_array_equal([each.scores for each in on], [each.scores for each in off])
    model = train(real("training"), preset="target-game")
    assert all(each.label == model.classes[each.scores.argmax()] for each in Decoder(model).push(samples))


NAMES = ("rest", "flexion", "extension", "pronation", "supination", "chuck", "open")


@cache
def efforts(level, repetitions, names=NAMES):
    folder = data("effort/S3") / level
    paths = {(name, r): folder / f"R_{r}_C_{NAMES.index(name)}.npy" for name in names for r in repetitions}
    return Recordings(tuple(Take(np.load(path), *key) for key, path in paths.items()), 1000)


def share(model, recordings, counts):
    return np.mean([counts(each, take) for take in recordings.takes for each in Decoder(model).push(take.samples)[5:]])


def right(decision, take):
    return decision.label == take.label


def test_gentle_contractions_work_and_rest_stays_rest():
    on, off = (train(efforts("50P", (0, 1)), command_stage=each) for each in (True, False))
    gentle = efforts("20P", (2, 3), ("flexion", "extension", "supination"))
    assert share(on, gentle, right) >= max(0.9, share(off, gentle, right))
    assert share(on, efforts("20P", (2, 3), ("rest",)), right) == 1


def test_untaught_movements_are_rejected_and_are_no_fault():
    taught = tuple(name for name in NAMES if name not in ("pronation", "supination"))
    on, off = (train(efforts("Ramp", (0, 1, 2, 3), taught), command_stage=each) for each in (True, False))
    untaught = efforts("80P", (2, 3), ("pronation", "supination"))
    moved, unchecked = (share(model, untaught, lambda each, _: each.label != "rest") for model in (on, off))
    assert moved < 0.6 * unchecked
    assert share(on, untaught, lambda each, _: each.rejected) > 0.3
    assert share(on, untaught, lambda each, _: each.fault is None) == 1
    assert share(on, efforts("60P", (2, 3), taught), right) > 0.85


@cache
def calibrated():
    return train(real("trial_1"))


def decide(model, movement, gain=1.0, engine="numba"):
    samples = next(take.samples for take in real("trial_3").takes if take.label == movement)
    return Decoder(model, engine).push(gain * samples)[5:]


@pytest.mark.parametrize("engine", ["numba", "onnx"])
def test_a_movement_can_be_slowed_or_switched_off_by_itself(engine):
    model = tune(tune(calibrated(), "Hand_Open", speed=0.5), "Hand_Close", enabled=False)
    before, after = ([each.speed for each in decide(m, "Hand_Open", engine=engine)] for m in (calibrated(), model))
    assert after == [speed / 2 for speed in before] and max(after) > 0.4
    assert {(each.label, each.rejected) for each in decide(model, "Hand_Close", engine=engine)} == {("No_Motion", True)}
    assert decide(model, "Wrist_Flexion") == decide(calibrated(), "Wrist_Flexion")
    assert tune(tune(model, "Hand_Open", speed=1), "Hand_Close", enabled=True) == calibrated()


def test_sensitivity_sets_how_gentle_a_contraction_will_do():
    def moves(sensitivity):
        model = tune(calibrated(), "Wrist_Flexion", sensitivity=sensitivity)
        gains = np.geomspace(0.15, 1.5, 8)
        return np.mean([[each.label == "Wrist_Flexion" for each in decide(model, "Wrist_Flexion", g)] for g in gains])

    assert moves(0.5) + 0.1 < moves(1) < moves(2) - 0.03


@pytest.mark.parametrize(
    ("movement", "settings", "cause"),
    [
        ("No_Motion", {"speed": 1}, "movements are Hand_Close, Hand_Open, Wrist"),
        ("Hand_Open", {"speed": 3}, "from 0.1 to 2, not 3"),
        ("Hand_Open", {"sensitivity": float("nan")}, "from 0.5 to 2, not nan"),
    ],
)
def test_a_setting_out_of_range_is_refused(movement, settings, cause):
    with pytest.raises(MyoloopError, match=cause):
        tune(calibrated(), movement, **settings)


def test_a_model_with_no_stage_cannot_be_tuned_and_a_file_cannot_hold_a_wild_setting():
    with pytest.raises(ModelError, match="myoloop upgrade"):
        tune(puppet(), "a", speed=0.5)
    with pytest.raises(ModelError, match="damaged"):
        puppet(command_stage=replace(STAGE, tunings=(Tuning(speed=50),) * 3))
