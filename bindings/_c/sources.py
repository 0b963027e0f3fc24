"""The C that depends on the model: the model as an array, its header, and the example's signal."""

import string
import zlib
from collections.abc import Iterable
from textwrap import fill

import numpy as np
from numpy.typing import NDArray

from myoloop._blueprint import Floats
from myoloop._c.device_size import LEAST_JOURNAL_PAGES, device_size
from myoloop._c.parts import PARTS, parts_of
from myoloop._decoder import Decoder
from myoloop._engines.compiled import NumbaLearner
from myoloop._model import Model
from myoloop.core import format as fmt
from myoloop.core import published
from myoloop.core.auto.steps import SOLVE_EVERY_S
from myoloop.core.device.protocol import SLOTS

PLAIN = frozenset((string.ascii_letters + string.digits + " _+-.,:()").encode())
NOISE_VALUES = 1021  # A prime, so that no two channels get the same noise.
NOISE_SPREAD = 32
MOST_DECISIONS = 2000
MOST_ADAPTER_BYTES = 2 << 20  # Half the RAM of the example's board.


def c_string(text: str) -> str:
    """A literal of the UTF-8 bytes. Three octal digits end an escape, whatever follows; hex digits would not."""
    content = text.encode(errors="replace")
    return '"' + "".join(chr(byte) if byte in PLAIN else f"\\{byte:03o}" for byte in content) + '"'


def _array(declaration: str, values: Iterable[str]) -> str:
    body = fill(", ".join(values), 120, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False)
    return f"{declaration} = {{\n{body}\n}};\n"


def model_source(model: Model) -> str:
    words = np.frombuffer(model.to_bytes(), "<u4").tolist()
    return '/* The model file, as little-endian words so that it is aligned. */\n#include "model.h"\n\n' + _array(
        "const uint32_t myoloop_model[MYOLOOP_MODEL_BYTES / 4]", (f"0x{word:08x}" for word in words)
    )


def _names(macro: str, names: Iterable[str]) -> str:
    return f"#define {macro} {{ \\\n" + "".join(f"    {c_string(name)}, \\\n" for name in names) + "}\n"


def model_header(model: Model) -> str:
    names = _names("MYOLOOP_MODEL_CLASS_NAMES", model.classes)
    if model.joints:  # C has no empty initialiser.
        names += "\n/* The same, in the order of myoloop_joints. */\n" + _names(
            "MYOLOOP_MODEL_JOINT_NAMES", model.joints
        )
    unused = "".join(f" \\\n    MYOLOOP_WITHOUT({part})" for part in PARTS if part not in parts_of(model))
    device = device_size(model)
    return f"""\
/* What firmware needs to know of the model in model.c. */
#ifndef MYOLOOP_MODEL_H
#define MYOLOOP_MODEL_H

#include "myoloop.h"

#define MYOLOOP_MODEL_ID "{model.model_id}"
#define MYOLOOP_MODEL_BYTES {len(model.to_bytes())}
#define MYOLOOP_MODEL_ARENA_BYTES {model.arena_bytes}
#define MYOLOOP_MODEL_ADAPTER_BYTES {max(0, model._learner_bytes)} /* 0 if it cannot adapt on a device */
#define MYOLOOP_MODEL_CHANNELS {model.channels}
#define MYOLOOP_MODEL_RATE_HZ {model.rate!r}f
#define MYOLOOP_MODEL_WINDOW_SAMPLES {model.window_samples}
#define MYOLOOP_MODEL_STEP_SAMPLES {model.step_samples}
#define MYOLOOP_MODEL_CLASSES {len(model.classes)}
#define MYOLOOP_MODEL_REST ({model._plan.rest}) /* the label at rest */
#define MYOLOOP_MODEL_JOINTS {len(model.joints)} /* 0 for a classifier */
#define MYOLOOP_MODEL_POSITIONS {int(model._plan.positions)} /* 1 if the joints are positions, not velocities */

/* The smallest take-home device that runs this model and adapts it. Its myoloop_board has the arena_size above and the
 * next two sizes; RAM is then myoloop_device_size. Flash is the journal and the slots. Code and stack come on top. */
#define MYOLOOP_MODEL_DEVICE_RAM_MODEL_BYTES {device.ram_model_size}
#define MYOLOOP_MODEL_DEVICE_ADAPTER_BYTES {device.adapter_size}
#define MYOLOOP_MODEL_DEVICE_RAM_BYTES {device.ram_bytes}
#define MYOLOOP_MODEL_DEVICE_FLASH_BYTES {device.storage_bytes} /* in pages of {device.page_size} bytes */
#define MYOLOOP_MODEL_DEVICE_SLOT_PAGES(page_size) ((MYOLOOP_MODEL_BYTES + (page_size) - 1) / (page_size))
#define MYOLOOP_MODEL_DEVICE_FLASH_PAGES(page_size) \\
    ({LEAST_JOURNAL_PAGES} + {SLOTS} * MYOLOOP_MODEL_DEVICE_SLOT_PAGES(page_size))

/* An initialiser for an array of `const char *`, in the order of the labels. The text is UTF-8. */
{names}
/* Write this in one source file, outside any function, to leave out every kernel that this model does not use.
 * The library's parts are: {", ".join(PARTS)}. */
#define MYOLOOP_MODEL_WITHOUT_UNUSED{unused}

#ifdef __cplusplus
extern "C" {{
#endif
extern const uint32_t myoloop_model[MYOLOOP_MODEL_BYTES / 4];
#ifdef __cplusplus
}}
#endif

#endif
"""


def _amplitudes(model: Model, rng: np.random.Generator) -> Floats:
    """A mean absolute value for each class and channel: the calibrated one if the model holds it, else made up.

    A model of positions has no movements, so its templates stand for them.
    """
    plan, classes, channels = model._plan, len(model.classes), model.channels
    first = plan.front_end.features[0]
    known = plan.profiles.today if plan.continuous and plan.profiles else plan.statistics
    if known.size and first.kind == fmt.MAV:
        count = len(plan.profiles.templates) if plan.positions and plan.profiles else classes
        means = known[: count * plan.front_end.size].reshape(count, -1)[:, :channels]
        amplitudes = np.exp(np.minimum(means, 30)) - first.log_floor if first.log_floor else means
    else:
        efforts = np.array([movement.effort_high or 1.0 for movement in plan.movements])
        amplitudes = efforts[:, None] * rng.uniform(0.1, 1.5, (classes, channels))
    return np.asarray(np.clip(amplitudes, 0, 1e12), np.float32)


def _host_crc(model: Model, samples: Floats, movements: NDArray[np.intp], adapting: bool) -> int:
    """What `decode` in example.c must arrive at."""
    decoder, crc = Decoder(model), 0
    learner = NumbaLearner(model, published.AUTO, published.PAPER_CONFIDENCE) if adapting else None
    contexts = np.eye(len(model.classes), dtype=np.uint8)
    for end in range(model.window_samples, len(samples) + 1, model.step_samples):
        (decision,) = decoder.push(samples[0 if end == model.window_samples else end - model.step_samples : end])
        crc = zlib.crc32(decision.scores.tobytes() + decision.features.tobytes() + decision.joints.tobytes(), crc)
        if learner and learner.learn(decision._record, contexts[movements[end - 1] % len(contexts)]):
            decoder.swap(Model.from_bytes(learner.model_bytes()))
    return crc


def example_signal(model: Model, has_startup: bool) -> str:
    """Noise as loud as each movement in turn, for long enough that an adapter updates."""
    rng, step = np.random.default_rng(0), model.step_samples
    noise = rng.normal(0, NOISE_SPREAD, NOISE_VALUES).round().clip(-127, 127).astype(np.int8)
    levels = _amplitudes(model, rng) / np.float32(np.abs(noise).mean())
    adapts = 0 < model._learner_bytes <= MOST_ADAPTER_BYTES
    hold = step * (2 * -(-model.window_samples // step))
    batches = int(4 * SOLVE_EVERY_S * model.rate) + 2 * step if adapts else 0
    count = model.window_samples + min(max(len(levels) * hold - model.window_samples, batches), MOST_DECISIONS * step)
    movements = np.arange(count) // hold % len(levels)
    samples = np.resize(noise, (count, model.channels)) * levels[movements]
    return f"""\
/* The example's synthetic signal, and the CRC-32 of the scores, features and joints that the host computed from it. */
#include <stdint.h>

#define EXAMPLE_SAMPLES {count}u
#define EXAMPLE_MOVEMENTS {len(levels)}u
#define EXAMPLE_HOLD_SAMPLES {hold}u
#define EXAMPLE_ADAPTS {int(adapts)}
#define EXAMPLE_HAS_STARTUP {int(has_startup)}
#define EXAMPLE_HOST_CRC 0x{_host_crc(model, samples, movements, False):08x}u
#define EXAMPLE_HOST_ADAPTING_CRC 0x{_host_crc(model, samples, movements, True) if adapts else 0:08x}u

/* For each movement, a gain for each channel. */
{_array("static const float example_levels[]", (f"{level:.8e}f" for level in levels.ravel().tolist()))}
{_array("static const int8_t example_noise[]", map(str, noise.tolist()))}"""
