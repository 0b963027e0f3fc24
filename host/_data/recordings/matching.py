"""Fitting recordings to a model that was trained on others."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from myoloop._errors import RecordingError
from myoloop._model import blueprint_of
from myoloop.host._data.labels import Coding
from myoloop.host._data.rates import same_rate
from myoloop.host._data.recordings.columns import Columns
from myoloop.host._data.recordings.folders import Paths
from myoloop.host._data.recordings.labelling import spelling_key
from myoloop.host._data.recordings.reading import read_takes
from myoloop.host._data.recordings.takes import Recordings, class_number
from myoloop.host._data.recordings.targets import is_numbered

if TYPE_CHECKING:
    from myoloop import Model


def read_for_model(
    model: "Model",
    paths: Paths,
    *,
    pattern: str | None = None,
    columns: Columns | None = None,
    targets: Columns | None = None,
) -> Recordings:
    """Read recordings at the model's rate, labelled with the model's classes or with the targets of its joints."""
    # Joints that are only numbered came from arrays in memory, and say nothing of where a file has them.
    named = blueprint_of(model).positions and not any(map(is_numbered, model.joints))
    found = read_takes(
        paths,
        rate=model.rate,
        pattern=pattern,
        classes=None,
        columns=columns,
        targets=targets,
        channels=model.channels,
        usual_targets=model.joints if named else (),
        channel_names=model.channel_names,
    )
    return match_to_model(found, model)


def _with_joints_of(model: "Model", recordings: Recordings) -> Recordings:
    """Targets with the model's own names are put in its order. Any others go by position."""
    names = recordings.joints
    if len(names) != len(model.joints):
        raise RecordingError(
            f"{recordings.takes[0].source}: targets for {len(names)} joints, but the model gives {len(model.joints)} "
            "positions. Give the same targets as in training, with --targets."
        )
    order = [names.index(name) for name in model.joints] if set(names) == set(model.joints) else slice(None)
    takes = tuple(replace(take, targets=np.asarray(take.targets)[:, order]) for take in recordings.takes)
    return replace(recordings, takes=takes, rate=model.rate, joints=model.joints)


def match_to_model(recordings: Recordings, model: "Model") -> Recordings:
    """Check the rate, order the channels, and rename each class to the model's: by name, else by number.

    A model of simultaneous movements also takes any combination of its own, which is spelled as it would decide it.
    """
    sources = {take.label: take.source for take in reversed(recordings.takes)}
    first = recordings.takes[0].source
    if recordings.channels != model.channels:
        raise RecordingError(
            f"{first}: {recordings.channels} channels, but the model has {model.channels}. Use the same electrodes."
        )
    if not same_rate(recordings.rate, model.rate):
        raise RecordingError(
            f"{first} was recorded at {recordings.rate:g} Hz, but the model is for {model.rate:g} Hz. "
            "Resample it, or train at its rate."
        )
    recordings = recordings._in_order_of(model.channel_names)
    if blueprint_of(model).positions:
        return _with_joints_of(model, recordings)
    recordings = recordings._without_targets()
    model_numbers = dict(zip(model.classes, model.class_numbers, strict=True)) | blueprint_of(model).combinations
    by_number = {number: name for name, number in model_numbers.items() if number is not None}
    by_spelling = {spelling_key(name): name for name in model.classes}
    numbers = {
        name: number
        for name, number in zip(recordings.classes, recordings.class_numbers, strict=True)
        if name in sources
    }
    by_name = {
        name: name if name in model_numbers else by_spelling[spelling_key(name)]
        for name in numbers
        if name in model_numbers or (class_number(name) is None and spelling_key(name) in by_spelling)
    }
    for name in numbers:
        parts = {by_spelling.get(spelling_key(part)) for part in Coding().parts(name)}
        if blueprint_of(model).simultaneous and name not in by_name and not parts & {None, model.rest}:
            by_name[name] = Coding(model.classes).label(parts)
            model_numbers.setdefault(by_name[name], None)
    renamed = dict(by_name)
    for name, number in numbers.items():
        if name in by_name:
            continue
        bare = class_number(name) is not None
        if number is None or number not in by_number or (not bare and by_number[number] in by_name.values()):
            raise RecordingError(
                f"{sources[name]}: the model has no class {name!r}. It has {', '.join(model.classes)}. "
                "Leave that class out, or train a model with it."
            )
        renamed[name] = by_number[number]
        if by_name and not bare and class_number(renamed[name]) is None:
            # The other names agree, so this one may be another movement.
            warnings.warn(
                f"{sources[name]}: {name!r} is taken as the model's {renamed[name]!r}, as both are class {number}.",
                stacklevel=2,
            )
    classes = tuple(name for name in model_numbers if name in renamed.values())
    takes = tuple(replace(take, label=renamed[take.label]) for take in recordings.takes)
    return Recordings(takes, model.rate, classes, tuple(model_numbers[name] for name in classes))
