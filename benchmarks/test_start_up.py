"""New processes, beside a bare `import numpy`."""

import os
import pty
import resource
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from models import synthetic_model
from support import ROOT

DECIDE = """import myoloop, numpy
assert len(myoloop.Decoder(myoloop.Model.load("arm.myo")).push(numpy.ones((40, 8)))) == 1
print(myoloop.__file__)"""


def children_s():
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


@pytest.fixture
def run(tmp_path):
    synthetic_model().save(tmp_path / "arm.myo")
    return partial(subprocess.run, cwd=tmp_path, check=True, stdout=subprocess.PIPE)


def test_help_and_a_first_decision_come_soon(race, report, run):
    calls = {
        "--help": partial(run, [Path(sys.executable).with_name("myoloop"), "--help"]),
        "first decision": partial(run, [sys.executable, "-c", DECIDE]),
        "import numpy": partial(run, [sys.executable, "-c", "import numpy"]),
    }
    times = race(calls, rounds=5, clock=children_s)
    helping, deciding = (times[name] / times["import numpy"] for name in ("--help", "first decision"))
    report(f"--help takes {helping:.1f} times a bare import of NumPy, and a first decision {deciding:.1f} times", times)
    assert helping <= 3
    assert deciding <= 15


def test_a_read_only_install_compiles_once_and_says_so_on_the_terminal(report, run, tmp_path):
    package = tmp_path / "site" / "myoloop"
    for source, target in (("bindings", package), ("core", package / "core")):
        shutil.copytree(ROOT / source, target, ignore=shutil.ignore_patterns("__pycache__"))
    # Root ignores permissions, but nobody can make a cache folder where a file has its name.
    for module in package.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    environment = {"PYTHONPATH": str(package.parent), "HOME": str(tmp_path), "PATH": os.environ["PATH"]}

    def decide():
        reader, terminal = pty.openpty()
        start = children_s()
        assert str(package) in run([sys.executable, "-c", DECIDE], env=environment, stderr=terminal, text=True).stdout
        os.write(terminal, b".")  # So that there is something to read.
        shown = os.read(reader, 4096).decode()
        os.close(reader)
        os.close(terminal)
        return children_s() - start, shown

    (cold_s, first), (warm_s, second) = decide(), decide()
    report(f"a first decision from a read-only install: {cold_s:.0f} s of CPU at first, then {warm_s:.1f} s")
    assert "Compiling" in first
    assert second == "."
