"""The rhythm game of Freitag et al. 2025: hold each note's movement while it is due, and rest between notes."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from random import Random
from typing import TypedDict

from myoloop._errors import MyoloopError
from myoloop.host._data import Coding
from myoloop.host.measures import Agreement, agreement, measure_rows, reward
from myoloop.host.tasks._task import Command, Outcome, Setting, State, Task

NOTE_S = (0.5, 1.0, 1.5, 2.0)
# The paper gives only the total of rest, 77 s for 48 notes, which these add up to.
_INTRO_S, _GAP_S, _OUTRO_S = 3.0, 1.5, 2.0
_SHOWN_S = 4.0
# A player sees notes coming, which makes up for this much of the reaction delay. The last digit outweighs rounding.
_READ_AHEAD_S = 0.2 + 1e-9
AGREEMENT_MEASURES = ("exact_match_ratio", "macro_f1", "action_changes")


@dataclass(frozen=True)
class Note:
    """Due from decision `start` of the song until just before decision `stop`."""

    movement: str
    start: int
    stop: int


def compose(movements: Sequence[str], rest: str, step_s: float) -> tuple[tuple[Note, ...], int]:
    """The song's notes and its length in decisions. Without rest among the movements, the notes follow at once."""
    tune = [(name, seconds) for name in movements if name != rest for seconds in NOTE_S]
    if not tune:
        raise MyoloopError("A song needs a movement besides rest. Train the model on more movements.")
    # Sorted on random(), which unlike shuffle() is promised not to change between versions of Python.
    rng = Random(0)
    tune.sort(key=lambda _: rng.random())
    intro_s, gap_s, outro_s = (_INTRO_S, _GAP_S, _OUTRO_S) if rest in movements else (0.0, 0.0, 0.0)
    notes, now_s, stop = [], intro_s, 0
    for name, seconds in tune:
        start = max(stop, round((now_s + gap_s) / step_s))
        now_s += gap_s + seconds
        stop = max(start + 1, round(now_s / step_s))
        notes.append(Note(name, start, stop))
    return tuple(notes), max(stop, round((now_s + outro_s) / step_s))


class ShownNote(TypedDict):
    movement: str
    lanes: list[str]
    in_s: float  # until it is due: 0 or less once it is
    length_s: float


class RhythmState(TypedDict):
    lanes: list[str]  # the single movements
    rest: str | None
    notes: list[ShownNote]  # the one that is due and those that are coming, soonest first
    played: list[str]  # the lanes of the last decision
    hit: bool  # whether that was what the song asked for
    score: int  # follows this round's return, but never falls below 0
    round: int  # from 1
    time_s: float
    song_s: float


@dataclass(frozen=True)
class Round(Agreement):
    """One whole song."""

    total_return: int
    normalised_return: float  # equation 5: 0 for the worst play, 1 for the best
    notes_hit: float  # the share of the decisions within notes that were right, which resting cannot raise


@dataclass(frozen=True)
class RhythmOutcome:
    rounds: tuple[Round, ...]  # without the one still in play


class PromptedTask(Task[State, Outcome]):
    """A task that asks for the person's movements by name, simultaneous ones included."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._coding, self._step_s = Coding(tuple(setting.classes), setting.rest), setting.step_s
        self._rest = setting.rest if setting.rest in setting.movements else None

    @property
    def movements(self) -> Sequence[str]:
        return self.setting.movements


class RhythmGame(PromptedTask[RhythmState, RhythmOutcome]):
    """Plays one song over and over."""

    measures, is_test = ("total_return", "normalised_return", "notes_hit", *AGREEMENT_MEASURES), True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        coding = self._coding
        self.notes, self.decisions = compose(setting.movements, coding.rest, setting.step_s)
        self._stops = [note.stop for note in self.notes]
        self._due = [coding.rest] * self.decisions
        for note in self.notes:
            self._due[note.start : note.stop] = [note.movement] * (note.stop - note.start)
        self._rounds: list[Round] = []
        self._labels: list[str] = []
        self._last, self._hit = coding.rest, False
        self._return = self._score = self._hits = 0

    @property
    def allowed(self) -> frozenset[str]:
        return frozenset([self._due[len(self._labels)]])

    @property
    def between_songs(self) -> bool:
        return bool(self._rounds) and not self._labels

    def step(self, decision: Command) -> None:
        due = self._due[len(self._labels)]
        self._last, self._hit = decision.label, self._coding.same(decision.label, due)
        earned = reward(self._hit, due == self._rest)
        self._return += earned
        self._hits += earned > 0
        self._score = max(0, self._score + earned)
        self._labels.append(decision.label)
        if len(self._labels) == self.decisions:
            self._end_round()

    def state(self) -> RhythmState:
        now = len(self._labels)
        first = bisect_right(self._stops, now)
        last = bisect_right(self.notes, now + _SHOWN_S / self._step_s, key=lambda note: note.start)
        return {
            "lanes": [name for name in self._coding.classes if name != self._coding.rest],
            "rest": self._rest,
            "notes": [self._show(note, now) for note in self.notes[first:last]],
            "played": [] if self._last == self._coding.rest else list(self._coding.parts(self._last)),
            "hit": self._hit,
            "score": self._score,
            "round": len(self._rounds) + 1,
            "time_s": now * self._step_s,
            "song_s": self.decisions * self._step_s,
        }

    def outcome(self) -> RhythmOutcome:
        return RhythmOutcome(tuple(self._rounds))

    def intend(self, state: RhythmState) -> str:
        for note in state["notes"]:
            if note["in_s"] <= _READ_AHEAD_S < note["in_s"] + note["length_s"]:
                return note["movement"]
        return state["notes"][-1]["movement"] if state["rest"] is None else state["rest"]

    def is_over(self, time_is_up: bool) -> bool:
        return time_is_up and self.between_songs

    @classmethod
    def describe(cls, outcome: RhythmOutcome) -> list[tuple[str, str]]:
        rounds = (", ".join(map(" ".join, measure_rows(vars(each)))) for each in outcome.rounds)
        return [(f"round {number}", text) for number, text in enumerate(rounds, 1)]

    def _show(self, note: Note, now: int) -> ShownNote:
        return {
            "movement": note.movement,
            "lanes": list(self._coding.parts(note.movement)),
            "in_s": (note.start - now) * self._step_s,
            "length_s": (note.stop - note.start) * self._step_s,
        }

    def _end_round(self) -> None:
        best, worst = sum(note.stop - note.start for note in self.notes), -self.decisions
        matched = asdict(agreement(self._coding, self._labels, self._due))
        share = (self._return - worst) / (best - worst)
        self._rounds.append(
            Round(**matched, total_return=self._return, normalised_return=share, notes_hit=self._hits / best)
        )
        self._labels = []
        self._return = self._score = self._hits = 0
