import json

import numpy as np
import pytest

from myoloop import Model
from myoloop.host import Recordings, Take, read_recordings, train
from myoloop.host._cli import main
from myoloop.host._learning import trimmed_from
from myoloop.host._learning.training.trimming import trim_to_contractions
from support import data

PATTERNS = {"rest": [1, 1, 1, 1], "open": [20, 12, 2, 1], "close": [1, 3, 15, 25]}


def take(label, *parts, seed=0):
    """Each part is a pattern's name and its seconds."""
    levels = np.concatenate([np.tile(PATTERNS[name], (round(200 * seconds), 1)) for name, seconds in parts])
    return Take(levels * np.random.default_rng(seed).normal(size=levels.shape), label, seed)


def late():
    takes = [
        take("rest", ("close", 0.8), ("rest", 2.2)),
        take("rest", ("rest", 2.5), ("open", 0.5), seed=1),
        take("open", ("rest", 0.7), ("open", 2.3)),
        take("close", ("rest", 2), ("close", 2), ("rest", 0.4)),
    ]
    return Recordings(takes, 200)


def test_the_person_s_lag_is_trimmed_from_movements_and_from_rest():
    kept, _ = trim_to_contractions(late(), None, 200)
    # Rest loses one frame more, beside the movement.
    for before, after, (start, stop) in zip(
        late().takes, kept.takes, [(180, 600), (0, 480), (140, 600), (400, 800)], strict=True
    ):
        np.testing.assert_array_equal(after.samples, before.samples[start:stop])


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (1e-5, 0), (40, 2048)])
def test_the_model_says_what_was_trimmed_whatever_the_unit(gain, offset):
    takes = [Take(gain * each.samples + offset, each.label, each.repetition) for each in late().takes]
    assert trimmed_from(Model.from_bytes(train(Recordings(takes, 200)).to_bytes())) == {
        "rest": {"takes": 2, "start_s": 0.9, "end_s": 0.6},
        "open": {"takes": 1, "start_s": 0.7, "end_s": 0},
        "close": {"takes": 1, "start_s": 2, "end_s": 0.4},
    }


@pytest.mark.parametrize("settings", [{"features": "hudgins"}, {"preset": "target-game"}, {"preset": "reviewer"}])
def test_published_settings_trim_only_when_asked(settings):
    assert train(late(), **settings) == train(late(), trim=False, **settings) != train(late(), trim=True, **settings)


def test_steady_takes_give_the_model_that_they_give_untrimmed():
    steady = Recordings([take(name, (name, 3), seed=seed) for name in PATTERNS for seed in range(5)], 200)
    assert train(steady) == train(steady, trim=False)


def test_a_hold_that_fades_to_the_level_of_rest_loses_only_its_end():
    faded = Recordings([take("rest", ("rest", 3)), take("open", ("open", 1.5), ("rest", 3.5))], 200)
    assert trimmed_from(train(faded)) == {"open": {"takes": 1, "start_s": 0, "end_s": 1.5}}


def test_nothing_is_trimmed_without_a_class_of_rest():
    movements = Recordings([each for each in late().takes if each.label == "open"] + [take("close", ("close", 3))], 200)
    assert trimmed_from(train(movements)) == {}


def test_a_brief_contraction_and_missing_samples_still_leave_enough_to_train_on():
    brief = take("open", ("rest", 2.6), ("open", 0.4), ("rest", 0.1))
    brief.samples[100:130] = np.nan
    brief = Recordings([take("rest", ("rest", 3)), take("close", ("close", 3)), brief], 200)
    assert trimmed_from(train(brief))["open"]["start_s"] == pytest.approx(2.4, abs=0.1)


@pytest.mark.parametrize(
    ("folder", "rate", "most"), [("ciil/MinimalTrainingData/subject0/train", 200, 0), ("effort/S1/Ramp", 1000, 0.02)]
)
def test_real_short_takes_and_ramps_keep_their_signal(folder, rate, most):
    recordings = read_recordings(data(folder), rate=rate)
    before, after = (
        sum(len(each.samples) for each in found.takes)
        for found in (recordings, trim_to_contractions(recordings, None, 200)[0])
    )
    assert after >= (1 - most) * before


def test_train_and_inspect_say_what_was_trimmed_unless_it_is_switched_off(tmp_path, capsys):
    for each in late().takes:
        np.save(tmp_path / f"R_{each.repetition}_C_{each.label}.npy", each.samples)
    model, said = str(tmp_path / "arm.myo"), "2.0 s from the start and 0.4 s from the end of 1 take"
    for command in (["train", str(tmp_path), "--rate", "200", "-o", model], ["inspect", model]):
        assert main(command) == 0
        assert said in capsys.readouterr().out
    assert main(["train", str(tmp_path), "--rate", "200", "--no-trim", "-o", model]) == 0
    assert "Trimmed" not in capsys.readouterr().out
    assert main(["inspect", model, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["trimmed"] == {}
