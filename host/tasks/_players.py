"""What a simulated person intends in the rhythm game and in the tests, from the drawn state alone."""

from myoloop.host.tasks._aperture import ApertureState, ways_towards
from myoloop.host.tasks._motion import MotionState
from myoloop.host.tasks._rhythm import RhythmState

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


class MatchTheRing:
    """They keep to one way until it is lined up, and rest on the target and in pauses."""

    def __init__(self) -> None:
        self._way = "close"

    def __call__(self, seen: ApertureState) -> str:
        (aperture, turn), (wanted, wanted_turn) = seen["cursor"], seen["target"]
        ways = ways_towards((aperture, turn), (wanted, wanted_turn), beyond=seen["tolerance"])
        if seen["rest"] is not None and (seen["phase"] == "pause" or not ways):
            return seen["rest"]
        if ways and self._way not in ways:
            self._way = ways[0]
        return seen["controls"][self._way]
