"""What AWAC is run with."""

import math
from dataclasses import dataclass, fields

from myoloop._errors import MyoloopError
from myoloop._names import TUNINGS

_SHARES = ("discount", "target_rate", "randomise", "dropout")
_MAX_COUNT = 1_000_000


@dataclass(frozen=True)
class AwacSettings:
    """The defaults are table 3 and section 6.3 of Freitag et al. 2025, or their code where that differs."""

    strategy: str = "awac"  # one of TUNINGS
    steps: int = 2000
    batch: int = 512
    discount: float = 0.8935
    temperature: float = 0.95  # the Lagrange multiplier
    reward_spread: float = 0.793  # Rewards are divided by it.
    policy_rate: float = 9.844e-4
    dropout: float = 0.1  # after each of the policy's hidden layers
    critic_rate: float = 7.627e-4
    critic_width: int = 256
    target_rate: float = 8.948e-3
    select_every: int = 10
    randomise: float = 0.9  # the chance that a wrong note's action is drawn anew

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name == "strategy":
                sound, wanted = value in TUNINGS, " or ".join(TUNINGS)
            elif field.type is int:
                sound, wanted = isinstance(value, int) and 1 <= value <= _MAX_COUNT, f"1 to {_MAX_COUNT:,}"
            elif field.name in _SHARES:
                sound, wanted = 0 <= value <= 1, "0 to 1"
            elif field.name in ("temperature", "reward_spread"):
                sound, wanted = 0 < value < math.inf, "a number above 0"
            else:
                sound, wanted = 0 <= value < math.inf, "a number, 0 or more"
            if not sound:
                raise MyoloopError(f"AWAC's {field.name} is {value}. Give {wanted}.")
