"""Release e433c24's own code, from git, to run in other processes. It is unpacked and compiled once, under build/."""

import fcntl
import io
import os
import shutil
import subprocess
import sys
import tarfile
from contextlib import contextmanager

import pytest

from support import ROOT

RELEASE = "e433c24062dbe2037e01fde13454ebad1f58c849"
FOLDER = ROOT / "build" / "release-e433c24"
COMMAND = [sys.executable, "-m", "myoloop.host._cli"]


def git(*words):
    return subprocess.run(["git", "-C", ROOT, *words], capture_output=True, check=True).stdout


def unpack(folder):
    try:
        archive = git("archive", RELEASE)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this copy has no history, so it lacks the release's own code")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)


def make_package(unpacked, package):
    shutil.copytree(unpacked / "bindings", package)
    for name in ("core", "firmware_sim", "host"):
        shutil.copytree(unpacked / name, package / name)


@contextmanager
def installed(scratch):
    """Only one process has it at a time, so that no two compile it at once."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    with (FOLDER / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (FOLDER / "myoloop").exists():
            unpack(scratch)
            shutil.rmtree(FOLDER / "draft", ignore_errors=True)
            make_package(scratch, FOLDER / "draft")
            (FOLDER / "draft").rename(FOLDER / "myoloop")
        yield


def environment():
    return os.environ | {"PYTHONPATH": str(FOLDER)}
