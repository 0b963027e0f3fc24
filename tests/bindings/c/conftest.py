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
