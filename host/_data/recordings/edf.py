"""EDF and BDF files, labelled by their annotations."""

import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import edfio
import numpy as np

from myoloop._errors import RecordingError
from myoloop.host._data.rates import common_rate
from myoloop.host._data.recordings.arrays import library_errors
from myoloop.host._data.recordings.columns import Column, Columns, assign_roles
from myoloop.host._data.recordings.contents import Block, Contents, Span, spans_of
from myoloop.host._data.recordings.takes import as_samples

_NOT_MOVEMENTS = ("", "recording starts", "recording ends")


def open_edf(path: Path, columns: Columns | None, targets: Sequence[str]) -> Contents:
    with library_errors(path), warnings.catch_warnings():
        # edfio only warns of lost records and of signals that it cannot scale.
        warnings.simplefilter("error", UserWarning)
        warnings.filterwarnings("ignore", ".*indicates -1 data records")
        with path.open("rb") as raw:
            read = edfio.read_bdf if raw.read(1) == b"\xff" else edfio.read_edf
        file = read(path, header_encoding="latin-1")
        if file.reserved.endswith("+D") and not file.is_continuous:
            raise RecordingError(f"{path} has gaps in time (EDF+D). Export each continuous part as its own file.")
        roles = assign_roles([Column(signal.label) for signal in file.signals], columns, str(path), targets)
        marks = [i for i in (roles.label, roles.repetition) if roles.label is not None and i is not None]
        used = [file.signals[i] for i in (*roles.signal, *marks)]
        rate = common_rate([signal.sampling_frequency for signal in used], str(path))
        assert rate is not None
        samples = as_samples(
            np.column_stack([file.signals[i].data.astype(np.float32) for i in roles.signal]), str(path)
        )
        if marks:
            labels, *repetitions = (np.rint(file.signals[i].data) for i in marks)
            spans = spans_of(labels, repetitions[0] if repetitions else None)
        else:
            spans = _spans(file.annotations, rate, len(samples))
        # A glove or a force sensor is often sampled more slowly, on the same clock.
        measured = [
            np.interp(np.arange(len(samples)) * each.sampling_frequency / rate, np.arange(len(each.data)), each.data)
            for each in (file.signals[i] for i in roles.targets)
        ]
    block = Block(samples, spans, as_samples(np.column_stack(measured), str(path)) if measured else None)
    return Contents([block], len(roles.signal), rate, joints=roles.joints)


def _spans(annotations: Sequence[edfio.EdfAnnotation], rate: float, length: int) -> list[Span]:
    """An annotation lasts for its duration. Where none has a duration, each lasts until the next."""
    notes = sorted((note for note in annotations if note.duration), key=lambda note: note.onset)
    if notes:
        ends = [note.onset + (note.duration or 0) for note in notes]
    else:
        notes = sorted(annotations, key=lambda note: note.onset)
        ends = [later.onset for _, later in pairwise(notes)] + [length / rate] * bool(notes)
    spans = []
    seen = Counter[str]()
    for note, end in zip(notes, ends, strict=True):
        label = note.text.strip()
        start, stop = max(round(note.onset * rate), 0), min(round(end * rate), length)
        if start < stop and label.lower() not in _NOT_MOVEMENTS:
            spans.append(Span(start, stop, label, str(seen[label])))
            seen[label] += 1
    return spans
