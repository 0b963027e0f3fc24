"""The machine code that Numba has cached for this host, as objdump reads it."""

import inspect
import platform
import re
import subprocess
from importlib import import_module
from pathlib import Path

import pytest
from numba import types

from models import pose, puppet
from myoloop import Decoder
from myoloop.core import entries
from myoloop.core.dialect.memory import PointerType
from support import tool

HOT = (
    "filters::filter_step",
    "sums::_sum_usual",
    "sums::_sum_ungated",
    "sums::sum_amplitudes",
    "sums::sum_powers",
    "sums::add_up",
    "tdpsd::_sum_moments",
    "whole_window::variance",
    "whole_window::autoregression",
    "network::_dense_narrow",
    "network::_dense_wide",
    "network::_filter_at",
)
# Adding, subtracting and multiplying floats, on x86-64 and on AArch64.
PACKED = r"\tv?(?:add|sub|mul)ps\s|\tf(?:add|sub|mul)\s+v\d"
SCALAR = r"\tv?(?:add|sub|mul)ss\s|\tf(?:add|sub|mul)\s+s\d"


NUMBERS = {int: types.int32, float: types.float32, bool: types.boolean}


@pytest.fixture(scope="module")
def listing(tmp_path_factory):
    if platform.machine().lower() not in ("x86_64", "amd64", "aarch64", "arm64"):
        pytest.skip("these patterns read x86-64 and AArch64")
    Decoder(puppet()).push(pose((1, 2, 3)))
    cached = next(Path(entries.decode.stats.cache_path).glob(f"entries.{entries.decode.py_func.__qualname__}-*.nbc"))
    _, magic, rest = cached.read_bytes().partition(b"\x7fELF")
    if not magic:
        pytest.skip("the object code here is not ELF")
    path = tmp_path_factory.mktemp("code") / "decode.o"
    path.write_bytes(magic + rest)
    return subprocess.check_output([tool("objdump"), "--disassemble", "--demangle", path], text=True)


def compiled_alone(name):
    """The assembly of a kernel by itself, from the same compiler and for the same processor."""
    module, function = name.split("::")
    kernel = getattr(import_module(f"myoloop.core.{module}"), function)
    *kinds, _ = inspect.get_annotations(kernel.py_func).values()
    arguments = tuple(NUMBERS.get(kind) or PointerType(kind) for kind in kinds)
    kernel.compile(arguments)
    compiled = kernel.overloads[arguments]
    label = re.escape(compiled.fndesc.mangled_name)
    return re.search(rf"^{label}:.*?^\.Lfunc_end", compiled.library.get_asm_str(), re.MULTILINE | re.DOTALL)[0]


def is_vector_code(code):
    return len(re.findall(PACKED, code)) > 10 * len(re.findall(SCALAR, code))


@pytest.mark.parametrize("kernel", HOT)
def test_the_hot_kernels_do_their_arithmetic_on_vectors(kernel, listing):
    code = "".join(re.findall(rf"^\w+ <myoloop::core::{kernel}\[.*\n(?:.+\n)+", listing, re.MULTILINE))
    # Which kernels LLVM folds into their callers depends on the processor. Those have no code of their own to read.
    assert is_vector_code(code or compiled_alone(kernel))


@pytest.mark.usefixtures("listing")
def test_a_kernel_compiled_alone_shows_whether_it_uses_vectors():
    assert is_vector_code(compiled_alone("sums::sum_powers"))
    scalar = compiled_alone("commands::command")
    assert re.search(SCALAR, scalar) and not is_vector_code(scalar)
