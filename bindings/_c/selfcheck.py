"""Running a freshly built library against Numba, so that a change in the compiler cannot yield wrong code."""

from importlib.util import find_spec

from myoloop._c.exercise import noise_for
from myoloop._engines import start_engine
from myoloop._model import Model
from myoloop._names import ARCHIVE_TARGETS
from myoloop._packing import aligned
from myoloop._targets.library import object_code
from myoloop._targets.retarget import ExportError
from myoloop.core import published

_DECISIONS = 60


def _trace(engine_name: str, model: Model) -> list[bytes]:
    """Each decision's record, then the model that was learned from them."""
    engine, signal = start_engine(engine_name, model), noise_for(model, _DECISIONS)
    window, step = model.window_samples, model.step_samples
    trace = [engine.decide(signal[:window])]
    trace += [engine.decide(signal[start : start + step]) for start in range(window, len(signal), step)]
    if model._learner_bytes > 0:
        learner, allowed = engine.learner(model, published.AUTO, 1.0), aligned(len(model.classes))
        allowed[:2] = 1
        for record in trace:
            learner.learn(record, allowed)
        trace.append(learner.model_bytes())
    return trace


def check_library(target: str, model: Model) -> None:
    """Raise ExportError unless a target's code decides and adapts exactly as Numba does.

    Every target comes from one IR, which is run here as native code. Cortex-M4 code runs too, given the emulator.
    """
    if target in ARCHIVE_TARGETS:
        object_code(target)
    emulated = target == "cortex-m4" and find_spec("unicorn") and find_spec("elftools")
    expected = _trace("numba", model)
    for engine in ("native", "cortex-m4") if emulated else ("native",):
        if _trace(engine, model) != expected:
            raise ExportError(f"the {engine} code does not decide as the host does", "Report this, with the model.")
