"""The SVM ensemble on the trials of Bicer et al. 2024: trained on the first two blocks, scored on the free games."""

import sys
from pathlib import Path

from myoloop.host._recordings.gesture_trials import read_subjects
from myoloop.host._studies.error_augmentation import findings, rows_of

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support import DATA

MEASURES = ("top_accuracy", "recorded_top_accuracy", "accuracy", "recorded_accuracy")


def main() -> None:
    found = findings(row for subject in read_subjects(DATA / "error-augmentation") for row in rows_of(subject))
    print("| group | people | ours | recorded | ours, with the threshold | recorded, with the threshold |")
    print("| --- |" + " --: |" * 5)
    for means in zip(*(found["between_groups"][measure]["summaries"] for measure in MEASURES), strict=True):
        cells = " | ".join(f"{100 * each['mean']:.1f}" for each in means)
        print(f"| {means[0]['condition']} | {means[0]['people']} | {cells} |")


if __name__ == "__main__":
    main()
