"""The SVM ensemble on the trials of Bicer et al. 2024: trained on the first two blocks, scored on the free games."""

import sys
from pathlib import Path
from statistics import fmean

import numpy as np

from myoloop import Model
from myoloop._batch import decode_offline
from myoloop._blueprint import Blueprint, Feature, Floats, FrontEnd, Movement
from myoloop.core import format as fmt
from myoloop.host._recordings.gesture_trials import FEATURES, GESTURES, GROUPS, Subject, read_subjects
from myoloop.host._training.presets import NO_CLASS_BELOW
from myoloop.host._training.svm import fit_layers

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support import DATA

# The set holds features and no samples. Each reaches the core as the MAV of a steady channel.
STEADY = FrontEnd(FEATURES, 100.0, fmt.MIN_WINDOW, fmt.MIN_WINDOW, (Feature(fmt.MAV),))


def free_game_scores(subject: Subject) -> Floats:
    training = subject.calibration + subject.instructed_games
    layers = fit_layers(training.features, training.labels)
    model = Model._from_plan(Blueprint(STEADY, tuple(map(Movement, GESTURES)), layers))
    return decode_offline(model, np.repeat(subject.free_games.features, STEADY.window, axis=0))[1]


def accuracies(subjects: list[Subject], group: str) -> list[float]:
    """Ours and the recorded model's in percent, by the highest score and then with the no-class threshold."""
    people = [
        (each.free_games, free_game_scores(each), each.recorded_scores) for each in subjects if each.group == group
    ]
    return [
        100 * fmean(trials.accuracy(scores[which], threshold) for trials, *scores in people)
        for threshold in (0, NO_CLASS_BELOW)
        for which in (0, 1)
    ]


def main() -> None:
    subjects = read_subjects(DATA / "error-augmentation")
    print("| group | people | ours | recorded | ours, with the threshold | recorded, with the threshold |")
    print("| --- |" + " --: |" * 5)
    for group in GROUPS:
        cells = " | ".join(f"{each:.1f}" for each in accuracies(subjects, group))
        print(f"| {group} | {sum(each.group == group for each in subjects)} | {cells} |")


if __name__ == "__main__":
    main()
