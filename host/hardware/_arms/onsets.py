"""A replayed arm that goes into and out of each movement as the person did."""

from collections.abc import Iterator
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from myoloop.host._data import Recordings, Samples
from myoloop.host.hardware._arms.arm import Tape, check_request, seeded, shuffled_for_ever

_SMOOTHING_S = 0.1
# Shares of the way from a take's rest to its hold.
_BEGUN, _STILL_HELD = 0.2, 0.8


class Contraction(NamedTuple):
    onset: Samples
    hold: Samples
    release: Samples  # up to the end of the take


def contraction_in(samples: Samples, hold: tuple[int, int], rate: float) -> Contraction:
    """The person's own delays in starting and stopping are left out, since the player adds one."""
    first, stop = hold
    width = min(len(samples), max(1, round(_SMOOTHING_S * rate)))
    effort = np.convolve(np.abs(samples - samples.mean(axis=0)).mean(axis=1), np.ones(width) / width, "same")
    rest, held = np.quantile(effort[: first + 1], 0.25), effort[first:stop].mean()
    begins = np.flatnonzero(effort[:first] < rest + _BEGUN * (held - rest)).max(initial=0)
    ends = stop + np.flatnonzero(effort[stop:] > rest + _STILL_HELD * (held - rest)).max(initial=0)
    return Contraction(samples[begins:first], samples[first:stop], samples[ends:])


class OnsetArm:
    """Replays uncut takes, each of rest, a movement that is steady over the samples `hold`, and rest again.

    A movement begins with the onset of its next take, whose hold then repeats. Rest begins with that take's release.
    """

    def __init__(self, recordings: Recordings, hold: tuple[int, int], rest: str, seed: int = 0) -> None:
        self.rate: float = recordings.rate
        self.channels: int = recordings.channels
        self._rest = rest
        self._contractions: dict[str, Iterator[Contraction]] = {}
        for name, rng in zip(recordings.classes, seeded(seed).spawn(len(recordings.classes)), strict=True):
            takes = [take.samples for take in recordings.takes if take.label == name]
            if name == rest:
                self._resting = shuffled_for_ever(takes, rng)
            else:
                found = [contraction_in(take, hold, self.rate) for take in takes]
                self._contractions[name] = shuffled_for_ever(found, rng)
        self.classes: tuple[str, ...] = recordings.classes
        self._release = np.zeros((0, self.channels), np.float32)
        self._tape = Tape(iter([self._release]))
        self._movement = ""

    def perform(self, movement: str, n_samples: int) -> Samples:
        check_request(self, movement, n_samples)
        if movement != self._movement:
            self._movement = movement
            if movement == self._rest:
                self._tape = Tape(chain([self._release], self._resting))
            else:
                onset, hold, self._release = next(self._contractions[movement])
                self._tape = Tape(chain([onset], repeat(hold)))
        return self._tape.read(n_samples)
