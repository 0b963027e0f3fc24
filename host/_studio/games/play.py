"""One play of a task, as the session's activity: a countdown, the task, and fine-tuning between its rounds."""

from dataclasses import dataclass
from typing import Any

from myoloop._decision import Decision
from myoloop.host._control import PlayLog
from myoloop.host._data import LogWriter, Samples
from myoloop.host._studio.activity import Activity
from myoloop.host._studio.games.comparison import FrozenComparison
from myoloop.host._studio.games.recovery import Recovery
from myoloop.host._studio.games.tuner import Tuner
from myoloop.host._studio.session import Session
from myoloop.host.tasks import Player, RhythmGame, Task

COUNTDOWN_S, BETWEEN_ROUNDS_S = 3.0, 5.0
_SHOWN_POINTS = 60
# The studio's arms take 300 ms to change movement. With 300 ms to react as well, a cursor circles its target.
_AUTOPILOT_DELAY_MS = 150


@dataclass(frozen=True)
class Length:
    """A task with rounds lasts `rounds`, a test until its last trial, and any other task `seconds`."""

    seconds: float
    rounds: int


class Play(Activity):
    def __init__(
        self,
        session: Session,
        name: str,
        task: Task[Any, Any],
        length: Length,
        *,
        tuning: str | None,
        settings: dict[str, bool],
    ) -> None:
        self.name, self._settings = name, settings
        self._session, self._length, self._step_s = session, length, task.setting.step_s
        self._task, self._songs = task, task if isinstance(task, RhythmGame) else None
        self._autopilot = Player(task, delay_ms=_AUTOPILOT_DELAY_MS)
        self._model = session.need_model()
        self._comparison = FrozenComparison(self._model)
        self._recovery: Recovery | None = None
        self._tuner = Tuner(tuning) if tuning and self._songs else None
        self._tunings: list[dict[str, int]] = []
        self._seen = task.state()
        self._steps = self._rounds = 0
        self._adapted = self._piloted = False
        self._phase, self._waiting = "countdown", round(COUNTDOWN_S / self._step_s)

    @property
    def allowed(self) -> frozenset[str] | None:
        return self._task.allowed if self._phase == "playing" else None

    @property
    def finished(self) -> bool:
        if self._songs:
            return self._rounds >= self._length.rounds
        return self._task.is_over(self._steps >= round(self._length.seconds / self._step_s))

    def begin(self, log: LogWriter) -> None:
        self._log, self._event = PlayLog(log, self.name, self._task, self._step_s), log.event
        self._recovery = Recovery.of(self._session.arm, self._model)

    @property
    def _played_s(self) -> float:
        return self._steps * self._step_s

    def add_samples(self, samples: Samples) -> None:
        self._comparison.add_samples(samples)

    def step(self, decision: Decision) -> None:
        allowed = self.allowed
        self._model = self._session.model or self._model
        self._comparison.count(decision.label, allowed, playing=self._phase == "playing")
        if self._recovery and self._recovery.follow(self._model, self._played_s):
            self._event("band_turned", {"at_s": self._recovery.turns[-1]})
        if self._phase == "playing":
            self._play(decision, allowed)
        elif self._phase == "countdown":
            self._waiting -= 1
            if self._waiting <= 0:
                self._phase = "playing"
        elif self._tuner and not self._tuner.busy:
            self._take_up(self._tuner)

    def state(self) -> object:
        return {
            "phase": self._phase,
            "countdown_s": self._waiting * self._step_s,
            "played_s": self._played_s,
            "length": self._length,
            "progress": self._tuner.progress if self._tuner else 0,
            "tunings": tuple(self._tunings),
            "agreement": self._comparison.points[-_SHOWN_POINTS:],
            "accuracy": self._recovery and self._recovery.points[-_SHOWN_POINTS:],
            "turns": self._recovery.turns if self._recovery else (),
            "task": self._seen,
        }

    def intent(self) -> str | None:
        self._piloted = True
        return self._autopilot.act(self._seen) if self._phase == "playing" else None

    def end(self) -> dict[str, object]:
        if self._tuner:
            self._tuner.abandon()
        figures = self._task.figures(self._task.outcome()) | {
            **self._settings,
            "seconds": self._played_s,
            "stopped": not self.finished,
            "adapted": self._adapted,
            "autopilot": self._piloted,
            "agreement": self._comparison.summary(),
            "recovery": self._recovery and self._recovery.summary(self._model, self._played_s),
            "turns": self._recovery.turns if self._recovery else (),
            "tunings": self._tunings,
        }
        self._log.ended(figures)
        return figures

    def _play(self, decision: Decision, allowed: frozenset[str] | None) -> None:
        self._task.step(decision)
        self._log.stepped()
        self._seen = self._task.state()
        self._steps += 1
        self._adapted |= self._session.adapting
        if self._tuner:
            self._tuner.songs.observe(decision, allowed)
        if not (self._songs and self._songs.between_songs):
            return
        self._rounds += 1
        if self._tuner and not self.finished:
            self._phase = "tuning"
            self._tuner.start(self._session.need_model())
        else:
            self._await_round()

    def _take_up(self, tuner: Tuner) -> None:
        if (tuned := tuner.tuned) is None:
            self._session.notify(f"{tuner.failure} The next round keeps the model as it is.")
        else:
            self._tunings.append({"round": self._rounds, "before": tuned.return_before, "after": tuned.return_after})
            if tuned.return_after > tuned.return_before:
                self._session.use_model(tuned.model, save=self._session.keeps_learning, origin="reinforced")
        self._await_round()

    def _await_round(self) -> None:
        self._phase, self._waiting = "countdown", round(BETWEEN_ROUNDS_S / self._step_s)
