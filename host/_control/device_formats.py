"""Giving a device a model in a format that its firmware reads."""

from myoloop._model import Model
from myoloop.host._learning import in_format_1, lacking_in_format_1
from myoloop.host.hardware import Status


def model_format(status: Status) -> int:
    return int(getattr(status, "model_format", 2))


def readable_form(model: Model, status: Status) -> Model:
    return in_format_1(model) if model_format(status) == 1 else model


def what_it_lacks(model: Model, sent: Model) -> str:
    lacking = lacking_in_format_1(model)
    return (
        f"The device's firmware reads only model format 1, so it got {sent.model_id} in place of {model.model_id}. "
        + (f"That lacks {'; '.join(lacking)}. Update the firmware for those." if lacking else "It decides alike.")
    )
