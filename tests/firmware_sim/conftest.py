import pytest

from support import tool


@pytest.fixture(params=["host", "qemu"])
def kind(request):
    """Each board in turn."""
    if request.param == "qemu":
        tool("arm-none-eabi-gcc")
        tool("qemu-system-arm")
    return request.param


@pytest.fixture(autouse=True)
def own_store(tmp_path, monkeypatch):
    """Keys and pushed models stay out of the user's folders."""
    monkeypatch.setenv("MYOLOOP_DEVICES", str(tmp_path / "data"))
