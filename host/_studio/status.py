"""A source and a model as the pages know them."""

from myoloop._model import Model
from myoloop.host._data import same_rate
from myoloop.host._studio.buffered_source import BufferedSource


def describe_source(source: BufferedSource, kind: str) -> dict[str, object]:
    signal = {"channels": source.channels, "rate": source.rate, "connected": not source.silent}
    return {"name": source.name, "kind": kind, **signal, "movements": source.movements or None, "rest": source.rest}


def describe_model(model: Model) -> dict[str, object]:
    names = {"classes": model.classes, "rest": model.rest, "classifier": model.classifier}
    return {"id": model.model_id, **names, "step_s": model.step_samples / model.rate}


def misfit(model: Model | None, source: BufferedSource | None) -> str | None:
    """Why the model cannot decode the source, if both are there."""
    if not (model and source) or (model.channels == source.channels and same_rate(model.rate, source.rate)):
        return None
    return (
        f"The model needs {model.channels} channels at {model.rate:g} Hz, but {source.name} has {source.channels} "
        f"at {source.rate:g} Hz. Connect the sensor that it was made with, or start a new calibration."
    )
