"""The kernels that firmware may leave out, and the models that need them."""

from myoloop._model import Model
from myoloop.core import format as fmt

_FOR_KIND = {
    fmt.RMS: "powers",
    fmt.WAMP: "powers",
    fmt.VAR: "variance",
    fmt.AR: "autoregression",
    fmt.MNF: "spectrum",
    fmt.MDF: "spectrum",
    fmt.TDPSD: "tdpsd",
}
PARTS = ("filters", *dict.fromkeys(_FOR_KIND.values()), "convolution", "segments")


def parts_of(model: Model) -> tuple[str, ...]:
    front_end = model._plan.front_end
    needed = {_FOR_KIND.get(feature.kind) for feature in front_end.features}
    if front_end.biquads:
        needed.add("filters")
    if any(layer.kind == fmt.CONVOLUTION for layer in model._plan.layers):
        needed.add("convolution")
    if model._plan.spatial:
        needed.add("segments")
    return tuple(part for part in PARTS if part in needed)
