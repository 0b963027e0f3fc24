"""The host encrypts with a device that can, and is not talked out of it."""

from dataclasses import replace

import pytest

from myoloop import MyoloopError
from myoloop.core.device import protocol
from myoloop.host.hardware._link.frames import Splitter


def greeting_as_first_version(serial=None):
    def meddle(data):
        (frame,) = Splitter().feed(data)
        if frame.kind != protocol.HELLO | protocol.REPLY:
            return data
        return replace(frame, body=frame.body[:16] + (serial or frame.body[16:24]) + frame.body[24:32]).encode()

    return meddle


def kinds_sent(wire):
    return {frame.kind for frame in Splitter().feed(b"".join(wire.sent))}


def test_neither_the_key_nor_the_model_crosses_the_link_in_the_clear(wire, device, arms):
    bodies = b"".join(frame.body for frame in Splitter().feed(b"".join(wire.sent)))
    assert len(bodies) > len(arms[0].to_bytes())
    assert bytes.fromhex(device.pair().read_text())[:8] not in bodies
    assert b"MYOL" not in bodies
    assert (device.status().encrypted, device.status().protocol) == (True, 2)


@pytest.mark.parametrize("action", ["status", "pair"])
def test_a_host_never_falls_back_with_a_device_that_it_has_seen_encrypt(wire, device, action):
    wire.meddle = greeting_as_first_version()
    wire.sent.clear()
    with pytest.raises(MyoloopError, match=r"has encrypted before.*delete .*encrypts"):
        getattr(wire.device(), action)()
    assert kinds_sent(wire) == {protocol.HELLO}


def test_a_greeting_that_hides_the_serial_too_opens_no_session(wire, device):
    key = device.pair()
    wire.meddle = greeting_as_first_version(b"stranger")
    with pytest.raises(MyoloopError, match="tampering"):
        wire.device(key).status()


@pytest.mark.parametrize("address", ["ble:00:11:22:33:44:55", "socket://clinic.example:7000"])
def test_a_device_that_cannot_encrypt_is_paired_only_over_a_cable(wire, address):
    wire.address, wire.meddle = (
        address,
        greeting_as_first_version(),
    )  # Only the name changes: the wire stays in-process.
    with pytest.raises(MyoloopError, match="Pair it over a cable"):
        wire.device().pair()
    assert kinds_sent(wire) == {protocol.HELLO}


@pytest.mark.parametrize("kind", [protocol.AGREE, protocol.AGREE | protocol.REPLY, protocol.PAIR])
def test_pairing_gets_through_a_restart(wire, on_frame, kind):
    on_frame(kind, wire.restart)
    with wire.device() as device:
        device.pair()
        assert device.status().use.boots == 2


def test_status_gives_what_the_board_says_of_itself(wire, device):
    facts = ("firmware_version", "reset_cause", "battery_mv")
    assert [getattr(device.status(), name) for name in facts] == [None] * 3
    wire.board.describe(firmware_version=0x030A01, reset_cause=4, battery_mv=3712)
    assert [getattr(device.status(), name) for name in facts] == ["3.10.1", "watchdog", 3712]
