"""A hand's target pose, from commands and the positions that it reports. It has no I/O and no clock.

Speed is integrated into position here, since the maker warns that velocity targets can make the thumb oscillate.
"""

import math

from myoloop.host._data import Pose, Pulls, pulled

FRAME_S = 0.02  # The hand leaves position control after 300 ms without a frame.
STALE_S, SILENT_S = 0.1, 0.5
SQUEEZE_DEGREES = 5.0  # how far a target may lead a blocked finger, which keeps hold of the object
_LAG_S = 0.09  # A moving finger's target may also lead it by as far as it went in this time.
_LONGEST_STEP_S = 2.5 * FRAME_S  # A frame that comes late does not make up the distance in a jump.
_STILL_DEGREES = 1.0


class Motion:
    """Call `target_at` once for each frame, and `report` with each answer. With no report ever, the loop is open.

    A command lapses after `hold_s`, so the fingers stop even if its sender hangs.
    """

    def __init__(self, pose: Pose, degrees_per_s: float, hold_s: float, now_s: float, *, reported: bool) -> None:
        self._target, self._degrees_per_s, self._hold_s = pose, degrees_per_s, hold_s
        self._pulls: Pulls = ()
        self._time_s = self._until_s = now_s
        self._reports = [(now_s, pose)] if reported else []  # those of the last _LAG_S
        self._blocked = [False] * len(pose)
        self._asked_s = now_s if reported else -math.inf
        self._unanswered_s = 0.0

    @property
    def silent(self) -> bool:
        """Whether a hand that has answered has stopped. Time in which it was not asked does not count."""
        return bool(self._reports) and self._unanswered_s >= SILENT_S

    def command(self, pulls: Pulls, now_s: float) -> None:
        """With no pulls, stay at the target last given out."""
        if pulls:
            self._advance(now_s)
        self._pulls, self._time_s, self._until_s = pulls, now_s, now_s + self._hold_s

    def report(self, pose: Pose) -> None:
        """It dates from the last frame, however long it has waited to be read."""
        if not self._reports:
            self._target = pose
        elif self._is_stale(self._asked_s):  # A finger that moved meanwhile starts from where it is.
            fingers = zip(self._target, self._reports[-1][1], pose, strict=True)
            self._target = tuple(target if abs(at - was) < _STILL_DEGREES else at for target, was, at in fingers)
        recent = [report for report in self._reports if 0 < self._asked_s - report[0] <= _LAG_S]
        self._reports, self._unanswered_s = [*recent, (self._asked_s, pose)], 0.0

    def target_at(self, now_s: float) -> Pose | None:
        """None while the positions are out of date. Then only ask for them, since a target might be far off."""
        self._unanswered_s += min(now_s - self._asked_s, _LONGEST_STEP_S)
        self._asked_s = now_s
        self._advance(now_s)
        return None if self._is_stale(now_s) else self._target

    def _is_stale(self, now_s: float) -> bool:
        return bool(self._reports) and now_s - self._reports[-1][0] > STALE_S

    def _advance(self, now_s: float) -> None:
        answered_until_s = self._reports[-1][0] + _LONGEST_STEP_S if self._reports else math.inf
        seconds = min(max(min(now_s, self._until_s, answered_until_s) - self._time_s, 0.0), _LONGEST_STEP_S)
        self._time_s, degrees = now_s, self._degrees_per_s * seconds
        if not self._reports:
            self._target = pulled(self._target, self._pulls, degrees)
            return
        limits = self._limits(pulled(self._reports[-1][1], self._pulls, degrees))
        free = pulled(_within(self._target, limits), self._split_pulls(), degrees)
        self._target = _within(free, limits)
        if seconds:
            self._blocked = [wanted != allowed for wanted, allowed in zip(free, self._target, strict=True)]

    def _limits(self, wanted: Pose) -> list[tuple[float, float]]:
        """Each target's range. A finger wanted one way keeps no squeeze the other way, so it lets go at once."""
        return [
            (
                min(at, 2 * at - was) - (SQUEEZE_DEGREES if to <= at else 0),
                max(at, 2 * at - was) + (SQUEEZE_DEGREES if to >= at else 0),
            )
            for was, at, to in zip(self._reports[0][1], self._reports[-1][1], wanted, strict=True)
        ]

    def _split_pulls(self) -> Pulls:
        """The fingers of one pull arrive together, so blocked ones get their own, or the rest would wait for them."""
        return [
            (tuple(to if blocked == side else None for to, blocked in zip(goal, self._blocked, strict=True)), share)
            for goal, share in self._pulls
            for side in set(self._blocked)
        ]


def _within(pose: Pose, limits: list[tuple[float, float]]) -> Pose:
    return tuple(min(max(angle, low), high) for angle, (low, high) in zip(pose, limits, strict=True))
