"""A virtual hand that moves as a prosthesis would: the control condition of Yang et al., section II-C2."""

from collections.abc import Sequence
from typing import TypedDict

from myoloop.host._data import GRIP_WORDS, POSES, Coding, Directions, Pose, moved, speeds_of
from myoloop.host.tasks._controls import share_out
from myoloop.host.tasks._task import Command

_GRIPS = POSES | {"point": (0, 90, 90, 90, 45, -70)}
_RELAXED: Pose = (25, 28, 31, 34, 20, -30)
# Each of the wrist's movements has a joint, and the angle at which it stops.
_WRIST = {
    "flexion": (0, 60),
    "extension": (0, -60),
    "radial deviation": (1, 25),
    "ulnar deviation": (1, -30),
    "pronation": (2, 80),
    "supination": (2, -80),
}
_WORDS = {
    "point": {"point", "pointing"},
    **GRIP_WORDS,
    "key": GRIP_WORDS["key"] | {"thumb"},
    "flexion": {"flexion", "flex", "down"},
    "extension": {"extension", "extend", "up"},
    "radial deviation": {"radial", "left"},
    "ulnar deviation": {"ulnar", "right"},
    "pronation": {"pronation", "pronate"},
    "supination": {"supination", "supinate"},
}
_DEGREES_PER_S = 120


class HandState(TypedDict):
    fingers: list[float]  # a `Pose`
    wrist: list[float]  # degrees of flexion, radial deviation and pronation


def pose_of(actions: Sequence[str]) -> HandState:
    """Where these grips and movements of the wrist take a relaxed hand."""
    fingers = next((_GRIPS[action] for action in actions if action in _GRIPS), _RELAXED)
    stops = dict(_WRIST[action] for action in actions if action in _WRIST)
    return {"fingers": list(fingers), "wrist": [stops.get(joint, 0) for joint in range(3)]}


class VirtualHand:
    """Each movement drives the grip or the joint that its name suggests, or else a spare one. Rest holds still."""

    def __init__(self, movements: Sequence[str], step_s: float, directions: Directions = ()) -> None:
        self.legend = share_out(movements, _WORDS, ["power", "open", *_WRIST, "key", "pinch", "tripod", "point"])
        self._step_s, self._directions = step_s, directions
        self._fingers = _RELAXED
        self._wrist = [0.0, 0.0, 0.0]

    def step(self, decision: Command) -> None:
        for part, speed in speeds_of(decision, Coding(self.legend), self._directions).items():
            action, degrees = self.legend.get(part), speed * _DEGREES_PER_S * self._step_s
            if action in _GRIPS:
                self._fingers = moved(self._fingers, _GRIPS[action], degrees)
            elif action in _WRIST:
                joint, stop = _WRIST[action]
                (self._wrist[joint],) = moved((self._wrist[joint],), (stop,), degrees)

    def state(self) -> HandState:
        return {"fingers": [round(a, 1) for a in self._fingers], "wrist": [round(a, 1) for a in self._wrist]}
