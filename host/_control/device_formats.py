"""Giving a device a model in a format that its firmware reads."""

from myoloop._model import Model
from myoloop.host._learning import in_format_1, lacking_in_format_1
from myoloop.host.hardware import Status

ADAPTING_IN_FORMAT_1 = (
    "The device's firmware reads only model format 1, so its models lack the guard and the command stage. "
    "It cannot be held still either: the hand goes on moving if adapting gets lost."
)


def readable_form(model: Model, status: Status) -> Model:
    return in_format_1(model) if status.model_format == 1 else model


def what_it_lacks(model: Model, sent: Model) -> str:
    lacking = lacking_in_format_1(model)
    return (
        f"The device's firmware reads only model format 1, so it got {sent.model_id} in place of {model.model_id}. "
        + (f"That lacks {'; '.join(lacking)}. Update the firmware for those." if lacking else "It decides alike.")
    )
