"""Joining takes again into the unbroken signal that they were cut from."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from myoloop.host._data.recordings.takes import Samples, Take


class Prompt(NamedTuple):
    """`label` was asked for from sample `start` to `stop`."""

    label: str
    start: int
    stop: int


class Uncut(NamedTuple):
    samples: Samples
    prompts: list[Prompt]


def uncut(takes: Iterable[Take]) -> Iterator[Uncut]:
    """Each run of takes that followed one another in a file. Takes with no `start` are passed over."""
    parts: list[Samples] = []
    prompts: list[Prompt] = []
    source, first, length = "", 0, 0
    for take in takes:
        if take.start is None:
            continue
        # Annotations that are timed in seconds may share a sample.
        shared = first + length - take.start
        if parts and (take.source != source or shared not in (0, 1)):
            yield Uncut(np.concatenate(parts), prompts)
            parts, prompts = [], []
        if not parts:
            source, first, length, shared = take.source, take.start, 0, 0
        start, length = length, length + len(take.samples) - shared
        if prompts and (prompts[-1].label, prompts[-1].stop) == (take.label, start):
            start = prompts.pop().start
        prompts.append(Prompt(take.label, start, length))
        parts.append(take.samples[shared:])
        if take._unlabelled is not None and take._unlabelled.shape[1] == take.samples.shape[1]:
            parts.append(take._unlabelled)
            length += len(take._unlabelled)
    if parts:
        yield Uncut(np.concatenate(parts), prompts)


def rejoined(takes: Iterable[Take]) -> tuple[Take, ...]:
    """Takes with targets, made one wherever they followed one another in a file. A position depends on its past."""
    runs: list[list[Take]] = []
    end = None
    for take in takes:
        if take.start is None or (take.source, take.start) != end:
            runs.append([])
        runs[-1].append(take)
        end = None if take.start is None else (take.source, take.start + len(take.samples))
    return tuple(
        replace(
            run[0],
            samples=np.concatenate([take.samples for take in run]),
            targets=np.concatenate([np.asarray(take.targets) for take in run]),
        )
        if run[1:]
        else run[0]
        for run in runs
    )
