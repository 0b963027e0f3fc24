"""A source and a model as the pages know them."""

from dataclasses import asdict

from myoloop._model import Model, blueprint_of
from myoloop.host._data import directions_of, is_reordered, same_rate
from myoloop.host._learning import tuning_of
from myoloop.host._studio.buffered_source import BufferedSource


def describe_source(source: BufferedSource, kind: str) -> dict[str, object]:
    signal = {"channels": source.channels, "rate": source.rate, "connected": not source.silent}
    arm = {"movements": source.movements or None, "pairs": source.pairs, "rest": source.rest}
    return {"name": source.name, "kind": kind, **signal, **arm}


def describe_model(model: Model) -> dict[str, object]:
    names = {"classes": model.classes, "rest": model.rest, "classifier": model.classifier}
    joints = {"joints": model.joints, "directions": directions_of(model), "positions": blueprint_of(model).positions}
    tuning = {"tuning": asdict(tuning_of(model))}
    return {"id": model.model_id, **names, **joints, **tuning, "step_s": model.step_samples / model.rate}


def misfit(model: Model | None, source: BufferedSource | None) -> str | None:
    """Why the model cannot decode the source, if both are there."""
    if not (model and source):
        return None
    if model.channels == source.channels and same_rate(model.rate, source.rate):
        if not is_reordered(source.channel_names, model.channel_names):
            return None
        return f"{source.name} has the model's channels in another order. Connect it again, which puts them in order."
    return (
        f"The model needs {model.channels} channels at {model.rate:g} Hz, but {source.name} has {source.channels} "
        f"at {source.rate:g} Hz. Connect the sensor that it was made with, or start a new calibration."
    )
