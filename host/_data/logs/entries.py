"""What a log holds, as its readers get it."""

from dataclasses import dataclass
from typing import Any

from myoloop._blueprint import Floats
from myoloop._decision import Decision
from myoloop._model import Model

RESET = "reset"  # the kind of event after which the decoder counts samples from 0 again
RESUME = "resume"  # the kind that says what the run's outputs add to that count


@dataclass(frozen=True, eq=False)
class SampleBlock:
    samples: Floats
    gap: int  # samples lost just before these
    clock_s: float  # since the log began


@dataclass(frozen=True)
class Decided:
    decision: Decision
    allowed: frozenset[str] | None


@dataclass(frozen=True)
class ModelChange:
    model: Model
    end: int  # it makes the decisions that end after this


@dataclass(frozen=True)
class Event:
    kind: str
    data: dict[str, Any]
    clock_s: float


Entry = SampleBlock | Decided | ModelChange | Event
