"""NumPy's .npy and .npz files, and MATLAB's .mat files as Ninapro writes them."""

import math
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.columns import Column, Columns, assign_roles
from myoloop.host._data.recordings.contents import BLOCK_ROWS, Block, Contents, spans_of
from myoloop.host._data.recordings.limits import MAX_CHANNELS, check_channel_count, check_size
from myoloop.host._data.recordings.takes import Samples, as_samples, as_targets
from myoloop.host._data.recordings.targets import Part, is_numbered, joint_of_part

Array = NDArray[Any]

# The names under which each thing is looked for, the best first.
_VARIABLES = {
    "signal": ("emg", "samples", "signal", "data", "x"),
    "labels": ("restimulus", "stimulus", "labels", "label", "class", "gesture", "y"),
    "repetitions": ("rerepetition", "repetition", "repetitions", "reps", "rep"),
    "rate": (
        "rate",
        "fs",
        "frequency",
        "sample_rate",
        "sampling_rate",
        "sampling_frequency",
        "srate",
        "sfreq",
    ),
    "names": ("class_names", "classes"),
    "exercise": ("exercise",),
}


@contextmanager
def library_errors(path: Path) -> Iterator[None]:
    """Parsers of binary formats raise almost any exception on a damaged file."""
    try:
        yield
    except (RecordingError, PermissionError):
        raise
    except Exception as error:
        cause = "it holds Python objects, not plain arrays" if "bject" in str(error) else "it is cut short or damaged"
        raise RecordingError(f"Cannot read {path} as {path.suffix}: {cause}. Export it again.") from error


def open_npy(path: Path, columns: Columns | None, channels: int | None, targets: Sequence[str]) -> Contents:
    def mapped() -> Array:
        with library_errors(path):
            return np.asarray(np.lib.format.open_memmap(path, mode="r"))

    return _from_matrix(mapped, columns, channels, targets, str(path))


def open_npz(path: Path, columns: Columns | None, channels: int | None, targets: Sequence[str]) -> Contents:
    with library_errors(path), zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), f"{path}, unpacked,")
        members = {name.removesuffix(".npy"): name for name in archive.namelist()}
        variables = {}
        for role, name in _choose(list(members), targets, str(path)).items():
            with archive.open(members[name]) as member:
                variables[role] = np.lib.format.read_array(member, allow_pickle=False)
    return _from_variables(variables, columns, channels, targets, str(path))


def open_mat(path: Path, columns: Columns | None, channels: int | None, targets: Sequence[str]) -> Contents:
    from scipy.io import matlab  # type: ignore[import-untyped,unused-ignore]

    with library_errors(path), path.open("rb") as file:
        if matlab.matfile_version(file)[0] == 2:
            raise RecordingError(f"{path} is in MATLAB's v7.3 format. Save it again with save(..., '-v7').")
        plain = {name: shape for name, shape, kind in matlab.whosmat(file) if kind not in ("struct", "cell", "sparse")}
        names = _choose(list(plain), targets, str(path))
        check_size(sum(4 * math.prod(plain[name]) for name in names.values()), f"{path}, unpacked,")
        loaded = matlab.loadmat(file, variable_names=list(names.values()))
        variables = {role: np.asarray(loaded[name]) for role, name in names.items()}
    return _from_variables(variables, columns, channels, targets, str(path))


def _target_arrays(names: list[str], targets: Sequence[str], source: str) -> dict[str, str]:
    """The arrays that `targets` name, unless all of them are columns of the signal."""
    if all(is_numbered(item.removeprefix("column ")) for item in targets):
        return {}
    spelled = {name.lower(): name for name in names} | {name: name for name in names}
    arrays = {}
    for name in (Part.of(item).name for item in targets):
        if not (found := spelled.get(name) or spelled.get(name.lower())):
            raise RecordingError(f"{source} has no array {name!r}. In --targets, give one of {names[:20]}.")
        arrays[f"targets {name}"] = found
    return arrays


def _choose(names: list[str], targets: Sequence[str], source: str) -> dict[str, str]:
    chosen = _target_arrays(names, targets, source)
    spelled = {name.lower(): name for name in names if name not in chosen.values()}
    for role, known in _VARIABLES.items():
        if found := [spelled[name] for name in known if name in spelled]:
            chosen[role] = found[0]
    others = [name for name in names if name not in chosen.values()]
    if "signal" not in chosen and len(others) != 1:
        raise RecordingError(f"{source}: cannot tell which of the arrays {others[:20]} is the signal. Call it emg.")
    return chosen if "signal" in chosen else chosen | {"signal": others[0]}


def _from_variables(
    variables: Mapping[str, Array], columns: Columns | None, channels: int | None, targets: Sequence[str], source: str
) -> Contents:
    signal = variables["signal"]
    labels = np.squeeze(variables["labels"]) if "labels" in variables else None
    known_length = labels.size if labels is not None and labels.ndim == 1 else -1
    if signal.ndim == 2 and known_length > 0 and known_length in signal.shape and signal.shape[0] != signal.shape[1]:
        channels = signal.size // known_length
    apart = any(role.startswith("targets ") for role in variables)
    contents = _from_matrix(lambda: signal, columns, channels, () if apart else targets, source)
    block, joints = contents.whole(), contents.joints
    if apart:
        joints, measured = _measured(variables, targets, len(block.samples), source)
        block = block._replace(targets=measured)
    if labels is not None or (targets and "repetitions" in variables):
        marks = [
            _per_sample(variables.get(role), role, len(block.samples), source) for role in ("labels", "repetitions")
        ]
        length = min(len(mark) for mark in marks if mark is not None)
        block = block._replace(spans=spans_of(*(None if mark is None else mark[:length] for mark in marks)))
    names = np.ravel(variables.get("names", np.empty(0)))
    exercise = _scalar(variables, "exercise", source)
    return replace(
        contents,
        blocks=[block],
        joints=joints,
        rate=_scalar(variables, "rate", source) or contents.rate,
        class_names=dict(enumerate(str(name).strip() for name in names)) if names.dtype.kind == "U" else {},
        exercise=None if exercise is None else int(exercise),
    )


def _measured(
    variables: Mapping[str, Array], targets: Sequence[str], length: int, source: str
) -> tuple[tuple[str, ...], Samples]:
    joints, parts = list[str](), []
    for part in map(Part.of, targets):
        values = np.atleast_1d(variables[f"targets {part.name}"])
        if values.ndim == 2 and len(values) != length == values.shape[1]:
            values = values.T
        if values.ndim > 2 or len(values) != length:
            as_targets(values, length, f"{source}, {part.name}")
        values = values.reshape(length, -1)
        wanted = part.columns(values.shape[1], source)
        joints += (joint_of_part(part.name, column, values.shape[1]) for column in wanted)
        parts.append(as_targets(values[:, wanted], length, f"{source}, {part.name}"))
    return tuple(joints), np.hstack(parts)


def _scalar(variables: Mapping[str, Array], role: str, source: str) -> float | None:
    if role not in variables:
        return None
    values = variables[role]
    if values.dtype.kind not in "fiu" or not values.size or not np.isfinite(values).all() or np.ptp(values):
        raise RecordingError(f"{source}: the {role} is not a single number. Correct or remove it.")
    return float(values.flat[0])


def _per_sample(marks: Array | None, role: str, length: int, source: str) -> Array | None:
    if marks is None:
        return None
    marks = np.squeeze(marks)
    if marks.dtype.kind in "fiubUS":
        if marks.ndim == 0:
            return np.broadcast_to(marks, length)
        # Some of Ninapro's files have one label fewer than they have samples.
        if marks.ndim == 1 and len(marks) in (length, length - 1) and len(marks):
            return marks
    raise RecordingError(
        f"{source}: the {role} have shape {marks.shape}, but there are {length:,} samples. "
        "Give one number or name for each sample, or one for the whole file."
    )


def _from_matrix(
    load: Callable[[], Array], columns: Columns | None, channels: int | None, targets: Sequence[str], source: str
) -> Contents:
    """`load` is called again for each block, so that a mapped file's pages are let go."""
    first = load()
    if first.dtype.kind not in "fiu" or first.ndim not in (1, 2) or not first.size:
        as_samples(first, source)
    turned = first.ndim == 2 and _is_turned(first.shape, columns, channels, source)

    def rows(start: int) -> Array:
        matrix = load()
        part = (matrix.T if turned else matrix)[start : start + BLOCK_ROWS]
        return part.reshape(len(part), -1)

    if not columns:
        check_channel_count(rows(0).shape[1], source)
    roles = assign_roles([Column("", values=values) for values in rows(0).astype(float).T], columns, source, targets)

    def blocks(length: int) -> Iterator[Block]:
        for start in range(0, length, BLOCK_ROWS):
            part = rows(start)
            spans = spans_of(*(None if i is None else part[:, i] for i in (roles.label, roles.repetition)))
            measured = as_samples(part[:, roles.targets], source) if roles.targets else None
            yield Block(as_samples(part[:, roles.signal], source), spans, measured)

    return Contents(blocks(first.shape[turned]), len(roles.signal), roles.rate, joints=roles.joints)


def _is_turned(shape: tuple[int, ...], columns: Columns | None, channels: int | None, source: str) -> bool:
    """Whether an array is channels x samples."""
    rows, width = shape
    if channels in shape:
        return width != channels
    if width <= rows or width > MAX_CHANNELS or width >= 4 * rows:
        return width > rows
    if not columns:
        raise RecordingError(
            f"{source}: an array of {rows} x {width} may be samples x channels or channels x samples. "
            f"Pass --columns 1-{width} if its columns are the channels, or else transpose it."
        )
    return False
