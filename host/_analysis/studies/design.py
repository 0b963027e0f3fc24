"""What a study file says, once checked. A cell is one person under one treatment, with one seed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from myoloop.core.published import PAPER_CONFIDENCE


@dataclass(frozen=True)
class Part:
    """Recordings within a person's folder."""

    folders: tuple[str, ...]
    repetitions: tuple[int, ...] = ()  # None named means all.


@dataclass(frozen=True)
class Reading:
    rate: float | None = None
    pattern: str | None = None
    classes: tuple[str, ...] | None = None
    columns: str | None = None
    mix: tuple[str, ...] = ()
    channels: tuple[int, ...] = ()  # from 1


@dataclass(frozen=True)
class Procedure:
    calibrate: Part | None = None
    play: Part | None = None
    score: Part | None = None
    days: str | None = None
    task: str = "targets"
    test: str | None = None
    rules: str = "minimal"
    seconds: int = 120
    score_at: tuple[int, ...] = (1, 3, 10, 30, 60, 120, 300, 600, 1800, 3600)
    uhc_confidence: float = PAPER_CONFIDENCE
    delay_ms: float = 300
    slips: float = 0.1

    @property
    def plays(self) -> bool:
        return self.play is not None and self.seconds > 0


@dataclass(frozen=True)
class Trouble:
    turn: tuple[float, ...] = ()  # The seeds take these in turn.
    flip: bool = False
    flat_channel: int | None = None  # from 1
    after_s: int = 0
    context: bool = True
    wrong_context: float = 0.0
    stuck_context: str | None = None
    only_movement: str | None = None


class Label(NamedTuple):
    """The names that the file gives a treatment."""

    people: str
    condition: str
    setting: str
    strategy: str


@dataclass(frozen=True)
class Treatment:
    label: Label
    reading: Reading
    procedure: Procedure
    trouble: Trouble
    training: tuple[tuple[str, Any], ...]  # arguments of `train`


@dataclass(frozen=True)
class Source:
    """Files or folders, and a digest of all that they hold."""

    paths: tuple[Path, ...]
    digest: str
    repetitions: tuple[int, ...] = ()


@dataclass(frozen=True)
class Cell:
    treatment: Treatment
    person: str
    seed: int
    calibrate: Source
    play: Source | None
    score: tuple[Source, ...]  # One, or one for each later day.


@dataclass(frozen=True)
class Study:
    title: str
    globs: dict[str, str]  # for each group of people
    treatments: tuple[Treatment, ...]
    seeds: tuple[int, ...]
    measures: tuple[str, ...]
    statistics: Literal["friedman", "wilcoxon", "t", "anova", "none"]
    compare: str  # a field of Label
    published: dict[tuple[Label, str], float]

    def families(self) -> dict[Label, list[Label]]:
        """The treatments that differ only in what is compared, by the names that they share."""
        families: dict[Label, list[Label]] = {}
        for each in self.treatments:
            families.setdefault(each.label._replace(**{self.compare: ""}), []).append(each.label)
        return families
