import subprocess

import pytest

from models import synthetic_model
from support import tool


@pytest.fixture(scope="session")
def sh():
    """Runs a system tool that must succeed and leave standard error empty, where warnings go. Returns its output."""

    def run(name, *words, cwd, given=b""):
        program = name if "/" in name else tool(name)
        done = subprocess.run([program, *map(str, words)], cwd=cwd, input=given, capture_output=True, timeout=300)
        assert (done.returncode, done.stderr.decode()) == (0, ""), done.stdout[-2000:]
        return done.stdout.decode()

    return run


@pytest.fixture(autouse=True)
def outside_make(monkeypatch):
    """`make test` would otherwise hand its own flags to the example's make."""
    for name in ("MAKEFLAGS", "MAKELEVEL", "MFLAGS"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def native(tmp_path_factory):
    folder = tmp_path_factory.mktemp("native")
    synthetic_model().export(folder, to="native")
    return folder


@pytest.fixture(scope="session")
def portable(tmp_path_factory):
    folder = tmp_path_factory.mktemp("portable")
    synthetic_model().export(folder, to="c")
    return folder


@pytest.fixture(scope="session")
def portable_object(sh, portable, tmp_path_factory):
    """myoloop.c for this machine. It is not optimised, which is quick."""
    path = tmp_path_factory.mktemp("object") / "myoloop.o"
    flags = "-std=c99 -Wall -Wextra -pedantic -fPIC -ffunction-sections -fdata-sections"
    sh("gcc", *flags.split(), "-c", "myoloop.c", "-o", path, cwd=portable)
    return path
