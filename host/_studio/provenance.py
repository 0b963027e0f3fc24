"""What the studio notes in a model as it makes it. Notes outlast adapting, tuning, export and a stay on a device."""

import hashlib
from dataclasses import replace
from typing import Literal

import numpy as np

from myoloop._model import Model, blueprint_of, model_from
from myoloop.host._studio.people import Wearer

Answer = Literal["yes", "maybe", "no"]


def as_trained(model: Model, *, simulated: bool) -> Model:
    plan = blueprint_of(model)
    return model_from(replace(plan, notes=plan.notes | {"simulated": simulated, "trained_weights": _weights(model)}))


def as_taught(model: Model, *, simulated: bool) -> Model:
    """It is no longer what a verdict judged, and real takes do not make a simulated arm's model real."""
    plan = blueprint_of(model)
    notes = {name: note for name, note in plan.notes.items() if name != "trained_weights"}
    return model_from(replace(plan, notes=notes | ({"simulated": True} if simulated else {})))


def trained_weights(model: Model) -> str | None:
    """A digest of the weights that it began with, which names its verdict."""
    noted = blueprint_of(model).notes.get("trained_weights")
    return noted if isinstance(noted, str) else None


def has_adapted(model: Model) -> Answer:
    plan = blueprint_of(model)
    if plan.profiles and plan.profiles.placement:
        return "yes"
    if plan.profiles and plan.statistics.size:
        return "no" if np.array_equal(plan.statistics, plan.profiles.calibration) else "yes"
    return "no" if trained_weights(model) == _weights(model) else "maybe"


def is_simulated(model: Model, owner: Wearer | None) -> Answer:
    """A model that does not say is in doubt if its owner was ever calibrated on a simulated arm."""
    if isinstance(noted := blueprint_of(model).notes.get("simulated"), bool):
        return "yes" if noted else "no"
    return "maybe" if owner and any(owner.path.glob("calibration-*/simulated")) else "no"


def _weights(model: Model) -> str:
    content = b"".join(layer.values.tobytes() for layer in blueprint_of(model).layers)
    return hashlib.blake2s(content, digest_size=8).hexdigest()
