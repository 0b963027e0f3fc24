"""A model, and the signal on which it is timed."""

from dataclasses import dataclass

import numpy as np

from myoloop._blueprint import Floats
from myoloop._c.exercise import noise_for
from myoloop._errors import RecordingError
from myoloop._model import Model
from myoloop.host._data import Recordings

_MOST_STEPS = 1000
_MOST_VALUES = 1 << 22


@dataclass(frozen=True)
class BenchInput:
    """The first window, and then whole steps, which are played in a loop."""

    model: Model
    window: Floats
    steps: list[Floats]

    @classmethod
    def built_in(cls) -> "BenchInput":
        """Hudgins features and an LDA, on fresh signal from the synthetic arm that they were calibrated on."""
        from myoloop.host._learning import train
        from myoloop.host.hardware import SyntheticArm

        arm = SyntheticArm()
        return cls.recorded(train(arm.record(), features="hudgins", filter="none"), arm.record())

    @classmethod
    def noise(cls, model: Model) -> "BenchInput":
        return cls._cut(model, noise_for(model, 1 + _step_limit(model)))

    @classmethod
    def recorded(cls, model: Model, recordings: Recordings) -> "BenchInput":
        """The takes one after another. Of long ones, only the middle is used, so that every movement has its share."""
        needed = model.window_samples + model.step_samples
        share = max(needed, _step_limit(model) * model.step_samples // len(recordings.takes))
        takes = [take.samples[max(0, (len(take.samples) - share) // 2) :][:share] for take in recordings.takes]
        signal = np.concatenate(takes, dtype=np.float32)
        if len(signal) < needed:
            raise RecordingError(
                f"{recordings.takes[0].source}: {len(signal)} samples, but timing needs a window and a step, "
                f"which are {needed}. Give a longer recording."
            )
        return cls._cut(model, signal)

    @classmethod
    def _cut(cls, model: Model, signal: Floats) -> "BenchInput":
        window, step = model.window_samples, model.step_samples
        signal = np.ascontiguousarray(signal)
        return cls(
            model, signal[:window], [signal[at : at + step] for at in range(window, len(signal) - step + 1, step)]
        )

    def excerpt(self, count: int) -> Floats:
        """A window and about `count` steps, from all through the signal."""
        return np.concatenate([self.window, *self.steps[:: max(1, len(self.steps) // count)]])


def _step_limit(model: Model) -> int:
    return max(1, min(_MOST_STEPS, _MOST_VALUES // (model.step_samples * model.channels)))
