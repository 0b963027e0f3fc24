"""The ways to run a model. Each gives the core's record of a decision for a step of samples."""

from myoloop._engines.protocol import Engine
from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop._names import ENGINES


def start_engine(name: str, model: Model) -> Engine:
    """Each engine's libraries are imported when it is first asked for."""
    if name == "numba":
        from myoloop._engines.compiled import NumbaEngine

        return NumbaEngine(model)
    if name == "onnx":
        from myoloop._engines.onnx import OnnxEngine

        return OnnxEngine(model)
    if name in ("cortex-m4", "native"):  # The second checks an export, and is not offered.
        from myoloop._engines.library import LibraryEngine, machine_for

        return LibraryEngine(machine_for(name), model)
    raise MyoloopError(f"Unknown engine {name!r}. Choose from {', '.join(ENGINES)}.")
