"""The one rule for "the same rate". The core has it too, for a device."""

from myoloop.core.format import RATE_TOLERANCE


def same_rate(one: float, other: float) -> bool:
    return abs(one - other) <= RATE_TOLERANCE * max(one, other)
