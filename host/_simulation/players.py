"""What a simulated person intends in the rhythm game and the Motion Test, from the drawn state alone."""

from myoloop.host._tasks.motion import MotionState
from myoloop.host._tasks.rhythm import RhythmState

# Notes are seen coming, which makes up for this much of the reaction delay.
_READ_AHEAD_S = 0.2
_ROUNDING_S = 1e-9


def play_the_note(seen: RhythmState) -> str:
    moment_s = _READ_AHEAD_S + _ROUNDING_S
    for note in seen["notes"]:
        if note["in_s"] <= moment_s < note["in_s"] + note["length_s"]:
            return note["movement"]
    return seen["notes"][-1]["movement"] if seen["rest"] is None else seen["rest"]


class FollowThePrompt:
    """Between prompts they rest or, with no rest to make, keep to their last movement."""

    def __init__(self, first: str) -> None:
        self._movement = first

    def __call__(self, seen: MotionState) -> str:
        self._movement = seen["prompt"] or seen["rest"] or self._movement
        return self._movement
