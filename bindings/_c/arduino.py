"""The Arduino library's example sketch, filled in for a model."""

from string import Template
from textwrap import fill

from myoloop._c.sources import c_string
from myoloop._model import Model

_USUAL = ("Hand_Open", "Hand_Close")
_MOVEMENTS = """\
// The movements that turn the servo each way, by their names in model.h.
const char OPENS[] = {};
const char CLOSES[] = {};"""
_JOINT = """\
// The joint that the servo follows, by its name in model.h, and its positions when open and closed.
const char JOINT[] = {};
const float JOINT_OPEN = {:.6g}, JOINT_CLOSED = {:.6g};"""


def sketch(template: str, model: Model) -> str:
    if model._plan.positions:
        _, low, high, _ = model._plan.layers[-1].values.T.tolist()[0]
        control = _JOINT.format(c_string(model.joints[0]), low, high if high > low else low + 1)
    else:
        others = [name for name in model.classes if name != model.rest and name not in _USUAL]
        names = [name if name in model.classes else others.pop(0) if others else "" for name in _USUAL]
        control = _MOVEMENTS.format(*map(c_string, names))
    pins = fill(", ".join(f"A{channel}" for channel in range(model.channels)), 90, subsequent_indent="  ")
    return Template(template).substitute(pins=pins, control=control)
