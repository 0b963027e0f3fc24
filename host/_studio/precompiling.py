"""Compiling, in a child process and ahead of need, what the first training or push after an install would wait for.

A child only fills the caches on disk. If it fails, the work is done, and any error told, where it is needed.
"""

import atexit
import subprocess
import sys
from threading import Lock
from typing import Any, Literal

Part = Literal["core", "library"]

_children: dict[Part, subprocess.Popen[bytes]] = {}
_lock = Lock()


def begin(part: Part) -> None:
    """Only the first call for each part does anything."""
    with _lock:
        if part not in _children:
            command, nothing = [sys.executable, "-P", "-m", __name__, part], subprocess.DEVNULL
            _children[part] = subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing)


def wait_for(part: Part, unless_loaded: Any = None) -> None:
    """There is no need to wait if this process has already called `unless_loaded`, an entry of the core."""
    if (child := _children.get(part)) and not getattr(unless_loaded, "signatures", None):
        child.wait()


@atexit.register
def _end_children() -> None:
    for child in _children.values():
        child.kill()
        child.wait()


def _compile(part: str) -> None:
    if part == "library":
        from myoloop._targets.library import object_code

        object_code("native")
        return
    from myoloop.host._learning import train
    from myoloop.host.hardware import SyntheticArm, transfers
    from myoloop.host.measures import evaluate

    takes = SyntheticArm().record(2, 1)
    evaluate(model := train(takes, ring=True), takes)
    transfers.self_test_digest(model)


if __name__ == "__main__":
    _compile(sys.argv[1])
