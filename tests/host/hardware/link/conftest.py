import bleak
import pytest

from link import synthetic_signal
from link_rigs import Wire
from myoloop.host import train
from myoloop.host.hardware import SyntheticArm
from myoloop.host.hardware._link.frames import Splitter


@pytest.fixture(autouse=True)
def devices(tmp_path, monkeypatch):
    """The host's folder. No test reaches the user's own, or a Bluetooth adapter."""
    monkeypatch.setenv("MYOLOOP_DEVICES", str(tmp_path / "devices"))
    monkeypatch.setattr(bleak, "get_platform_client_backend_type", lambda: pytest.fail("real Bluetooth"))
    return tmp_path / "devices"


@pytest.fixture(scope="session")
def arms():
    return [train(SyntheticArm(seed).record(2, 1)) for seed in range(4)]


@pytest.fixture(scope="session")
def signal():
    return synthetic_signal()


@pytest.fixture
def wire(signal):
    return Wire(signal)


@pytest.fixture
def device(wire, arms):
    """Paired, and calibrated with the first arm's model."""
    with wire.device() as device:
        device.pair()
        device.push(arms[0])
        yield device


@pytest.fixture
def on_frame(wire):
    """Have `act` called in place of carrying the nth frame of a kind."""

    def arrange(kind, act, nth=1):
        seen = []

        def meddle(data):
            seen.extend(frame for frame in Splitter().feed(data) if frame.kind == kind)
            if len(seen) < nth:
                return data
            wire.meddle = lambda data: data
            act()
            return b""

        wire.meddle = meddle

    return arrange
