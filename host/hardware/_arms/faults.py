"""What goes wrong in daily use, for a simulated person: the band turns, an electrode fails, the context lies."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random

import numpy as np

from myoloop.host._data import Allowed, Recordings, Samples
from myoloop.host.hardware._arms.arm import Arm, pairs_of

Change = Callable[[Samples], Samples]


def changed(recordings: Recordings, change: Change) -> Recordings:
    return replace(recordings, takes=tuple(replace(take, samples=change(take.samples)) for take in recordings.takes))


def turned(electrodes: float) -> Change:
    """An electrode between two places takes a mix of their raw signals."""
    whole, part = int(electrodes // 1), electrodes % 1
    if not part:
        return lambda samples: np.roll(samples, whole, axis=1)
    return lambda samples: (1 - part) * np.roll(samples, whole, axis=1) + part * np.roll(samples, whole + 1, axis=1)


def upside_down(samples: Samples) -> Samples:
    return samples[:, ::-1]


def flat(channel: int) -> Change:
    return lambda samples: samples * (np.arange(samples.shape[1]) != channel)


class TroubledArm:
    """An arm whose signal undergoes `change` after `after_s`, and that makes `only` one movement if that is given."""

    def __init__(self, arm: Arm, change: Change | None = None, after_s: float = 0, only: str | None = None) -> None:
        self.rate, self.channels, self.classes, self.pairs = arm.rate, arm.channels, arm.classes, pairs_of(arm)
        self._arm, self._change, self._only = arm, change, only
        self._samples_left = round(after_s * arm.rate)

    def perform(self, movement: str, n_samples: int) -> Samples:
        samples = self._arm.perform(self._only or movement, n_samples)
        before, self._samples_left = self._samples_left, max(0, self._samples_left - n_samples)
        if self._change is None or before >= n_samples:
            return samples
        return np.concatenate([samples[:before], self._change(samples[before:])])


class WrongContext:
    """Replaces a `share` of the context with one or two movements at random, `spell` decisions at a time."""

    def __init__(self, movements: Sequence[str], share: float, spell: int, seed: int) -> None:
        self._movements, self._share, self._spell, self._rng = movements, share, spell, Random(seed)
        self._count = 0
        self._lie: Allowed = None

    def __call__(self, allowed: Allowed) -> Allowed:
        if self._count % self._spell == 0:
            lies = self._rng.random() < self._share
            self._lie = frozenset(self._rng.sample(self._movements, self._rng.choice((1, 2)))) if lies else None
        self._count += 1
        return self._lie or allowed
