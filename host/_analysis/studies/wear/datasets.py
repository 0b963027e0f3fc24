"""The public sets that the protocols play, cut as each protocol needs them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from myoloop._errors import RecordingError
from myoloop.host._data import DATASETS, Recordings, Samples, Take, read_dataset

MYO_RATE, REST = 200, "rest"
UNCUT = {number: DATASETS["uncut"].classes[number] for number in (1, 2, 3, 4, 7)}
EFFORT = DATASETS["effort"].classes
VISITS = (1, 2, 3)
_ANGLES_HOLD, _ANGLES_REST = slice(600, 1300), slice(50, 300)


def uncut_people(folders: dict[str, Path]) -> dict[str, Path]:
    """The authors keep each visit in a folder {id}-{visit}. Those who came fewer than three times are left out."""
    people = {}
    for name, folder in folders.items():
        if not re.fullmatch(r".+-\d+", name):
            people[name] = folder
        elif all(f"{(person := name.rpartition('-')[0])}-{visit}" in folders for visit in VISITS):
            people[person] = folder.with_name(folder.name.rpartition("-")[0])
    return people


def read_uncut(home: Path, visit: int, movement: int) -> tuple[Samples, Samples]:
    """A minute of signal, and each sample's prompt."""
    folder = home / f"visit{visit}" if home.is_dir() else Path(f"{home}-{visit}")
    minute = read_dataset("uncut", f"{movement}.*", folder=folder)
    numbers = dict(zip(minute.classes, minute.class_numbers, strict=True))
    prompts = [np.full(len(take.samples), numbers[take.label], np.float32) for take in minute.takes]
    return np.concatenate([take.samples for take in minute.takes]), np.concatenate(prompts)


def read_effort(home: Path, level: str) -> Recordings:
    """`level` is such as 50P or Ramp."""
    return _by_repetition(read_dataset("effort", level if (home / level).is_dir() else f"*_{level}_*", folder=home))


def read_month(day: Path) -> Recordings:
    """The eight single movements. The authors' days have 14 pairs too."""
    return _by_repetition(read_dataset("month", "R_*_C_[0-7].*" if any(day.glob("R_*")) else "D*M[1-8]T*", folder=day))


def read_angles(home: Path, position: int) -> Recordings:
    """Each file starts at rest, and so gives a take of rest and one of its gesture."""
    part = f"position{position}" if (home / f"position{position}").is_dir() else f"0/emg_p{position}_*"
    takes = []
    for take in read_dataset("angles", part, folder=home).takes:
        takes.append(Take(take.samples[_ANGLES_REST], REST, take.repetition, take.source))
        takes.append(Take(take.samples[_ANGLES_HOLD], take.label, take.repetition, take.source))
    return Recordings(tuple(takes), MYO_RATE)


def read_chores(home: Path) -> Samples:
    """One person's four chores, one after another. The authors also recorded a calibration, and other things."""
    takes = [take for take in read_dataset("chores", folder=home).takes if take.label in DATASETS["chores"].classes]
    if not takes:
        raise RecordingError(f"{home} has none of the chores. `myoloop datasets chores` gives the layout.")
    return np.concatenate([take.samples for take in takes])


def only(recordings: Recordings, repetitions: Iterable[int] | None = None, without: Sequence[str] = ()) -> Recordings:
    """These repetitions, or all, of every class but those named."""
    wanted = None if repetitions is None else set(repetitions)
    takes = [t for t in recordings.takes if (wanted is None or t.repetition in wanted) and t.label not in without]
    if not takes:
        raise RecordingError(f"{recordings.takes[0].source}: repetitions {sorted(wanted or ())} are missing beside it.")
    classes = tuple(name for name in recordings.classes if name not in without)
    return replace(recordings, takes=tuple(takes), classes=classes, class_numbers=())


def _by_repetition(recordings: Recordings) -> Recordings:
    """In the same order, whichever way the files are named."""
    takes = sorted(recordings.takes, key=lambda take: (take.repetition, recordings.classes.index(take.label)))
    return replace(recordings, takes=tuple(takes))
