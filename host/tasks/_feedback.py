"""Training the person with error-augmented feedback: the four blocks of Bicer et al. 2024, section II-C."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import TypedDict, TypeVar

import numpy as np

from myoloop._batch import decode_offline
from myoloop._model import Model
from myoloop.host._data import Recordings, Samples, Take
from myoloop.host._learning import PRESETS, filled_in
from myoloop.host.measures import THRESHOLD, FeedbackTrial, decided
from myoloop.host.tasks._dice import MOVES_A_GAME, PLACES, Dice, Die
from myoloop.host.tasks._probability_bars import ProbabilityBars

Item = TypeVar("Item")

GESTURES = ("Up", "Thumb", "Right", "Pinch", "Down", "Fist", "Left", "Open", "Rest")
_PRESET = "error-augmentation"
_PROMPT_S, _PRODUCE_S, _RECOVER_S = 3.0, 2.0, 3.0
_MOST_MOVES = 4 * MOVES_A_GAME  # after which a free game is given up. The paper sets no limit.


@dataclass(frozen=True)
class Course:
    blocks: tuple[str, ...] = ("calibration", "instructed", "live", "free")
    repetitions: int = 5
    rests: int = 8
    instructed_games: int = 4
    live_s: float = 30
    free_games: int = 12


COURSES = {
    "paper": Course(),
    "short": Course(repetitions=3, rests=4, instructed_games=2, live_s=10, free_games=2),
    "bars": Course(blocks=("live",)),
}


class FeedbackState(TypedDict):
    """It never names the condition, which the person is not to know."""

    blocks: list[str]
    block: str
    epoch: str  # "prompt", "produce" or "recover" in a trial; "training" or "ready" before a block; "finished"
    left_s: float
    epoch_s: float
    done: int  # trials of this block, or games
    total: int
    prompt: str | None
    attempted: str | None
    classes: list[str]
    rest: str
    probabilities: list[float] | None  # as they are to be shown
    answer: str | None  # the class over the threshold, after a trial of a game
    threshold: float
    legend: dict[str, str]
    board: dict[str, Die] | None  # "die", "goal", and the "places" of each axis


class FeedbackTraining:
    """It trains its own models, so it takes samples in place of decisions, and keeps time by counting them.

    Whenever `epoch` is "training", call `use(fit())`; `fit` is slow, and may run on another thread meanwhile.
    At "ready", call `proceed`. A trial is judged on the last window of its movement.
    """

    def __init__(
        self, course: Course, condition: str, classes: Sequence[str], rest: str, rate: float, rng: Random
    ) -> None:
        self.classes, self.trials, self.games_won = tuple(classes), list[FeedbackTrial](), 0
        self._course, self._condition, self._rest, self._rate, self._rng = course, condition, rest, rate, rng
        self._active = [name for name in classes if name != rest]
        self._dice = Dice(self._active)
        skips_live = condition == "control" and len(course.blocks) > 1
        self._blocks = [block for block in course.blocks if not (skips_live and block == "live")]
        self._window, self._heard = math.floor(PRESETS[_PRESET].window_ms * rate / 1000 + 0.5), 0
        self._signal: list[Samples] = []
        self._examples: list[tuple[Take, int]] = []
        self._model: Model | None = None
        self._bars: ProbabilityBars | None = None
        self._probabilities: list[float] | None = None
        self._board: dict[str, Die] | None = None
        self._prompt: str | None = None
        self._attempted: str | None = None
        self._block, self._done, self._total = self._blocks[0], 0, 0
        self._epochs = self._script()
        self._next_epoch()

    def hear(self, samples: Samples) -> None:
        """Between blocks the signal passes unused."""
        while len(samples):
            part, samples = np.split(samples, [self._left or len(samples)])
            self._heard += len(part)
            if self._bars is not None:
                self._bars.hear(part)
            if self.epoch == "produce":
                self._signal.append(part.copy())
            if self._left:
                self._left -= len(part)
                if not self._left:
                    self._next_epoch()

    def fit(self) -> Model:
        """The paper's classifier, from one window of each trial of the first two blocks so far."""
        from myoloop.host._learning import train

        recordings = Recordings(tuple(take for take, _ in self._examples), self._rate, self.classes)
        return train(recordings, preset=_PRESET, rest=self._rest)

    def use(self, model: Model) -> None:
        if self._model is None:
            for take, end in self._examples:
                features = tuple(filled_in(model, decode_offline(model, take.samples)[0])[-1].tolist())
                self.trials.append(FeedbackTrial("calibration", None, take.label, "prompted", features, None, end))
        self._model = model
        self._next_epoch()

    def proceed(self) -> None:
        if self.epoch == "ready":
            self._next_epoch()

    def attempt(self, movement: str) -> None:
        """State what the person tried in this trial of a free game, at any time until the trial is over."""
        if self._block == "free" and self._left:
            self._attempted = movement

    def intent(self) -> str | None:
        """What a person who follows the prompts and plays without a slip would be doing now."""
        if self.epoch != "produce":
            return None
        return self._prompt or self._helpful()[0]

    def state(self) -> FeedbackState:
        answer = None if self._probabilities is None else decided(self._probabilities)
        return {
            "blocks": self._blocks,
            "block": self._block,
            "epoch": self.epoch,
            "left_s": self._left / self._rate,
            "epoch_s": self._epoch_s,
            "done": self._done,
            "total": self._total,
            "prompt": self._prompt,
            "attempted": self._attempted,
            "classes": list(self.classes),
            "rest": self._rest,
            "probabilities": self._probabilities if self._bars is None else self._bars.shown(),
            "answer": None if answer is None else self.classes[answer],
            "threshold": THRESHOLD,
            "legend": self._dice.legend,
            "board": self._board,
        }

    def _next_epoch(self) -> None:
        self.epoch, self._epoch_s = next(self._epochs, ("finished", 0.0))
        self._left = round(self._epoch_s * self._rate)

    def _script(self) -> Iterator[tuple[str, float]]:
        """Each epoch with its seconds, or with 0 if it waits for a call."""
        plays = {"calibration": self._calibrate, "instructed": self._instruct, "live": self._live, "free": self._free}
        trained_on = None
        for block in self._blocks:
            self._block = block
            self._prompt = self._board = self._bars = self._probabilities = None
            self._done = self._total = 0
            if self._block != "calibration" and trained_on != len(self._examples):
                trained_on = len(self._examples)
                yield "training", 0
            yield "ready", 0
            yield from plays[self._block]()

    def _calibrate(self) -> Iterator[tuple[str, float]]:
        prompts = [name for name in self._active for _ in range(self._course.repetitions)]
        prompts += [name for name in self.classes if name == self._rest] * self._course.rests
        for prompt in self._counted(prompts):
            self._keep(prompt, (yield from self._movement(prompt)))
            yield "recover", _RECOVER_S

    def _instruct(self) -> Iterator[tuple[str, float]]:
        for game in self._counted(self._dice.deal(self._course.instructed_games, self._rng)):
            self._board = {"die": game.start, "goal": game.goal, "places": PLACES}
            for prompt in game.path:
                window = yield from self._movement(prompt)
                self._keep(prompt, window)
                self._record(prompt, "prompted", *self._classify(window), self._heard)
                self._move(prompt)
                yield "recover", _RECOVER_S

    def _live(self) -> Iterator[tuple[str, float]]:
        assert self._model is not None
        self._bars = ProbabilityBars(self._model, self._condition)
        for prompt in self._counted(self._active):
            window = yield from self._movement(prompt, self._course.live_s)
            self._record(prompt, "prompted", *self._classify(window), self._heard)
            yield "recover", _RECOVER_S

    def _free(self) -> Iterator[tuple[str, float]]:
        for game in self._counted(self._dice.deal(self._course.free_games, self._rng)):
            self._board = {"die": game.start, "goal": game.goal, "places": PLACES}
            for _ in range(_MOST_MOVES):
                features, probabilities = self._classify((yield from self._movement(None)))
                likeliest = max(self._helpful(), key=lambda name: probabilities[self.classes.index(name)])
                answer, end = decided(probabilities), self._heard
                self._move(None if answer is None else self.classes[answer])
                yield "recover", _RECOVER_S
                labelled = "stated" if self._attempted else "inferred"
                self._record(self._attempted or likeliest, labelled, features, probabilities, end)
                if self._board["die"] == game.goal:
                    self.games_won += 1
                    break

    def _movement(self, prompt: str | None, seconds: float = _PRODUCE_S) -> Generator[tuple[str, float], None, Samples]:
        """A trial up to its window. It starts again if the window has samples that are not numbers, or a fault."""
        while True:
            self._prompt, self._attempted, self._probabilities, self._signal = prompt, None, None, []
            yield "prompt", _PROMPT_S
            yield "produce", seconds
            window = np.concatenate(self._signal)[-self._window :]
            if np.isfinite(window).all() and (self._model is None or decode_offline(self._model, window)[2].all()):
                return window
            yield "recover", _RECOVER_S

    def _counted(self, items: Sequence[Item]) -> Iterator[Item]:
        for done, item in enumerate(items):
            self._done, self._total = done, len(items)
            yield item

    def _keep(self, label: str, window: Samples) -> None:
        repetition = sum(take.label == label for take, _ in self._examples)
        self._examples.append((Take(window, label, repetition), self._heard))

    def _classify(self, window: Samples) -> tuple[list[float], list[float]]:
        assert self._model is not None
        features, scores, _ = decode_offline(self._model, window)
        self._probabilities = scores[-1].tolist()
        return filled_in(self._model, features)[-1].tolist(), scores[-1].tolist()

    def _record(self, label: str, labelled: str, features: list[float], scores: list[float], end: int) -> None:
        game = None if self._board is None else self._done
        self.trials.append(FeedbackTrial(self._block, game, label, labelled, tuple(features), tuple(scores), end))

    def _helpful(self) -> list[str]:
        assert self._board is not None
        return self._dice.helpful(self._board["die"], self._board["goal"])

    def _move(self, movement: str | None) -> None:
        assert self._board is not None
        self._board = self._board | {"die": self._dice.moved(self._board["die"], movement)}
