"""From cells to a cohort: each person is averaged over their seeds, and then people are compared."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import fmean, stdev
from typing import Any, NamedTuple

from myoloop.host._analysis.studies.cell_cache import CellResult
from myoloop.host._analysis.studies.design import Cell, Label, Study
from myoloop.host.measures import compare, measure_named

# By person, then by seed.
Values = dict[str, dict[int, float]]


class SummaryRow(NamedTuple):
    label: Label
    measure: str
    time: int | None
    last: bool  # Whether this is the measure's outcome: its latest time, or all days together.
    count_of_people: int
    mean: float
    sd: float | None
    worst: float
    worst_person: str
    worst_game: float
    lowest_seed: float
    highest_seed: float
    published: float | None


class Cohort:
    """The values of accuracy and of the measures that the study names."""

    def __init__(self, study: Study, results: Iterable[tuple[Cell, CellResult]]) -> None:
        self.study = study
        self.warnings: dict[str, None] = {}
        self.cpu_s = 0.0
        self._values: dict[tuple[Label, str], dict[int | None, Values]] = defaultdict(dict)
        for cell, result in results:
            self.warnings |= dict.fromkeys(result.warnings)
            self.cpu_s += result.cpu_s
            for time, measure, value in result.scores:
                if measure == "accuracy" or measure in study.measures:
                    people = self._values[cell.treatment.label, measure].setdefault(time, {})
                    people.setdefault(cell.person, {})[cell.seed] = value

    def times(self, label: Label, measure: str = "accuracy") -> list[int | None]:
        """In order, ending with the outcome's."""
        return sorted(self._values.get((label, measure), ()), key=lambda time: (time is None, time))

    def by_person(self, label: Label, measure: str = "accuracy", time: int | None = None) -> dict[str, float]:
        """At `time`, or else the outcome."""
        if not (times := self.times(label, measure)):
            return {}
        people = self._values[label, measure][times[-1] if time is None else time]
        return {person: fmean(seeds.values()) for person, seeds in people.items()}

    def rows(self) -> Iterator[SummaryRow]:
        for measure in dict.fromkeys((*self.study.measures, "accuracy")):
            for treatment in self.study.treatments:
                times = self.times(treatment.label, measure)
                yield from (self._row(treatment.label, measure, time, time == times[-1]) for time in times)

    def _row(self, label: Label, measure: str, time: int | None, last: bool) -> SummaryRow:
        games, means = self._values[label, measure][time].values(), self.by_person(label, measure, time)
        worst = max if measure_named(measure).lower_is_better else min
        by_seed = [fmean(each) for seed in self.study.seeds if (each := [own[seed] for own in games if seed in own])]
        return SummaryRow(
            label=label,
            measure=measure,
            time=time,
            last=last,
            count_of_people=len(means),
            mean=fmean(means.values()),
            sd=stdev(means.values()) if len(means) > 1 else None,
            worst=worst(means.values()),
            worst_person=worst(means, key=means.__getitem__),
            worst_game=worst(worst(own.values()) for own in games),
            lowest_seed=min(by_seed),
            highest_seed=max(by_seed),
            published=self.study.published.get((label, measure)) if last else None,
        )

    def tests(self) -> Iterator[dict[str, Any]]:
        """Each test of each measure's outcome, with the names that its treatments share."""
        if self.study.statistics == "none":
            return
        for measure in self.study.measures:
            for shared, labels in self.study.families().items():
                samples = {getattr(each, self.study.compare): self.by_person(each, measure) for each in labels}
                comparison = compare({name: each for name, each in samples.items() if each}, self.study.statistics)
                for test in filter(None, (comparison["overall"], *comparison["pairs"])):
                    yield {"measure": measure, "within": shared._asdict(), **test}
