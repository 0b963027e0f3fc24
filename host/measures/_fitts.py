"""Measures of steering onto targets (Campbell et al. 2024; Yang et al., section II-E), as in docs/measures.md."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

Point = tuple[float, float]
Offset = Callable[[Point, Point], Point]  # from the first point to the second


def on_a_plane(start: Point, end: Point) -> Point:
    return end[0] - start[0], end[1] - start[1]


def on_a_cylinder(start: Point, end: Point) -> Point:
    """The second coordinate is in turns, so the offset goes the short way round."""
    return end[0] - start[0], (end[1] - start[1] + 0.5) % 1 - 0.5


@dataclass(frozen=True)
class Trial:
    """One target. `path` is where the cursor started, then where each decision left it."""

    target: Point
    path: tuple[Point, ...]
    seconds: float
    reached: bool


@dataclass(frozen=True)
class FittsMeasures:
    """All but the rate are means over the completed trials. Each is None when there is no trial to count."""

    completion_rate: float | None
    completion_time_s: float | None
    throughput: float | None  # bits a second
    path_efficiency: float | None
    overshoots: float | None


def fitts_measures(
    trials: Sequence[Trial], width: float, overshoots: Callable[[Trial], int], offset: Offset = on_a_plane
) -> FittsMeasures:
    completed = [trial for trial in trials if trial.reached]
    return FittsMeasures(
        *completion([trial.seconds for trial in completed], len(trials)),
        throughput=_mean(throughput(trial, width, offset) for trial in completed),
        path_efficiency=_mean(path_efficiency(trial, offset) for trial in completed),
        overshoots=_mean(map(overshoots, completed)),
    )


def completion(seconds: Sequence[float], attempts: int) -> tuple[float | None, float | None]:
    """The completion rate and the mean completion time, from the `seconds` of each completed trial."""
    return len(seconds) / attempts if attempts else None, _mean(seconds)


def throughput(trial: Trial, width: float, offset: Offset = on_a_plane) -> float:
    """Campbell's equations 3 and 4, and Yang's equation 6."""
    return math.log2(math.hypot(*offset(trial.path[0], trial.target)) / width + 1) / trial.seconds


def path_efficiency(trial: Trial, offset: Offset = on_a_plane) -> float:
    """Yang's equation 5. The straight line ends where the cursor did: one to the centre could be the longer."""
    travelled = sum(math.hypot(*offset(*step)) for step in pairwise(trial.path))
    return min(1.0, math.hypot(*offset(trial.path[0], trial.path[-1])) / travelled) if travelled else 1.0


def exits(trial: Trial, radius: float) -> int:
    """Campbell's overshoots: how often the cursor left a round target, in any direction."""
    inside = [math.dist(point, trial.target) <= radius for point in trial.path]
    return sum(before and not after for before, after in pairwise(inside))


def crossings(trial: Trial, tolerance: float) -> int:
    """Yang's overshoots: how often aperture or orientation passed through its target band and out of the far side."""
    count = 0
    for axis in zip(*(on_a_cylinder(trial.target, point) for point in trial.path), strict=True):
        outside = [away for away in axis if abs(away) > tolerance]
        # The sign also changes half a turn from the target, which is no crossing.
        count += sum(before * after < 0 and abs(after - before) < 0.5 for before, after in pairwise(outside))
    return count


def _mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return fmean(listed) if listed else None
