"""The kernels that firmware may leave out, and the models that need them."""

from myoloop._model import Model
from myoloop.core import format as fmt
from myoloop.core.kinds import IN_PART, KINDS

PARTS = ("filters", *IN_PART, "convolution", "segments")


def parts_of(model: Model) -> tuple[str, ...]:
    front_end = model._plan.front_end
    needed = {KINDS[feature.kind].part for feature in front_end.features}
    if front_end.biquads:
        needed.add("filters")
    if any(layer.kind == fmt.CONVOLUTION for layer in model._plan.layers):
        needed.add("convolution")
    if model._plan.spatial:
        needed.add("segments")
    return tuple(part for part in PARTS if part in needed)
