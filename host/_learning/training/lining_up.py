"""Making different people comparable: the names of their movements, and how their bands sat."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from myoloop._blueprint import FrontEnd
from myoloop._errors import RecordingError
from myoloop.core import format as fmt
from myoloop.core.kinds import KINDS
from myoloop.host._data import Coding, Recordings, class_number, same_rate, spelling_key
from myoloop.host._learning.training.space import Doubles

Orders = NDArray[np.intp]
Numbers = Mapping[str, int | None]
_ROUNDS = 5


def check_same_sensor(recordings: Recordings, channels: int, rate: float, other: str) -> None:
    source = recordings.takes[0].source
    if recordings.channels != channels:
        raise RecordingError(
            f"{source}: {recordings.channels} channels, but {other} has {channels}. Use the same kind of band for both."
        )
    if not same_rate(recordings.rate, rate):
        raise RecordingError(
            f"{source}: recorded at {recordings.rate:g} Hz, but {other} at {rate:g} Hz. Resample one of the two."
        )


def numbers_of(recordings: Recordings) -> Numbers:
    """Each class that has takes, and its number in the files."""
    labels = {take.label for take in recordings.takes}
    return {name: n for name, n in zip(recordings.classes, recordings.class_numbers, strict=True) if name in labels}


def counterpart(name: str, number: int | None, known: Numbers) -> str | None:
    """The known class that is spelled like this one. Numbers decide only where one of the two has no other name."""

    def key(label: str) -> set[str]:
        return set(map(spelling_key, Coding().parts(label)))

    alike = [each for each in known if key(each) == key(name)]
    numbered = [each for each, own in known.items() if number is not None and own == number]
    unnamed = [each for each in numbered if class_number(name) is not None or class_number(each) is not None]
    return name if name in known else next(iter(alike + unnamed), None)


def renamed(recordings: Recordings, names: Mapping[str, str], known: Numbers) -> Recordings:
    takes = tuple(replace(take, label=names[take.label]) for take in recordings.takes)
    return Recordings(takes, recordings.rate, tuple(known), tuple(known.values()))


def levelled_feature(front: FrontEnd) -> str | None:
    """A feature that a stronger signal multiplies. A logarithm is only shifted, so people can be compared."""
    return next((each.name for each in front.features if KINDS[each.kind].amplitude and not each.log_floor), None)


def channel_orders(channels: int, ring: bool) -> Orders:
    """(placements, channels): each turn by whole electrodes, and then each of them upside down."""
    straight = np.arange(channels)
    if not ring or not 3 <= channels <= fmt.MAX_RING_CHANNELS:
        return straight[None]
    return np.array([(sign * straight + turn) % channels for sign in (1, -1) for turn in range(channels)])


def best_order(pattern: Doubles, reference: Doubles, orders: Orders) -> int:
    """Which of `orders` makes one (rows, channels) most like the other, whatever the level of each row."""
    centred = reference - reference.mean(axis=1, keepdims=True)
    return int(np.einsum("roc,rc->o", pattern[:, orders], centred).argmax())


def line_up(patterns: Sequence[Doubles], orders: Orders) -> list[int]:
    """For each person, which of `orders` makes them most like the others. As many as can be stay as they are."""

    def settled(reference: Doubles) -> tuple[float, Doubles]:
        for _ in range(_ROUNDS):
            reference = np.mean([each[:, orders[best_order(each, reference, orders)]] for each in patterns], axis=0)
        return float(reference.var(axis=1).sum()), reference

    # The more the people agree, the less their average is blurred.
    common = max(map(settled, patterns[:: 1 + len(patterns) // 32]), key=lambda found: found[0])[1]
    choices = ([best_order(each, common[:, order], orders) for each in patterns] for order in orders)
    return max(choices, key=lambda chosen: chosen.count(0))


def evened(covariance: Doubles, orders: Orders) -> Doubles:
    """Its average over all placements, which holds for any."""
    rows = np.arange(0, len(covariance), orders.shape[1])[:, None]
    return np.asarray(sum(covariance[np.ix_(*[(rows + order).ravel()] * 2)] for order in orders) / len(orders))
