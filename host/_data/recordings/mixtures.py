"""Simultaneous movements made by adding real recordings of single ones.

Real muscles do not simply add: a person who combines movements recruits them differently. A sum also
holds the noise of each of its parts.
"""

from collections.abc import Sequence

import numpy as np

from myoloop._errors import MyoloopError
from myoloop.host._data.labels import Coding
from myoloop.host._data.recordings.takes import Recordings, Take


def mix(recordings: Recordings, movements: Sequence[Sequence[str]]) -> Recordings:
    """Takes labelled "A+B" for each of `movements`, such as ("A", "B"), or ("A",) to keep A as it is.

    The n-th take of a movement is the sum of the n-th takes of its parts, cut to the shortest.
    """
    mixed = []
    for parts in movements:
        sources = [[take for take in recordings.takes if take.label == part] for part in parts]
        if not parts or not all(sources) or len(set(parts)) < len(parts):
            raise MyoloopError(f"Cannot mix {list(parts)}. Name one or more of {list(recordings.classes)}, each once.")
        label = Coding(recordings.classes).label(parts)
        for takes in zip(*sources, strict=False):
            length = min(len(take.samples) for take in takes)
            samples = np.sum([take.samples[:length] for take in takes], axis=0)
            mixed.append(Take(samples, label, takes[0].repetition, " + ".join(take.source for take in takes)))
    numbers = dict(zip(recordings.classes, recordings.class_numbers, strict=True))
    labels = dict.fromkeys(take.label for take in mixed)
    classes = (*(name for name in numbers if name in labels), *(name for name in labels if name not in numbers))
    return Recordings(tuple(mixed), recordings.rate, classes, tuple(numbers.get(name) for name in classes))
