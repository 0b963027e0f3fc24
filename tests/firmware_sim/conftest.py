import pytest

from myoloop.host._link import link
from support import tool


@pytest.fixture(params=["host", "qemu"])
def kind(request, monkeypatch):
    """Each board in turn."""
    if request.param == "qemu":
        tool("arm-none-eabi-gcc")
        tool("qemu-system-arm")
        # On a busy machine QEMU's UART crawls, so the host tries for longer.
        monkeypatch.setattr(link, "WAITS_S", (*link.WAITS_S, 10, 30, 60))
    return request.param


@pytest.fixture(autouse=True)
def own_store(tmp_path, monkeypatch):
    """Keys and pushed models stay out of the user's folders."""
    monkeypatch.setenv("MYOLOOP_DEVICES", str(tmp_path / "data"))
