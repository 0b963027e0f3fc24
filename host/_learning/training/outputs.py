"""A model's outputs: one for each single movement in the recordings, where "A+B" is A and B at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from myoloop._errors import MyoloopError
from myoloop.core import format as fmt
from myoloop.host._data import Coding, Recordings, single_movements


@dataclass(frozen=True, eq=False)
class Outputs:
    names: tuple[str, ...]
    numbers: tuple[int | None, ...]
    bits: NDArray[np.bool_]  # (recorded classes, outputs)
    combinations: dict[str, int | None]  # Each simultaneous movement, and its number in the recordings.

    def rest_for(self, recorded: int) -> int:
        """The output for the recorded class that is rest, if there is one."""
        if recorded == fmt.NONE or self.bits[recorded].sum() > 1:
            return fmt.NONE
        rest = int(self.bits[recorded].argmax())
        if joined := [name for name in self.combinations if self.names[rest] in Coding().parts(name)]:
            raise MyoloopError(
                f"The class {joined[0]} joins a movement with rest ({self.names[rest]}). "
                "Label it with its movements alone, or name another class as rest."
            )
        return rest


def outputs_of(recordings: Recordings, simultaneous: bool) -> Outputs:
    """Unless the classifier can command `simultaneous` movements, every recorded class is an output."""
    classes = recordings.classes
    recorded = single_movements(classes) if simultaneous else [(name,) for name in classes]
    numbers = dict(zip(classes, recordings.class_numbers, strict=True))
    names = tuple(dict.fromkeys(part for parts in sorted(recorded, key=len) for part in parts))
    combinations = {
        Coding(names).label(parts): numbers[label]
        for label, parts in zip(classes, recorded, strict=True)
        if len(parts) > 1
    }
    if combinations and len(names) > fmt.MAX_SIGMOIDS:
        raise MyoloopError(
            f"These simultaneous movements are made of {len(names)} single ones, but the limit is "
            f"{fmt.MAX_SIGMOIDS}. Leave some out, or use the LDA, for which each combination is a class."
        )
    bits = np.array([[name in parts for name in names] for parts in recorded])
    return Outputs(names, tuple(numbers.get(name) for name in names), bits, combinations)
