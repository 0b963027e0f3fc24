import os
import socket
from dataclasses import replace
from random import Random

import pytest
import serial

from myoloop import MyoloopError
from myoloop.core.device import protocol
from myoloop.host import Device
from myoloop.host.hardware import Frame
from myoloop.host.hardware._link.frames import Splitter


def rewriting(change, kind):
    def meddle(data):
        (frame,) = Splitter().feed(data)
        return change(frame).encode() if frame.kind == kind else data

    return meddle


def test_frames_are_found_among_noise_a_byte_at_a_time():
    rng = Random(0)
    frames = [Frame(6, n, rng.randbytes(4 * rng.randrange(261))) for n in range(20)]
    stream = b"".join(rng.randbytes(300) + b"\1" * 2000 + frame.encode() for frame in frames)
    splitter = Splitter()
    assert [frame for byte in stream for frame in splitter.feed(bytes([byte]))] == frames


def test_a_newer_protocol_is_named_with_both_versions(wire):
    wire.meddle = rewriting(lambda frame: replace(frame, version=3), protocol.HELLO | protocol.REPLY)
    with pytest.raises(MyoloopError, match=r"speaks protocol version 3.*version 2\. Upgrade myoloop"):
        wire.device().status()


def test_a_reply_that_was_altered_is_not_believed(wire, device):
    wire.meddle = rewriting(lambda frame: replace(frame, body=b"\x09" + frame.body[1:]), protocol.STATUS | 0x80)
    assert device.status().channels == 8


def test_replaying_a_whole_push_changes_nothing(wire, device, arms):
    recorded = list(wire.sent)
    device.push(arms[1])
    for frame in recorded:
        wire.write(frame)
        wire.sleep(0.5)
    assert device.status().model_id == arms[1].model_id


def test_a_request_that_is_out_of_date_is_called_a_replay(device):
    device._link._sequence -= 3
    with pytest.raises(MyoloopError, match="replayed message"):
        device.status()


def test_a_silent_device_is_given_up_on_within_seconds(wire):
    wire.meddle = lambda frame: b""
    with pytest.raises(MyoloopError, match="no answer in 5 s"):
        wire.device().status()
    assert wire.monotonic() < 6


def test_a_restart_between_requests_goes_unnoticed(wire, device):
    wire.restart()
    assert device.status().use.boots == 2


def test_an_absent_port_is_named(tmp_path):
    with pytest.raises(MyoloopError, match="ttyNone: there is no such port"):
        Device(str(tmp_path / "ttyNone")).status()


def test_a_busy_port_is_called_busy():
    near, far = os.openpty()
    with serial.Serial(os.ttyname(far), exclusive=True), pytest.raises(MyoloopError, match="the port is busy"):
        Device(os.ttyname(far)).status()
    os.close(near)
    os.close(far)


def test_a_socket_with_no_listener_says_so():
    with socket.socket() as bound, pytest.raises(MyoloopError, match="nothing is listening"):
        bound.bind(("127.0.0.1", 0))
        Device(f"socket://127.0.0.1:{bound.getsockname()[1]}").status()


@pytest.mark.parametrize("address", ["", "ble:", "nonsense://x", "socket://127.0.0.1:port"])
def test_a_malformed_address_shows_a_good_one(address):
    with pytest.raises(MyoloopError, match="socket://HOST:PORT"):
        Device(address).status()
