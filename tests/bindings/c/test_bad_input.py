"""Bad input through the C API, as a C compiler links it."""

import ctypes
import re
import struct
from pathlib import Path

import numpy as np
import pytest

from models import joined, mutations, position_model, puppet, random_network, synthetic, synthetic_model
from myoloop import Decoder, Model, ModelError
from myoloop._packing import aligned, sealed
from myoloop.core import format as fmt
from support import ROOT

HEADER = (ROOT / "bindings/_c/files/myoloop.h").read_text()
ERRORS = {name: int(code) for name, code in re.findall(r"MYOLOOP_ERROR_(\w+) = (-\d+)", HEADER)}
DECISION_BYTES = 40


@pytest.fixture(scope="module")
def call(sh, native):
    """Calls a function of myoloop.h. An array stands for its address."""
    sh("cc", "-shared", "-Wl,--whole-archive", "libmyoloop.a", "-Wl,--no-whole-archive", "-o", "c.so", cwd=native)
    library = ctypes.CDLL(str(native / "c.so"))

    def run(name, *arguments):
        given = [ctypes.c_void_p(each.ctypes.data) if isinstance(each, np.ndarray) else each for each in arguments]
        return getattr(library, f"myoloop_{name}")(*given)

    return run


def placed(content, offset=0):
    memory = aligned(len(content) + offset + 4)[offset : offset + len(content)]
    memory[:] = np.frombuffer(content, np.uint8)
    return memory


def with_word(content, offset, value):
    return sealed(placed(content[:offset] + struct.pack("<i", value) + content[offset + 4 :]))


def scores(call, arena, samples, classes):
    found, decision = [], ctypes.c_void_p()
    while len(samples):
        taken = call("push", arena, samples, len(samples), ctypes.byref(decision))
        assert taken > 0
        samples = samples[taken:]
        if decision:
            found.append(ctypes.string_at(decision.value + DECISION_BYTES, 4 * classes))
    return found


BAD_MODELS = {
    "NOT_A_MODEL": lambda good: placed(b"RIFF" + good[4:]),
    "NEWER_MODEL": lambda good: placed(with_word(good, 4, 1000)),
    "TRUNCATED": lambda good: placed(good[:-4]),
    "BAD_CHECKSUM": lambda good: placed(good[:500] + bytes([good[500] ^ 1]) + good[501:]),
    "BAD_SETTINGS": lambda good: placed(with_word(good, 32, 0)),
    "BAD_LAYOUT": lambda good: placed(with_word(good, 108, 2**30)),
    "MISALIGNED": lambda good: placed(good, offset=1),
    "OTHER_SIGNAL": lambda good: placed(puppet().to_bytes()),
    "SHORT_ARENA": lambda good: placed(synthetic_model(features="hudgins,tdpsd,mnf").to_bytes()),
}


@pytest.mark.parametrize("error", BAD_MODELS)
def test_a_bad_model_gets_its_error_code_and_the_old_one_keeps_running(call, error):
    model, samples = synthetic_model(), np.ascontiguousarray(joined(synthetic())[:400], np.float32)
    good, bad, arena = placed(model.to_bytes()), BAD_MODELS[error](model.to_bytes()), aligned(model.arena_bytes)
    assert call("init", arena, arena.size, good, good.size) == 0
    found = scores(call, arena, samples[:133], len(model.classes))
    before = arena.tobytes()
    assert call("swap", arena, bad, bad.size) == ERRORS[error]
    if error != "OTHER_SIGNAL":
        assert call("init", arena, arena.size, bad, bad.size) == ERRORS[error]
    if error not in ("OTHER_SIGNAL", "SHORT_ARENA"):
        adapter = aligned(model._learner_bytes)
        assert call("arena_size", bad, bad.size) == call("adapter_size", bad, bad.size) == ERRORS[error]
        assert call("adapter_init", adapter, adapter.size, bad, bad.size, 0) == ERRORS[error]
    assert arena.tobytes() == before
    found += scores(call, arena, samples[133:], len(model.classes))
    assert found == [decision.scores.tobytes() for decision in Decoder(model).push(samples)]


@pytest.mark.parametrize(("sizer", "starter"), [("arena_size", "init"), ("adapter_size", "adapter_init")])
def test_short_misaligned_null_or_overlapping_memory_is_refused_untouched(call, sizer, starter):
    model = placed(synthetic_model().to_bytes())
    size, rest = call(sizer, model, model.size), (model, model.size, *[0] * (starter == "adapter_init"))
    memory = placed(b"\xa5" * (size + 4))
    assert call(starter, memory, size - 1, *rest) == call(starter, memory, 0, *rest) == ERRORS["SHORT_ARENA"]
    assert {call(starter, memory[offset:], size, *rest) for offset in (1, 2, 3)} == {ERRORS["MISALIGNED"]}
    assert call(starter, None, size, *rest) == call(starter, model, size, *rest) == ERRORS["BAD_ARGUMENT"]
    assert call(starter, memory, size, None, *rest[1:]) < 0
    assert set(memory) == {0xA5}
    assert call(starter, memory[4:], size, *rest) == 0


@pytest.mark.parametrize("memory", [None, placed(bytes(4096)), placed(b"\xa5" * 4096)], ids=["null", "zero", "junk"])
def test_memory_that_was_never_initialised_is_refused(call, memory):
    model, other, out = placed(synthetic_model().to_bytes()), placed(bytes(4096)), ctypes.byref(ctypes.c_void_p())
    results = {
        call("push", memory, other, 1, out),
        call("swap", memory, model, model.size),
        call("class_name", memory, 0, out),
        call("joint_count", memory),
        call("device_joint_count", memory),
        call("observe", memory, other, None),
        call("adapt", memory, None),
        call("adapter_model", memory, out),
    }
    assert results == {ERRORS["BAD_ARGUMENT"]}


def test_a_model_without_statistics_cannot_adapt(call):
    model = placed(puppet().to_bytes())
    assert call("adapter_size", model, model.size) == ERRORS["CANNOT_ADAPT"]


def loads(content):
    try:
        Model.from_bytes(content)
    except ModelError:
        return False
    return True


GUARDED = {
    "lda": lambda: synthetic_model(votes=3),
    "every-kernel": lambda: synthetic_model(features="wl,var,ar,mdf,tdpsd,ls4", mains_hz=50, window_ms=185),
    "mlp": lambda: random_network(synthetic_model()._plan.front_end, (9, 7, 5), output=fmt.SIGMOID),
    "velocities": lambda: synthetic_model(regressor="mixture"),
    "positions": lambda: position_model(regressor="linear"),
}


@pytest.mark.parametrize("kind", GUARDED)
def test_mutated_and_cut_models_touch_no_memory_but_their_own(sh, native, tmp_path, kind):
    source = Path(__file__).with_name("guarded.c")
    sh("cc", "-O1", "-Wall", "-Wextra", "-I", native, source, native / "libmyoloop.a", cwd=tmp_path)
    model = GUARDED[kind]()
    whole = model.to_bytes()
    cut = [whole[:size] for size in (*range(200), len(whole) - 4, len(whole) - 1)]
    files = [whole, *mutations(model, 250 if model.joints else 600), *cut]
    printed = sh("./a.out", cwd=tmp_path, given=b"".join(struct.pack("=I", len(each)) + each for each in files))
    results, updates = np.loadtxt(printed.splitlines(), int).T
    assert len(results) == len(files) and set(results) <= {0, *ERRORS.values()}
    assert results[0] == 0 and (updates[0] > 0) == (model._learner_bytes > 0)
    assert 50 < np.sum(results == 0) < 550 and results[-len(cut) :].max() < 0
    accepted = {result for result, content in zip(results, files, strict=True) if loads(content)}
    assert accepted <= {0, ERRORS["SHORT_ARENA"]}
