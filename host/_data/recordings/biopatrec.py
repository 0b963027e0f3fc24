"""A BioPatRec recording session (Ortiz-Catalan et al. 2013): each movement is held and relaxed in turn."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from myoloop._errors import RecordingError
from myoloop.host._data.labels import is_called_rest
from myoloop.host._data.recordings.arrays import Array
from myoloop.host._data.recordings.columns import Columns
from myoloop.host._data.recordings.contents import Contents, Span
from myoloop.host._data.recordings.limits import MAX_TAKES_IN_FILE, check_channel_count
from myoloop.host._data.recordings.takes import checked_rate
from myoloop.host._data.recordings.tracks import Track, choose_tracks, contents_of

# Rate, seconds of contraction, seconds of rest, repetitions, movements and signal. Early sessions are called ss.
STRUCTS = {"recSession": ("sF", "cT", "rT", "nR", "mov", "tdata"), "ss": ("Fs", "Tc", "Tr", "Nr", "msg", "tdata")}


def open_session(
    struct: str, fields: Mapping[str, Array], columns: Columns | None, targets: Sequence[str], source: str
) -> Contents:
    *numbers, movements, _ = STRUCTS[struct]
    rate, held_s, rest_s, repetitions = (_number(fields, name, f"{source}: {struct}") for name in numbers)
    checked_rate(rate, source)
    signal = np.atleast_3d(fields["tdata"])  # samples x channels x movements
    names = [str(name).strip() for name in np.ravel(fields.get(movements, []))][: signal.shape[2]]
    if signal.ndim > 3 or not signal.size or len(names) < signal.shape[2] or not all(names):
        raise RecordingError(
            f"{source}: {struct}.tdata has the shape {signal.shape}, and {movements} names {len(names)} movements. "
            "Give samples x channels x movements, and a name for each movement."
        )
    check_channel_count(signal.shape[1], source)
    if repetitions * len(names) > MAX_TAKES_IN_FILE:
        raise RecordingError(f"{source}: over {MAX_TAKES_IN_FILE:,} takes, which is the limit. Correct {numbers[3]}.")
    rest, length, spans = next(filter(is_called_rest, names), "rest"), len(signal), []
    for i, name in enumerate(names):
        for repetition in range(int(repetitions)):
            onset = repetition * (held_s + rest_s)
            times = (onset, onset + held_s, onset + held_s + rest_s)
            start, release, stop = (i * length + round(min(time * rate, length)) for time in times)
            spans += [Span(start, release, name, str(repetition)), Span(release, stop, rest, str(repetition))]
    tracks = [Track("", rate, partial(np.ravel, signal[:, i], "F")) for i in range(signal.shape[1])]
    roles = choose_tracks(tracks, columns, targets, source)
    return contents_of(tracks, roles, lambda *_: [span for span in spans if span.start < span.stop], source)


def _number(fields: Mapping[str, Array], name: str, place: str) -> float:
    values = fields.get(name, np.empty(0))
    if values.size != 1 or values.dtype.kind not in "fiu" or not 0 <= values.item() < np.inf:
        raise RecordingError(f"{place}.{name} is missing, or is not one number of 0 or more. Correct it.")
    return float(values.item())
