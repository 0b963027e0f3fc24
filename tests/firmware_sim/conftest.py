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
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("MYOLOOP_HOME", str(tmp_path / "data"))
