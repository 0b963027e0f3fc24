"""Object transport for a person to play: with a hand to watch, and with the grasps that they would really use."""

from collections.abc import Iterable
from typing import cast

from myoloop._errors import MyoloopError
from myoloop.host._data import GRIP_WORDS, Coding
from myoloop.host.tasks._controls import words_in
from myoloop.host.tasks._object_transport import ObjectTransport, TransportOutcome, TransportState
from myoloop.host.tasks._task import Command, Setting
from myoloop.host.tasks._virtual_hand import HandState, VirtualHand, pose_of

_GRIPS = {
    "apple": ("power", "tripod"),
    "frying pan": ("power",),
    "key": ("key", "pinch"),
    "chicken leg": ("power", "tripod"),
    "cherry": ("pinch", "tripod"),
    "smartphone": ("key", "power"),
}


class ShownState(TransportState):
    pose: HandState
    release: str | None  # the movement that lets go


def _grips_of(movements: Iterable[str]) -> dict[str, str]:
    """The grip that each movement's name suggests, if any, as for a real hand."""
    named = {name: [grip for grip, words in GRIP_WORDS.items() if words & words_in(name)] for name in movements}
    return {name: grips[0] for name, grips in named.items() if grips}


class ShownTransport(ObjectTransport):
    """The paper's rules. The hand takes the pose of each decision, and keeps that of a grasp while it holds."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        movements = [name for name in setting.classes if name != setting.rest]
        self._coding, self._grips = Coding(setting.classes), _grips_of(movements)
        self._actions = VirtualHand(movements, setting.step_s).legend | self._grips
        self._release, self._pose = self._rest, pose_of([])

    def step(self, decision: Command) -> None:
        super().step(decision)
        if not self._holding or self._fits(decision.label):
            parts = self._coding.parts(decision.label)
            self._pose = pose_of([self._actions[part] for part in parts if part in self._actions])

    def state(self) -> ShownState:
        return cast("ShownState", {**super().state(), "pose": self._pose, "release": self._release})


class OwnGraspTransport(ShownTransport):
    """Only a movement that closes the hand is a grasp. As with a prosthesis, it holds until the hand is opened.

    A person with no movement that opens the hand lets go by resting.
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        grasps = tuple(name for name, grip in self._grips.items() if grip != "open")
        if not grasps:
            raise MyoloopError(
                "Object transport needs a movement that closes the hand, and this model has none. On the Calibrate "
                "page, add one with close, fist, grip, pinch, tripod or key in its name."
            )
        self._release = next((name for name, grip in self._grips.items() if grip == "open"), self._rest)
        if self._release is None:
            raise MyoloopError(
                "Object transport needs a way to let go, and this model has none. On the Calibrate page, add rest or "
                "a movement with open in its name."
            )
        self._grasps = [
            tuple(name for name in grasps if self._grips[name] in fits) or grasps for fits in _GRIPS.values()
        ]
        used = {setting.rest, self._release}.union(*self._grasps)
        self._unused = tuple(name for name in setting.classes if name not in used)

    @property
    def allowed(self) -> frozenset[str] | None:
        if not self._in_reach:
            return None
        if self._arrived:
            return frozenset([str(self._release)])
        resting = [self._rest] if self._holding and self._rest not in (None, self._release) else []
        return frozenset(map(str, [*self._grasps[self._goal], *resting]))

    def intend(self, state: TransportState) -> str:
        return str(self._release) if state["arrived"] else super().intend(state)

    @classmethod
    def figures(cls, outcome: TransportOutcome) -> dict[str, object]:
        return super().figures(outcome) | {"own_grasps": True}

    def _fits(self, label: str | None) -> bool:
        return label is not None and any(part in self._grasps[self._goal] for part in self._coding.parts(label))

    def _lets_go(self, label: str) -> bool:
        return label == self._release or self._release in self._coding.parts(label)
