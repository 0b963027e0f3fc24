"""`myoloop device serve`, as a process."""

import os
import re
import select
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest

from models import synthetic_model
from myoloop import MyoloopError
from myoloop.firmware_sim.ports import open_port
from myoloop.firmware_sim.server import looped
from myoloop.firmware_sim.state import StateFolder
from myoloop.host._cli import main
from myoloop.host._control import Device
from support import data, tool


@pytest.fixture
def serve(tmp_path):
    """Starts a server on the test's state folder, and returns it with its address."""
    with ExitStack() as stack:

        def start(*flags):
            command = [sys.executable, "-m", "myoloop.host._cli", "device", "serve", "--state", tmp_path / "arm"]
            process = subprocess.Popen([*command, *flags], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
            stack.enter_context(process)
            stack.callback(process.kill)
            address = process.stdout.readline().strip()
            assert address, process.stderr.read()
            return process, address

        yield start


@pytest.fixture
def refusal(tmp_path, capsys):
    def run(*flags):
        status = main(["device", "serve", "--state", str(tmp_path / "arm"), "--source", "synthetic", *map(str, flags)])
        printed = capsys.readouterr()
        assert (status, printed.out, printed.err.count("\n")) == (1, "", 1)
        return printed.err

    return run


def eventually(check):
    assert any(check() for _ in range(2000))


def test_a_kill_is_a_power_cut(kind, serve, tmp_path):
    model, source = synthetic_model(), data("ciil/ElectrodeShift/subject0/training")
    process, address = serve("--board", kind, "--source", source, "--rate", "200")
    assert re.fullmatch(r"socket://127\.0\.0\.1:\d+", address)
    with Device(address, tmp_path / "key") as device:
        device.pair()
        device.push(model)
        before = device.status()
    process.kill()
    process.wait()
    _, address = serve("--board", kind, "--source", source, "--listen", "pty")
    with Device(address, tmp_path / "key") as device:
        after = device.status()
    assert (after.serial, after.model_id, after.fault) == (before.serial, model.model_id, None)


@pytest.mark.skipif(not hasattr(os, "pidfd_open"), reason="watches a process as Linux can")
@pytest.mark.parametrize("kind", ["qemu"], indirect=True)
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_emulator_outlives_its_server(kind, serve, number):
    process, _ = serve("--board", kind, "--source", "synthetic")
    (child,) = subprocess.check_output([tool("pgrep"), "-P", str(process.pid)]).split()
    with os.fdopen(os.pidfd_open(int(child))) as emulator:
        process.send_signal(number)
        assert process.wait(30) == (-number if number == signal.SIGKILL else 0)
        assert select.select([emulator], [], [], 30)[0]
    assert "Traceback" not in process.stderr.read()


def test_it_outlasts_rude_hosts_and_obeys_its_stand_in_inputs(kind, serve, tmp_path):
    _, address = serve("--board", kind, "--source", "synthetic")
    place = ("127.0.0.1", int(address.rpartition(":")[2]))
    with socket.create_connection(place) as vanishing:
        vanishing.sendall(np.random.default_rng(0).bytes(10_000))
    with socket.create_connection(place), Device(address, tmp_path / "key") as device:
        device.pair()
        device.push(synthetic_model())
        (tmp_path / "arm/lead-off").touch()
        eventually(lambda: device.status().fault == "lead_off")
    with Device(address, tmp_path / "other key") as other:
        with pytest.raises(MyoloopError, match="button"):
            other.pair()
        (tmp_path / "arm/button").touch()
        while (tmp_path / "arm/button").exists():
            select.select([], [], [], 0.05)
        other.pair()
        assert other.status().model_id == synthetic_model().model_id


@pytest.mark.parametrize("listen", ["127.0.0.1:0", "pty"])
def test_a_host_that_never_reads_blocks_nothing_and_fills_no_memory(listen):
    with closing(open_port(listen)) as port, ExitStack() as stack:
        if listen != "pty":
            host = stack.enter_context(socket.create_connection(("127.0.0.1", int(port.address.rpartition(":")[2]))))
            host.sendall(b"here")
            eventually(lambda: port.read(0.01) == b"here")
        for _ in range(3000):
            port.write(bytes(10_000))
        assert 0 < len(port._unsent) < 100_000


@pytest.mark.parametrize("listen", ["0.0.0.0:0", ":0", "7000", "127.0.0.1:65536", "127.0.0.1:-1", "elsewhere:1"])
def test_anything_but_a_loopback_port_is_refused_before_a_socket_is_made(listen, refusal, tmp_path, monkeypatch):
    monkeypatch.setattr("socket.create_server", lambda *_: pytest.fail("It tried to listen."))
    assert "127.0.0.1:PORT" in refusal("--listen", listen)
    assert not (tmp_path / "arm").exists()


def test_a_busy_port_is_refused(refusal):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "already in use" in refusal("--listen", f"127.0.0.1:{taken.getsockname()[1]}")


def test_a_second_server_on_one_folder_is_refused(refusal, tmp_path):
    with closing(StateFolder(tmp_path / "arm")):
        assert "being served already" in refusal()


def test_a_source_with_other_channels_than_the_device_is_refused(refusal, tmp_path):
    with closing(StateFolder(tmp_path / "arm")) as state:
        state.spec_for(8, 200.0)
    np.save(tmp_path / "signal.npy", np.random.default_rng(0).normal(size=(500, 4)))
    assert "8 channels at 200 Hz, but the source has 4" in refusal("--source", tmp_path / "signal.npy")


@pytest.mark.parametrize("content", ["", "[]", '{"serial": "00"}', '{"serial": "0011223344556677", "page_size": 0}'])
def test_a_damaged_description_is_refused_and_kept(content, refusal, tmp_path):
    (tmp_path / "arm").mkdir()
    (tmp_path / "arm/device.json").write_text(content)
    assert "device.json does not describe a device" in refusal()
    assert (tmp_path / "arm/device.json").read_text() == content


def test_a_source_loops_without_a_gap():
    source = looped(np.arange(3)[:, None])
    assert np.concatenate([source(2), source(5), source(1)]).ravel().tolist() == [0, 1, 2, 0, 1, 2, 0, 1]


def test_a_device_with_a_chips_sizes_takes_a_model(serve, tmp_path):
    _, address = serve("--chip", "stm32f407", "--source", "synthetic")
    with Device(address, tmp_path / "key") as device:
        device.pair()
        device.push(synthetic_model())
        status = device.status()
    assert (status.model_id, status.slot_bytes, status.arena_bytes) == (synthetic_model().model_id, 128 << 10, 4096)
