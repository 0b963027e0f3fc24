"""What a model costs on a Cortex-M4, measured by linking the library and running it in the emulator."""

from dataclasses import dataclass

import numpy as np

from myoloop._blueprint import Floats
from myoloop._c.exercise import noise_for
from myoloop._c.parts import PARTS, parts_of
from myoloop._engines.library import LibraryEngine
from myoloop._model import Model
from myoloop._targets.emulator import FLASH, Emulator
from myoloop._targets.library import object_code
from myoloop._targets.thumb import Image, link
from myoloop.core import published

_DECODING = tuple(f"myoloop_{name}" for name in ("arena_size", "init", "push", "swap", "class_name"))
_ADAPTING = tuple(
    f"myoloop_{name}"
    for name in ("adapter_size", "adapter_init", "observe", "adapt", "adapter_model", "channel_failed")
)
_DECISIONS = 8
_UPDATES = 2


@dataclass(frozen=True)
class Footprint:
    """Code is linked without the parts that the model does not use. Instructions are those of the costliest step."""

    code_bytes: int
    adapting_code_bytes: int | None
    device_code_bytes: int
    model_bytes: int
    arena_bytes: int
    stack_bytes: int
    adapter_bytes: int | None
    instructions: int
    adapting_instructions: int | None  # To observe and adapt, beside deciding.


def _decide(emulator: Emulator, engine: LibraryEngine, model: Model, signal: Floats) -> tuple[list[bytes], int]:
    window, step = model.window_samples, model.step_samples
    records, most = [engine.decide(signal[:window])], 0
    with emulator.counting() as runs:
        for start in range(window, len(signal) - step + 1, step):
            runs.clear()
            records.append(engine.decide(signal[start : start + step]))
            most = max(most, emulator.instructions(runs))
    return records, most


def step_instructions(model: Model, signal: Floats, image: Image | None = None) -> int:
    """Those of the costliest step after the first window, in the exported library or in another build of it."""
    emulator = Emulator(image)
    return _decide(emulator, LibraryEngine(emulator, model), model, signal)[1]


def _adapting_instructions(emulator: Emulator, engine: LibraryEngine, model: Model, records: list[bytes]) -> int:
    learner, most, updates = engine.learner(model, published.AUTO, 1.0), 0, 0
    allowed = (np.arange(len(model.classes)) < 2).astype(np.uint8)
    with emulator.counting() as runs:
        for step in range(round(30 * model.rate / model.step_samples)):
            runs.clear()
            updates += learner.learn(records[step % len(records)], np.roll(allowed, step // len(records)))
            most = max(most, emulator.instructions(runs))
            if updates == _UPDATES:
                break
    return most


def _device_code_bytes(model: Model) -> int:
    """The take-home device's share of the library, without the parts that the model does not use."""
    code, symbols = object_code("cortex-m4")
    functions = [name for name in symbols if name.startswith("myoloop_device_")]
    return len(link(code, FLASH, functions, set(PARTS) - set(parts_of(model))).code)


def measure(model: Model, signal: Floats | None = None) -> Footprint:
    """On `signal`, or on noise. Only a network's cost depends on it, since inputs that a ReLU zeroed are skipped."""
    code, unused = object_code("cortex-m4")[0], set(PARTS) - set(parts_of(model))
    adapts = model._learner_bytes > 0
    decoding, adapting = link(code, FLASH, _DECODING, unused), link(code, FLASH, _DECODING + _ADAPTING, unused)
    emulator = Emulator(adapting)
    engine = LibraryEngine(emulator, model)
    signal = noise_for(model, 1 + _DECISIONS) if signal is None else signal
    records, most = _decide(emulator, engine, model, signal)
    learning = _adapting_instructions(emulator, engine, model, records) if adapts else None
    return Footprint(
        code_bytes=len(decoding.code),
        adapting_code_bytes=len(adapting.code) if adapts else None,
        device_code_bytes=_device_code_bytes(model),
        model_bytes=len(model.to_bytes()),
        arena_bytes=model.arena_bytes,
        stack_bytes=emulator.stack_bytes(),
        adapter_bytes=model._learner_bytes if adapts else None,
        instructions=most,
        adapting_instructions=learning,
    )
