"""The machine code that Numba has cached for this host, as objdump reads it."""

import re
import subprocess
from pathlib import Path

import pytest

from models import pose, puppet
from myoloop import Decoder
from myoloop.core import entries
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


def test_the_hot_kernels_do_their_arithmetic_on_vectors(tmp_path):
    Decoder(puppet()).push(pose((1, 2, 3)))
    cached = next(Path(entries.decode.stats.cache_path).glob(f"entries.{entries.decode.py_func.__qualname__}-*.nbc"))
    _, magic, rest = cached.read_bytes().partition(b"\x7fELF")
    if not magic:
        pytest.skip("the object code here is not ELF")
    (tmp_path / "decode.o").write_bytes(magic + rest)
    listing = subprocess.check_output(
        [tool("objdump"), "--disassemble", "--demangle", tmp_path / "decode.o"], text=True
    )
    for kernel in HOT:
        code = "".join(re.findall(rf"^\w+ <myoloop::core::{kernel}\[.*\n(?:.+\n)+", listing, re.MULTILINE))
        assert len(re.findall(PACKED, code)) > 10 * len(re.findall(SCALAR, code)), kernel
