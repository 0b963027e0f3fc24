import socket
import uuid

import pytest
from hypothesis import settings

from support import missing

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

LSL_ON_THIS_MACHINE = """\
[ports]
IPv6 = disable
MulticastPort = {port}
[multicast]
ResolveScope = machine
MachineAddresses = {{127.0.0.1}}
ListenAddress = 127.0.0.1
[lab]
SessionID = {name}
[log]
level = -3
"""


@pytest.fixture(scope="session", autouse=True)
def lsl_on_this_machine(tmp_path_factory):
    """Keep liblsl's search to one loopback port of this run's own, here and in every command that a test starts.

    liblsl reads its settings once, so no test may use it first. Only the newest outlet answers on that port.
    """
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    path.write_text(LSL_ON_THIS_MACHINE.format(port=port, name=uuid.uuid4().hex))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(path))
        yield


@pytest.fixture
def pylsl(lsl_on_this_machine):
    """The real library, kept to this machine."""
    try:
        import pylsl
    except (ImportError, RuntimeError) as error:
        missing(f"pylsl cannot be loaded: {error}")
    return pylsl
