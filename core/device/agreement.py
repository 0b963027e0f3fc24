"""Agreeing with a host on a key that a listener cannot work out, for the pairing key to be sent under."""

from myoloop.core import status
from myoloop.core.device import blake2s, session, x25519
from myoloop.core.device.memory import Device
from myoloop.core.dialect import Bytes, Ints, inline, kernel
from myoloop.core.elementary import copy, same


@kernel
def _derive(device: Device, key: Ints, key_words: int, data: Bytes, count: int, result: Ints) -> None:
    blake2s.begin(device.frame_hash, 32, key, key_words)
    blake2s.absorb(device.frame_hash, data, count)
    copy(blake2s.finish(device.frame_hash), result, 8)


@inline
def seed(device: Device, entropy: Bytes) -> None:
    _derive(device, device.agreement.seed, 0, entropy, 16, device.agreement.seed)


@inline
def is_reached_with(device: Device, host_public: Ints) -> bool:
    return device.agreement.reached != 0 and same(host_public, device.agreement.host_public, 8)


@inline
def begin(device: Device, host_public: Ints) -> None:
    """The device's secret is new for each public key that it is shown."""
    state = device.agreement
    state.reached = 0
    copy(host_public, state.host_public, 8)
    _derive(device, state.seed, 8, Bytes(host_public), 32, state.ladder.scalar)
    x25519.begin(state.ladder, x25519.base_point())


@inline
def advance(device: Device) -> bool:
    """Work on the device's public key, and with `progress` at 1 on the shared secret. Returns whether both are done."""
    state = device.agreement
    if not x25519.advance(state.ladder, state.key if device.progress else state.device_public):
        return False
    if device.progress:
        _derive(device, state.key, 8, Bytes(state.device_public), 64, state.key)
    else:
        x25519.begin(state.ladder, state.host_public)
    state.reached, device.progress = device.progress, 1
    return state.reached != 0


@kernel
def answer(device: Device) -> None:
    copy(device.agreement.device_public, session.body_of(device.frame), 8)
    session.answer_openly(device, status.OK, 32)


@inline
def unseals(device: Device) -> bool:
    """Whether the request in the inbox was sealed with the agreed key. If so, it is now decrypted."""
    return device.agreement.reached != 0 and session.admits(device, device.agreement.key)
