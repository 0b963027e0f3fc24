"""The public sets that the protocols play, as their authors lay them out or as R_{rep}_C_{class} files."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from myoloop._errors import RecordingError
from myoloop.host._data import Recordings, Samples, Take, in_natural_order, read_recordings, read_signal

MYO_RATE, MYO_CHANNELS, REST = 200, 8, "rest"
UNCUT = {1: "flexion", 2: "extension", 3: "radial", 4: "ulnar", 7: "fist"}
EFFORT = (REST, "flexion", "extension", "pronation", "supination", "chuck", "open")
MONTH = (REST, "flexion", "extension", "radial", "ulnar", "pronation", "supination", "close")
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
    path = home / f"visit{visit}" / f"{movement}.npy" if home.is_dir() else Path(f"{home}-{visit}", f"{movement}.txt")
    table, _ = read_signal(path, columns=f"1-{MYO_CHANNELS + 1}")
    return table[:, :MYO_CHANNELS], table[:, MYO_CHANNELS]


def read_effort(home: Path, level: str) -> Recordings:
    """`level` is such as 50P or Ramp."""
    if (home / level).is_dir():
        return read_recordings(home / level, rate=1000, classes=EFFORT)
    return _numbered_from_one(home, rf".+_{level}_C(\d+)_R(\d+)\.csv", EFFORT, 1000)


def read_month(day: Path) -> Recordings:
    if any(day.glob("R_*")):
        return read_recordings(day, rate=MYO_RATE, classes=MONTH)
    return _numbered_from_one(day, r"D\d+M(\d+)T(\d+)\.csv", MONTH, MYO_RATE)


def read_angles(home: Path, position: int) -> Recordings:
    """Each file starts at rest, and so gives a take of rest and one of its gesture."""
    if (folder := home / f"position{position}").is_dir():
        files = _matching(folder, r"R_(\d+)_C_(.+)\.\w+")
    else:
        files = _matching(home / "0", rf"emg_p{position}_r(\d+)_(.+)\.csv")
    takes = []
    for path, (repetition, gesture) in files:
        samples, _ = read_signal(path)
        takes.append(Take(samples[_ANGLES_REST], REST, int(repetition), str(path)))
        takes.append(Take(samples[_ANGLES_HOLD], gesture, int(repetition), str(path)))
    return Recordings(tuple(takes), MYO_RATE)


def read_chores(home: Path) -> Samples:
    """All of one person's chores, one after another. A row may start with its time."""
    files = _matching(home / "ADL", r".+_EMG\.csv") if (home / "ADL").is_dir() else _matching(home, r".+\.npy")
    return np.concatenate([read_signal(path)[0][:, -MYO_CHANNELS:] for path, _ in files])


def only(recordings: Recordings, repetitions: Iterable[int] | None = None, without: Sequence[str] = ()) -> Recordings:
    """These repetitions, or all, of every class but those named."""
    wanted = None if repetitions is None else set(repetitions)
    takes = [t for t in recordings.takes if (wanted is None or t.repetition in wanted) and t.label not in without]
    if not takes:
        raise RecordingError(f"{recordings.takes[0].source}: repetitions {sorted(wanted or ())} are missing beside it.")
    classes = tuple(name for name in recordings.classes if name not in without)
    return replace(recordings, takes=tuple(takes), classes=classes, class_numbers=())


def _matching(folder: Path, name: str) -> list[tuple[Path, tuple[str, ...]]]:
    """Each file whose name matches, with the groups of the match."""
    paths = in_natural_order(folder.glob("*"))
    if found := [(path, match.groups()) for path in paths if (match := re.fullmatch(name, path.name))]:
        return found
    raise RecordingError(f"{folder} lacks recordings that the protocol needs. docs/datasets.md gives the layout.")


def _numbered_from_one(folder: Path, name: str, classes: tuple[str, ...], rate: float) -> Recordings:
    takes = []
    for path, (number, repetition) in _matching(folder, name):
        if not 1 <= int(number) <= len(classes):
            raise RecordingError(f"{path}: the set has the classes 1 to {len(classes)} only. Move this file away.")
        takes.append(Take(read_signal(path)[0], classes[int(number) - 1], int(repetition) - 1, str(path)))
    takes.sort(key=lambda take: (take.repetition, classes.index(take.label)))
    return Recordings(tuple(takes), rate, classes)
