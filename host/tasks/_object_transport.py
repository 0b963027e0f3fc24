"""Object transport: grasp each of six objects in a way that fits it, and carry it to the other table.

The scene is seen from above, in metres. The decoder works the grasp, and the hand travels by itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from random import Random
from typing import TypedDict

from myoloop._errors import MyoloopError
from myoloop.host.measures import completion
from myoloop.host.tasks._controls import words_in
from myoloop.host.tasks._task import Command, Setting, Task

REACH_M = 0.1
# The paper gives no other size or time.
WIDTH_M, DEPTH_M, TABLE_M = 1.6, 1.5, 0.3
HAND_M_PER_S = 0.5
# Of the simulated player, who shapes the hand this many reaches before it arrives.
_PATIENCE_S, _SHAPING = (1.5, 3.0), 3.0
GRIP_S, RELEASE_S, TIME_OUT_S = 0.2, 0.3, 20.0

# The paper's six grasps, each with the words by which a class is taken for it.
_GRASPS = {
    "power": ({"close"}, {"closed"}, {"power"}, {"fist"}),
    "chuck": ({"chuck"}, {"tripod"}),
    "pinch": ({"pinch"},),
    "open": ({"open"},),
    "flexion": ({"flexion"}, {"flex"}),
    "index": ({"index", "extension"}, {"point"}),
}
OBJECTS = {
    "apple": ("pinch", "flexion"),
    "frying pan": ("power", "chuck", "open"),
    "key": ("index", "power"),
    "chicken leg": ("chuck", "power", "flexion"),
    "cherry": ("pinch", "index", "flexion"),
    "smartphone": ("open", "chuck"),
}


class ObjectState(TypedDict):
    name: str
    position: list[float]
    grasps: list[str]
    delivered: bool


class TransportState(TypedDict):
    size: list[float]
    tables: list[list[float]]  # from and to, each as left, bottom, right and top
    reach: float
    hand: list[float]
    objects: list[ObjectState]
    goal: int  # the index of the object whose turn it is
    in_reach: bool
    holding: bool
    arrived: bool  # over the far table, where it is to be let go
    seconds_left: float
    label: str | None
    fits: bool | None  # whether the label suits the object in reach: the colour of the hand
    rest: str | None
    delivered: int
    dropped: int
    missed: int


@dataclass(frozen=True)
class Delivery:
    name: str
    seconds: float  # since its turn began


@dataclass(frozen=True)
class TransportOutcome:
    deliveries: tuple[Delivery, ...]
    dropped: int
    missed: int  # turns that ran out of time
    unused: tuple[str, ...]  # the movements that no object allows
    seconds: float

    @property
    def delivered(self) -> int:
        return len(self.deliveries)

    @property
    def seconds_per_object(self) -> float | None:
        return sum(each.seconds for each in self.deliveries) / self.delivered if self.deliveries else None


def grasps_for(movements: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The movements that fit each object. Of three or more, at least one fits none, as in the paper."""
    if not movements:
        raise MyoloopError("Object transport needs a movement besides rest. Train the model on more movements.")
    count = min(len(_GRASPS), len(movements) - (len(movements) > 2))
    spare, chosen = list(movements), dict[str, str]()
    for grasp, names in _GRASPS.items():
        named = next((each for each in spare if any(words <= words_in(each) for words in names)), None)
        if named is not None and len(chosen) < count:
            chosen[grasp] = named
            spare.remove(named)
    in_play = [*spare[: count - len(chosen)], *chosen.values()]
    for i, grasp in enumerate([grasp for grasp in _GRASPS if grasp not in chosen]):
        chosen[grasp] = in_play[i % count]
    # An object that took most of the grasps would give no context.
    most = max(1, count // 2)
    return {name: tuple(dict.fromkeys(chosen[each] for each in fits))[:most] for name, fits in OBJECTS.items()}


class ObjectTransport(Task[TransportState, TransportOutcome]):
    """The objects take turns. One that is let go short of the far table goes back, as all do after the sixth.

    In a trial of so many objects, as in the paper, those that were missed come round again before any goes back.
    """

    # A study adds the last, from its own scoring of the movements in `unused`.
    measures = (
        *("objects_moved", "objects_dropped", "objects_missed", "seconds_per_object", "trial_time_s"),
        "unused_recall",
    )

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        classes, rest, step_s = setting.classes, setting.rest, setting.step_s
        if not 0 < step_s < math.inf:
            raise MyoloopError(f"The step is {step_s} s. Give a number above 0.")
        if setting.objects is not None and not (isinstance(setting.objects, Integral) and setting.objects > 0):
            raise MyoloopError(f"Cannot end after {setting.objects!r} objects. Give a whole number from 1, such as 6.")
        self._grasps = list(grasps_for([name for name in classes if name != rest]).values())
        self._unused = tuple(name for name in classes if name != rest and not any(name in f for f in self._grasps))
        self._rest, self._step_s = rest if rest in classes else None, step_s
        self._player = TransportPlayer(classes, step_s, setting.rng)
        self._hand = (WIDTH_M / 2, DEPTH_M / 2)
        self._over: set[int] = set()
        self._holding = False
        self._label: str | None = None
        self._deliveries: list[Delivery] = []
        self._goal = self._streak = self._steps = self._played = self._dropped = self._missed = 0

    @property
    def allowed(self) -> frozenset[str] | None:
        """The grasps of the object in reach. Over the far table, letting go makes as much sense as holding on."""
        return frozenset(self._grasps[self._goal]) if self._in_reach and not self._arrived else None

    def published_context(self, decision: Command) -> frozenset[str] | None:
        """In the authors' code, a decision that is no object's grasp, such as rest, gets none."""
        return self.allowed if any(decision.label in fits for fits in self._grasps) else None

    def is_over(self, time_is_up: bool) -> bool:
        return time_is_up or len(self._deliveries) >= (self.setting.objects or math.inf)

    def step(self, decision: Command) -> None:
        self._label = decision.label
        self._played += 1
        self._steps += 1
        changing = self._in_reach and (self._lets_go if self._holding else self._fits)(decision.label)
        self._streak = self._streak + 1 if changing else 0
        if self._streak >= self._count(RELEASE_S if self._holding else GRIP_S):
            self._grip_or_release()
        if self._steps >= self._count(TIME_OUT_S):
            self._missed += 1
            self._next_turn()
        self._travel(_place(self._goal, over=self._holding))

    def state(self) -> TransportState:
        return {
            "size": [WIDTH_M, DEPTH_M],
            "tables": [[0.0, 0.0, TABLE_M, DEPTH_M], [WIDTH_M - TABLE_M, 0.0, WIDTH_M, DEPTH_M]],
            "reach": REACH_M,
            "hand": list(self._hand),
            "objects": [
                {"name": name, "position": self._position(i), "grasps": list(fits), "delivered": i in self._over}
                for i, (name, fits) in enumerate(zip(OBJECTS, self._grasps, strict=True))
            ],
            "goal": self._goal,
            "in_reach": self._in_reach,
            "holding": self._holding,
            "arrived": self._arrived,
            "seconds_left": (self._count(TIME_OUT_S) - self._steps) * self._step_s,
            "label": self._label,
            "fits": self._fits(self._label) if self._in_reach else None,
            "rest": self._rest,
            "delivered": len(self._deliveries),
            "dropped": self._dropped,
            "missed": self._missed,
        }

    def outcome(self) -> TransportOutcome:
        seconds = self._played * self._step_s
        return TransportOutcome(tuple(self._deliveries), self._dropped, self._missed, self._unused, seconds)

    @property
    def _in_reach(self) -> bool:
        return self._holding or math.dist(self._hand, _place(self._goal, over=False)) <= REACH_M

    @property
    def _arrived(self) -> bool:
        return self._holding and self._hand[0] >= WIDTH_M - TABLE_M

    def intend(self, state: TransportState) -> str:
        return self._player(state)

    @classmethod
    def figures(cls, outcome: TransportOutcome) -> dict[str, object]:
        rate, _ = completion([each.seconds for each in outcome.deliveries], outcome.delivered + outcome.missed)
        return {
            "completion_rate": rate,
            "objects_moved": outcome.delivered,
            "objects_dropped": outcome.dropped,
            "objects_missed": outcome.missed,
            "seconds_per_object": outcome.seconds_per_object,
            "trial_time_s": outcome.seconds,
            "unused_classes": outcome.unused,
        }

    @classmethod
    def describe(cls, outcome: TransportOutcome) -> list[tuple[str, str]]:
        return [*super().describe(outcome), ("unused movements", ", ".join(outcome.unused) or "none")]

    def _fits(self, label: str | None) -> bool:
        return label in self._grasps[self._goal]

    def _lets_go(self, label: str) -> bool:
        return not self._fits(label)

    def _count(self, seconds: float) -> int:
        return max(1, round(seconds / self._step_s))

    def _position(self, index: int) -> list[float]:
        return list(self._hand if self._holding and index == self._goal else _place(index, over=index in self._over))

    def _grip_or_release(self) -> None:
        if self._arrived:
            self._deliveries.append(Delivery(list(OBJECTS)[self._goal], self._steps * self._step_s))
            self._over.add(self._goal)
            self._next_turn()
        else:
            self._dropped += self._holding
            self._holding, self._streak = not self._holding, 0

    def _next_turn(self) -> None:
        count = len(OBJECTS)
        if len(self._over) == count or (self.setting.objects is None and self._goal == count - 1):
            self._over.clear()
        turns = ((self._goal + ahead) % count for ahead in range(1, count + 1))
        self._goal = next(index for index in turns if index not in self._over)
        self._holding, self._streak, self._steps = False, 0, 0

    def _travel(self, to: tuple[float, float]) -> None:
        (x, y), stride = self._hand, HAND_M_PER_S * self._step_s
        share = stride / max(stride, math.dist(self._hand, to))
        self._hand = (x + share * (to[0] - x), y + share * (to[1] - y))


def _place(index: int, *, over: bool) -> tuple[float, float]:
    return WIDTH_M - TABLE_M / 2 if over else TABLE_M / 2, DEPTH_M * (index + 0.5) / len(OBJECTS)


class TransportPlayer:
    """Tries an object's grasps in turn, keeps the one that holds it, and relaxes to let go.

    If relaxing does not free the object, they try the movements that do not fit it.
    """

    def __init__(self, classes: Sequence[str], step_s: float, rng: Random) -> None:
        self._classes, self._step_s, self._rng = classes, step_s, rng
        self._movement, self._patience_s = "", 0.0

    def __call__(self, seen: TransportState) -> str:
        item = seen["objects"][seen["goal"]]
        others = [name for name in self._classes if name not in item["grasps"]]
        relaxed = seen["rest"] or others[0]
        if seen["arrived"]:
            self._try(others, first=relaxed)
        elif math.dist(seen["hand"], item["position"]) > _SHAPING * seen["reach"]:
            self._movement = relaxed
        elif not seen["holding"] or self._movement not in item["grasps"]:
            self._try(item["grasps"], first=self._rng.choice(item["grasps"]))
        return self._movement

    def _try(self, options: Sequence[str], first: str) -> None:
        self._patience_s -= self._step_s
        if self._movement not in options:
            self._movement = first
        elif self._patience_s <= 0:
            self._movement = self._rng.choice([name for name in options if name != self._movement] or options)
        else:
            return
        self._patience_s = self._rng.uniform(*_PATIENCE_S)
