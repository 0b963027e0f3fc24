"""What tests in every folder share: the public recordings and system tools."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("MYOLOOP_DATA", ROOT.parent / "shared" / "data"))


def missing(reason):
    """Skip for want of data or a tool, except in CI, where nothing may be missing."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def data(relative):
    path = DATA / relative
    if not path.exists():
        missing(f"no recordings at {path}; set MYOLOOP_DATA (see docs/datasets.md)")
    return path


def tool(name):
    return shutil.which(name) or missing(f"{name} is not installed")
