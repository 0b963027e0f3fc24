import time

import bleak
import numpy as np
import pytest

from myoloop.host.hardware._sources import sensor
from support import data

PATIENCE_S = 30


@pytest.fixture(autouse=True)
def no_real_devices(tmp_path, monkeypatch):
    """No test reaches the user's keys or a Bluetooth adapter."""
    monkeypatch.setenv("MYOLOOP_DEVICES", str(tmp_path / "devices"))
    for side in ("client", "scanner"):
        monkeypatch.setattr(bleak, f"get_platform_{side}_backend_type", lambda: pytest.fail("real Bluetooth"))


@pytest.fixture
def patient(monkeypatch):
    """A stand-in that is held up by a loaded machine does not count as a sensor that lost samples."""
    for name in ("_PAUSE_S", "SILENCE_S", "FIRST_SAMPLES_S"):
        monkeypatch.setattr(sensor, name, PATIENCE_S)
    monkeypatch.setattr(sensor, "RETRY_S", 0.01)


@pytest.fixture(scope="session")
def emg():
    """2,000 samples that a real Myo recorded."""
    files = sorted(data("ciil/ElectrodeShift/subject0/training").glob("*.csv"))[:5]
    samples = np.concatenate([np.loadtxt(file, np.float32, delimiter=",") for file in files])[:2000]
    assert samples.shape == (2000, 8)
    return samples


@pytest.fixture
def collect():
    """At least `count` samples from a source, and each gap among them by its place."""

    def run(source, count):
        samples, gaps = np.empty((0, source.channels), np.float32), {}
        while len(samples) < count:
            block = source.read(PATIENCE_S)
            assert block, (len(samples), source.notices())
            assert block.samples.dtype == np.float32
            gaps |= {len(samples): block.gap} if block.gap else {}
            samples = np.concatenate([samples, block.samples])
        return samples, gaps

    return run


@pytest.fixture
def until():
    def wait(check):
        deadline = time.monotonic() + PATIENCE_S
        while not check():
            assert time.monotonic() < deadline
            time.sleep(0.005)

    return wait
