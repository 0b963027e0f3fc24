"""Decoding a log's samples again: with its own models, or while another strategy adapts the first."""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from myoloop._blueprint import Floats
from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop._names import TUNINGS
from myoloop.host._control.controller import Controller
from myoloop.host._data import RESET, RESUME, Allowed, Coding, Decided, Event, Log, ModelChange, SampleBlock
from myoloop.host._learning import AwacSettings, Tuned, check_can_tune, fine_tune, record_game

MAX_UNDECIDED_BYTES = 1 << 28  # of samples and models that are logged ahead of the decisions
_BYTES_TO_KEEP_ONE = 256
MAX_AWAC_DECISIONS = 200_000


@dataclass(frozen=True)
class Step:
    number: int  # from 1
    end: int  # as the run gave it to its outputs: counted over the whole run
    seconds: float
    logged: Decision
    replayed: Decision
    allowed: Allowed


@dataclass
class Differences:
    decisions: int = 0
    seconds: float = 0
    different: int = 0  # in any bit
    first_different: Step | None = None
    other_labels: int = 0
    joint_distance: float = 0  # summed over the decisions: how far a joint lies from the logged one, on average
    with_context: int = 0
    logged_fitting: int = 0  # labels that their context allowed
    replayed_fitting: int = 0
    faults: Counter[str] = field(default_factory=Counter)  # of the logged decisions

    def count(self, step: Step, coding: Coding) -> None:
        self.decisions, self.seconds = step.number, step.seconds
        if step.logged != step.replayed:
            self.different += 1
            self.first_different = self.first_different or step
            if step.logged.joints.size == step.replayed.joints.size > 0:
                self.joint_distance += float(np.abs(step.logged.joints - step.replayed.joints).mean())
        self.other_labels += step.logged.label != step.replayed.label
        if step.logged.fault:
            self.faults[step.logged.fault] += 1
        if step.allowed:
            self.with_context += 1
            self.logged_fitting += not step.logged.fault and coding.fits(step.logged.label, step.allowed)
            self.replayed_fitting += not step.replayed.fault and coding.fits(step.replayed.label, step.allowed)


class Replay:
    """Iterate it once, for a `Step` for each logged decision. `comparison`, `updates` and `model` keep up.

    With no `strategy`, the logged models are swapped in where they were. With one, it adapts the first model from the
    logged context. One of TUNINGS tunes the last model on the whole log first, and every step is then that model's.
    """

    def __init__(self, log: Log, strategy: str | None = None, seed: int = 0) -> None:
        self._log, self._strategy = log, strategy
        self.comparison = Differences()
        self.tuned = _fine_tuned(log, strategy, seed) if strategy in TUNINGS else None
        self.logged_updates = 0
        self._adapting = strategy not in (None, *TUNINGS)
        # The other engines agree with the core bit for bit.
        engine = "onnx" if strategy is None and log.about.get("engine") == "onnx" else "numba"
        first = self.tuned.model if self.tuned else log.first_model
        self._control = Controller(first, str(strategy) if self._adapting else "none", engine=engine)
        self._blocks: deque[Floats] = deque()
        self._changes: deque[ModelChange] = deque()
        self._undecided_bytes = self._before_reset = 0

    @property
    def model(self) -> Model:
        return self._control.model

    @property
    def updates(self) -> int:
        return self.logged_updates if self._strategy is None else self._control.updates

    def __iter__(self) -> Iterator[Step]:
        coding = Coding(self.model.classes, self.model.rest)
        with self._control:
            for entry in self._log:
                match entry:
                    case SampleBlock(samples):
                        self._blocks.append(samples)
                        self._keep(samples.nbytes + _BYTES_TO_KEEP_ONE)
                    case ModelChange():
                        self._change(entry)
                    case Event(kind) if kind == RESET:
                        self._reset()
                    case Event(kind, {"end": int(end)}) if kind == RESUME and 0 <= end < 2**53:
                        self._before_reset = end
                    case Decided(logged, allowed):
                        replayed = self._decide(logged, allowed if self._adapting else None)
                        number, end = self.comparison.decisions + 1, self._before_reset + logged.end
                        step = Step(number, end, end / self.model.rate, logged, replayed, allowed)
                        self.comparison.count(step, coding)
                        yield step

    def _keep(self, size: int) -> None:
        self._undecided_bytes += size
        if self._undecided_bytes > MAX_UNDECIDED_BYTES:
            raise self._unsound(f"over {MAX_UNDECIDED_BYTES >> 20} MiB of samples and models come with no decision")

    def _unsound(self, cause: str) -> MyoloopError:
        return MyoloopError(f"Cannot replay {self._log.path} past decision {self.comparison.decisions:,}: {cause}.")

    def _change(self, change: ModelChange) -> None:
        self.logged_updates += 1
        if self._strategy is None:
            self._changes.append(change)
            self._keep(change.model._block.size)
            self._swap_up_to(self._control._pushed)

    def _swap_up_to(self, end: float) -> None:
        while self._changes and self._changes[0].end <= end:
            model = self._changes.popleft().model
            self._undecided_bytes -= model._block.size
            self._control.swap(model)

    def _reset(self) -> None:
        self._swap_up_to(float("inf"))
        self._before_reset += self._control._pushed + sum(map(len, self._blocks))
        self._blocks.clear()
        self._undecided_bytes = 0
        self._control.reset()

    def _decide(self, logged: Decision, allowed: Allowed) -> Decision:
        decisions: list[Decision] = []
        while self._blocks and self._control._pushed < logged.end and not decisions:
            self._swap_up_to(self._control._pushed)
            if self._strategy is None:
                self._control._decoder._lost = logged.fault == "lost"
            block, until = self._blocks.popleft(), self._changes[0].end if self._changes else logged.end
            wanted = min(min(until, logged.end) - self._control._pushed, self.model.window_samples, len(block))
            if wanted < len(block):
                self._blocks.appendleft(block[wanted:])
            self._undecided_bytes -= block[:wanted].nbytes + _BYTES_TO_KEEP_ONE * (wanted == len(block))
            decisions = self._control.push(block[:wanted], allowed)
        if [decision.end for decision in decisions] != [logged.end]:
            raise self._unsound(f"the next one ends at sample {logged.end:,}, which its samples do not lead to")
        return decisions[0]


def replay(log: Log, strategy: str | None = None, seed: int = 0) -> Replay:
    """A replay that has run to its end."""
    replayed = Replay(log, strategy, seed)
    deque(replayed, maxlen=0)
    return replayed


def _fine_tuned(log: Log, strategy: str, seed: int) -> Tuned:
    model = log.first_model
    check_can_tune(model, strategy)
    played: list[Decided] = []
    for entry in log:
        if isinstance(entry, ModelChange):
            model = entry.model
        # Of a stretch with no note, one decision is enough to mark the break.
        elif isinstance(entry, Decided) and (entry.allowed or (played and played[-1].allowed)):
            played.append(entry)
            if len(played) > MAX_AWAC_DECISIONS:
                raise MyoloopError(f"{log.path} has over {MAX_AWAC_DECISIONS:,} notes. Give {strategy} a shorter game.")
    if not played:
        raise MyoloopError(f"{log.path} holds no context, so {strategy} has no notes to learn from. Log a rhythm game.")
    try:
        record = record_game(model, (each.decision for each in played), (each.allowed for each in played))
    except MyoloopError as error:
        raise MyoloopError(f"{log.path}: {error}") from error
    return fine_tune(model, [record], seed, AwacSettings(strategy))
