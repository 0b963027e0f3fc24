"""The simulated take-home device, as a child process that runs `myoloop device serve`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from myoloop._errors import MyoloopError

_STOP_S = 10


class Simulator:
    """A device that lives in `state`, and hears `source` over and over."""

    def __init__(self, state: Path, source: str) -> None:
        self.state = state
        serve = ["device", "serve", f"--state={state}", f"--source={source}"]
        self._complaints = tempfile.TemporaryFile()  # noqa: SIM115
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "myoloop.host._cli", *serve],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=self._complaints,
        )

    def wait_for_address(self) -> str:
        assert self._child.stdout
        with self._child.stdout as output, self._complaints as complaints:
            if address := output.readline().decode().strip():
                return address
            complaints.seek(0)
            cause = complaints.read().decode(errors="replace").strip().rpartition("\n")[2]
        raise MyoloopError(f"The simulated device did not start. {cause.removeprefix('myoloop device: ')}")

    @property
    def running(self) -> bool:
        return self._child.poll() is None

    def press_button(self) -> None:
        (self.state / "button").touch()

    def close(self) -> None:
        self._child.terminate()
        try:
            self._child.wait(_STOP_S)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.wait()
