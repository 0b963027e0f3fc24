"""What a column's values say that it holds, where its name does not."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from myoloop.host._data.rates import Values

# Gives some columns of the whole file, a block of rows at a time.
Scan = Callable[[Sequence[int]], Iterable[Values]]

_SHORTEST_RUN = 10
_GRAVITY = (1, 9.81)


@dataclass
class _Steps:
    """Follows a column through a file, to see whether it is empty, or holds a few whole numbers for long."""

    filled: int = 0
    changes: int = 0
    brief: int = 0
    last_change: int = -_SHORTEST_RUN
    last: float = np.nan
    low: float = np.inf
    high: float = -np.inf
    whole: bool = True

    def add(self, values: Values) -> None:
        if not len(known := values[~np.isnan(values)]):
            return
        changes = self.filled + np.flatnonzero(known != np.r_[self.last if self.filled else known[0], known[:-1]])
        self.brief += int(np.count_nonzero(np.diff(changes, prepend=self.last_change) < _SHORTEST_RUN))
        self.changes, self.last_change = self.changes + len(changes), int(changes.max(initial=self.last_change))
        self.filled, self.last = self.filled + len(known), known[-1]
        self.low, self.high = min(self.low, known.min()), max(self.high, known.max())
        self.whole &= bool(np.all(known == np.rint(known)))

    @property
    def binary(self) -> bool:
        return self.whole and (self.low, self.high) == (0, 1)

    @property
    def steady(self) -> bool:
        return self.whole and self.low >= -1 and self.high < 1000 and self.brief <= self.changes / 10


def falls(values: Values) -> int:
    return int(np.count_nonzero(values[1:] < values[:-1]))


def empty_and_doubtful(columns: Mapping[int, Values], scan: Scan) -> tuple[list[int], dict[int, str]]:
    """Of columns that may be EMG: those with no value in the whole file, and why some others seem not to be.

    A constant column passes, as a dead electrode gives one.
    """
    if len(columns) < 2:
        return [], {}
    first = np.column_stack(list(columns.values()))
    with np.errstate(invalid="ignore", over="ignore"):
        moves = np.diff(first, axis=0)
        rises, drops = (dict(zip(columns, np.sum(way, axis=0), strict=True)) for way in (moves > 0, moves < 0))
        fine = np.median(np.ptp(first, axis=0)) > 8 or bool(np.any(first % 1 > 0))
    if not (liveliest := max(rises[i] + drops[i] for i in columns)):
        return [], {}
    binary = np.all((first == 0) | (first == 1), axis=0) & fine
    steps = {i: _Steps() for i, two in zip(columns, binary, strict=True) if two or rises[i] + drops[i] <= liveliest / 4}
    for i, step in steps.items():
        step.add(columns[i])
    # Only a column that is quiet at first is worth a pass through the file.
    steps = {i: _Steps() for i, step in steps.items() if step.steady or step.binary}
    for block in scan(list(steps)) if steps else ():
        for step, values in zip(steps.values(), block.T, strict=True):
            step.add(values)
    doubts = {i: "holds only 0 and 1" for i, step in steps.items() if fine and step.binary}
    doubts |= {i: "holds a few whole numbers in turn" for i, step in steps.items() if step.steady and step.changes}
    doubts |= {i: "never falls" for i in columns if len(first) > 30 and rises[i] > 2 and not drops[i]}
    doubts |= dict.fromkeys(_accelerometer(columns), "follows gravity, with the next two")
    return [i for i, step in steps.items() if not step.filled], doubts


def _accelerometer(columns: Mapping[int, Values]) -> list[int]:
    """Three columns side by side that add up to gravity, where the others swing about zero or are counts."""
    full = {i: values for i, values in columns.items() if len(values) > 30 and np.all(np.abs(values) < 1e30)}
    raw = [
        i for i, values in full.items() if np.all(values == np.rint(values)) or abs(values.mean()) < values.std() / 2
    ]
    for i in full if len(full) > 3 else ():
        axes = [i, i + 1, i + 2]
        if all(axis in full for axis in axes) and set(full) - set(axes) <= set(raw) and set(axes) - set(raw):
            size = np.sqrt(sum(full[axis] ** 2 for axis in axes))
            if any(np.mean(np.abs(size / gravity - 1) < 0.15) > 0.9 for gravity in _GRAVITY):
                return axes
    return []


def times_held(samples: Values) -> float | None:
    """How many times each sample comes, if a logger has written its latest one again and again."""
    with np.errstate(invalid="ignore", over="ignore"):
        jumps = np.abs(np.diff(samples, axis=0))
    changes = np.flatnonzero((jumps > 0).any(axis=1))
    runs = np.diff(changes)
    if len(runs) < 20 or np.mean(runs > 1) < 0.4:
        return None
    # A quiet or slow signal repeats too, but then it moves by the converter's smallest step.
    jumps = np.nan_to_num(jumps[changes], posinf=0)
    if np.median(jumps.sum(axis=1)) < 2.5 * jumps.min(where=jumps > 0, initial=np.inf):
        return None
    return float(np.mean(runs[runs <= 10 * np.median(runs)]))
