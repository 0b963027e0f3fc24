"""The Fitts test of Yang et al., section II-D3: close a ring to a target aperture, and turn it to a target orientation.

A configuration is an aperture from 0 to 1, and an orientation in turns clockwise from the top, from 0 up to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import TypedDict

from myoloop._errors import MyoloopError
from myoloop._names import REVIEWER_POSITIONS as _POSITIONS
from myoloop.host._data import Directions
from myoloop.host.measures import FittsMeasures, Point, Trial, fitts_measures, on_a_cylinder
from myoloop.host.tasks._controls import cursor_speeds, diagonal, with_diagonal, words_in
from myoloop.host.tasks._targets import FittsTask, target_rules
from myoloop.host.tasks._task import Command, Setting

TOLERANCE = 0.05  # the width in equation 6
_TIMEOUT_S, _HOLD_S = 15.0, 1.0
# The paper gives none of these three.
_START, _SPEED_PER_S, _PAUSE_S = (1.0, 0.0), 0.15, 2.0

_HEADINGS = {"close": (-1, 0), "open": (1, 0), "clockwise": (0, 1), "anticlockwise": (0, -1)}
_GRASP_WORDS = {
    "close",
    "closed",
    "fist",
    "power",
    "grasp",
    "grip",
    "tripod",
    "chuck",
    "key",
    "pinch",
    "index",
    "point",
}
# For a right arm, with the paper's movement first.
_WORDS = {
    "open": ({"open"},),
    "clockwise": ({"supinate", "supination"}, {"extension", "extend", "right"}),
    "anticlockwise": ({"pronate", "pronation"}, {"flexion", "flex", "left"}),
}


class ApertureState(TypedDict):
    cursor: list[float]
    target: list[float]
    tolerance: float
    controls: dict[str, str]  # the movement for each way; that for "close" is the prompted grasp
    rest: str | None
    position: str  # where to hold the arm
    phase: str  # "pause", "ready" until the first movement, "moving" or "finished"
    held: float  # the share of the rest on the target that is done
    left_s: float  # of the phase
    reached: int
    missed: int
    trials: int


@dataclass(frozen=True)
class ApertureTrial(Trial):
    """Its path and time begin with the first movement."""

    grasp: str
    position: str


@dataclass(frozen=True)
class ApertureOutcome:
    trials: tuple[ApertureTrial, ...]

    @property
    def measures(self) -> FittsMeasures:
        return fitts_measures(self.trials, TOLERANCE, ring=True)


def _turning(joints: Directions, spare: Sequence[str]) -> dict[str, str]:
    """The two movements of the joint that suits turning best, if one is free."""
    free = [pair for pair in joints if len(pair) == 2 and all(m in spare and "open" not in words_in(m) for m in pair)]
    either_way = [each for pair in free for each in (pair, pair[::-1])]
    named = [pair for words in _WORDS["clockwise"] for pair in either_way if words_in(pair[0]) & words]
    return dict(zip(("clockwise", "anticlockwise"), next(iter(named or free[::-1]), ()), strict=False))


def assign(movements: Sequence[str], joints: Directions = ()) -> tuple[list[str], dict[str, str]]:
    """The grasps, and the movement for each other way. With fewer than four movements the ring does not turn.

    The two movements of one of `joints` go opposite ways.
    """
    if len(movements) < 2:
        raise MyoloopError(
            f"The ring needs at least 2 movements besides rest, but the model has {len(movements)}. "
            "Train it on more movements."
        )
    ways = list(_WORDS) if len(movements) > len(_WORDS) else ["open"]
    grasps = [name for name in movements if words_in(name) & _GRASP_WORDS and "open" not in words_in(name)]
    controls = _turning(joints, [name for name in movements if name not in grasps]) if "clockwise" in ways else {}
    spare = [name for name in movements if name not in (*grasps, *controls.values())]
    opposites = {one: other for pair in joints if len(pair) == 2 for one, other in (pair, pair[::-1])}
    for way in ways:
        named = [name for words in _WORDS[way] for name in spare if words_in(name) & words]
        if named and way not in controls:
            controls[way] = named[0]
            spare.remove(named[0])
    unnamed = not grasps
    grasps = grasps or [spare.pop(0)]
    spare.sort(key=lambda name: opposites.get(name) not in grasps)
    for way in ways:
        if way not in controls:
            controls[way] = spare.pop(0) if spare else grasps.pop()
    spare = [name for name in spare if opposites.get(name) not in spare]
    return grasps + spare if unnamed else grasps, {way: controls[way] for way in ways}


def ways_towards(cursor: Point, target: Point, *, beyond: float) -> list[str]:
    """The ways in which the target is further than `beyond` from the cursor."""
    wider, turn = on_a_cylinder(cursor, target)
    return [way for way, (along, round_) in _HEADINGS.items() if along * wider + round_ * turn > beyond]


class ApertureTest(FittsTask[ApertureState, ApertureOutcome]):
    is_test = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        classes, rest, step_s = setting.classes, setting.rest, setting.step_s
        grasps, self._fixed = assign([name for name in classes if name != rest], setting.directions)
        turns = "clockwise" in self._fixed
        if turns and setting.left_arm:
            self._fixed |= {"clockwise": self._fixed["anticlockwise"], "anticlockwise": self._fixed["clockwise"]}
        self._plan = _plan(grasps, setting.rng, turns=turns)
        self._resting = rest
        self._rest = rest if rest in classes else None
        self._step_s, self._proportional = step_s, target_rules(setting).proportional
        self._intended_way = "close"
        self._hold_steps, self._timeout_steps, self._pause_steps = (
            max(1, round(seconds / step_s)) for seconds in (_HOLD_S, _TIMEOUT_S, _PAUSE_S)
        )
        self._trials: list[ApertureTrial] = []
        self._phase, self._left, self._held = "pause", 0, 0
        self._begin_trial()

    @property
    def finished(self) -> bool:
        return self._phase == "finished"

    @property
    def allowed(self) -> frozenset[str] | None:
        """Until they first move, a person may as well be resting as trying, so there is no context."""
        if self._phase != "moving":
            return None
        if self._rest is not None and self._on_target():
            return frozenset([self._rest])
        beyond = min(_SPEED_PER_S * self._step_s, TOLERANCE) / 2
        ways = ways_towards(self._path[-1], self._target, beyond=beyond)
        return with_diagonal(self.setting, [self._controls[way] for way in ways])

    def is_over(self, time_is_up: bool) -> bool:
        return self.finished

    def intend(self, state: ApertureState) -> str:
        """They go both ways at once if they can, or else line up one at a time. They rest on target and in pauses."""
        (aperture, turn), (wanted, wanted_turn) = state["cursor"], state["target"]
        ways = ways_towards((aperture, turn), (wanted, wanted_turn), beyond=state["tolerance"])
        if state["rest"] is not None and (state["phase"] == "pause" or not ways):
            return state["rest"]
        if len(ways) > 1 and (both := diagonal(self.setting, (state["controls"][way] for way in ways))):
            return both
        if ways and self._intended_way not in ways:
            self._intended_way = ways[0]
        return state["controls"][self._intended_way]

    def step(self, decision: Command) -> None:
        if self.finished:
            return
        if self._phase == "ready" and decision.label != self._resting:
            self._phase, self._left = "moving", self._timeout_steps
        self._left -= 1
        if self._phase == "moving":
            self._move(decision)
            # A model with no rest class cannot hold still, so a touch takes the target.
            if self._on_target() if self._rest is None else self._held == self._hold_steps:
                self._end_trial(reached=True)
                return
        if self._left == 0 and self._phase == "pause":
            self._phase, self._left = "ready", self._timeout_steps
        elif self._left == 0:
            self._end_trial(reached=False)

    def state(self) -> ApertureState:
        reached = sum(trial.reached for trial in self._trials)
        return {
            "cursor": list(self._path[-1]),
            "target": list(self._target),
            "tolerance": TOLERANCE,
            "controls": dict(self._controls),
            "rest": self._rest,
            "position": self._position,
            "phase": self._phase,
            "held": self._held / self._hold_steps,
            "left_s": self._left * self._step_s,
            "reached": reached,
            "missed": len(self._trials) - reached,
            "trials": len(self._plan),
        }

    def outcome(self) -> ApertureOutcome:
        return ApertureOutcome(tuple(self._trials))

    def _move(self, decision: Command) -> None:
        aperture, turn = self._path[-1]
        speeds = cursor_speeds(self.setting, decision, proportional=self._proportional)
        for way, movement in self._controls.items():
            if movement in speeds:
                stride = _SPEED_PER_S * self._step_s * speeds[movement]
                aperture += _HEADINGS[way][0] * stride
                turn += _HEADINGS[way][1] * stride
        self._path.append((min(1.0, max(0.0, aperture)), turn % 1))
        self._held = self._held + 1 if decision.label == self._resting and self._on_target() else 0

    def _on_target(self) -> bool:
        return not ways_towards(self._path[-1], self._target, beyond=TOLERANCE)

    def _begin_trial(self) -> None:
        grasp, self._target = self._plan[len(self._trials)]
        self._controls = {"close": grasp, **self._fixed}
        self._position = _POSITIONS[len(self._trials) * len(_POSITIONS) // len(self._plan)]
        self._path = [_START]
        self._phase, self._left, self._held = "pause", self._pause_steps, 0

    def _end_trial(self, *, reached: bool) -> None:
        seconds, grasp = (len(self._path) - 1) * self._step_s, self._controls["close"]
        self._trials.append(ApertureTrial(self._target, tuple(self._path), seconds, reached, grasp, self._position))
        if len(self._trials) < len(self._plan):
            self._begin_trial()
        else:
            self._phase, self._left = "finished", 0


def _plan(grasps: Sequence[str], rng: Random, *, turns: bool) -> list[tuple[str, Point]]:
    """Each trial's grasp and target: the paper's 18, 36 and 54 trials for 1, 3 and 5 grasps.

    Every position of the arm has as many targets to either side, and its share of each grasp.
    """
    each = 6 * min(3, len(grasps) // 2 + 1)
    plan = []
    for first in range(0, each * len(_POSITIONS), each):
        block = []
        for index in range(first, first + each):
            turn = rng.uniform(0.25, 0.5) + index % 2 * 0.25 if turns else 0.0
            block.append((grasps[index // 2 % len(grasps)], (rng.uniform(0.25, 0.75), turn)))
        rng.shuffle(block)
        plan += block
    return plan
