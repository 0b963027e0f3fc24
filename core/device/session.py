"""Who may speak and listen: keys, nonces and sequence numbers, and the frames that the device sends."""

from myoloop.core.device import aead, blake2s, framing
from myoloop.core.device import protocol as wire
from myoloop.core.device.memory import Device
from myoloop.core.device.protocol import CRC_BYTES, HEAD_BYTES, MAX_FRAME, TAG_BYTES
from myoloop.core.dialect import Bytes, Ints, inline, kernel
from myoloop.core.elementary import clear, copy, same

OVERHEAD = HEAD_BYTES + TAG_BYTES + CRC_BYTES


@inline
def body_of(frame: Bytes) -> Ints:
    return Ints(frame + HEAD_BYTES)


@inline
def sequence_of(frame: Bytes) -> int:
    return Ints(frame)[1]


@kernel
def renew_nonce(device: Device, entropy: Bytes, count: int) -> None:
    state, nonce = device.frame_hash, device.session.nonce
    blake2s.begin(state, 16, nonce, 4)
    blake2s.absorb(state, entropy, count)
    blake2s.absorb(state, device.entry, wire.Entry.BYTES)
    copy(blake2s.finish(state), nonce, 4)


@kernel
def _tag(device: Device, key: Ints, frame: Bytes, body_bytes: int) -> Ints:
    blake2s.begin(device.frame_hash, TAG_BYTES, key, 8)
    blake2s.absorb(device.frame_hash, frame, HEAD_BYTES + body_bytes)
    return blake2s.finish(device.frame_hash)


@kernel
def admits(device: Device, key: Ints) -> bool:
    """Whether the request in the inbox was made with `key`. If so, its body is now in the clear."""
    frame, body_bytes = device.inbox.frame, device.inbox.length - OVERHEAD
    length = HEAD_BYTES + body_bytes
    if frame[0] == wire.CLEAR_VERSION:
        return same(_tag(device, key, frame, body_bytes), frame + length, TAG_BYTES // 4)
    return aead.unseal(key, frame, length if frame[1] == wire.OPEN else HEAD_BYTES, length)


@kernel
def try_to_open(device: Device) -> bool:
    """Start a session if the OPEN in the inbox was made with the key that this nonce gives."""
    state, session, key = device.frame_hash, device.session, Ints(device.frame)
    blake2s.begin(state, 32, device.entry.key, 8)
    blake2s.absorb(state, session.nonce, 16)
    blake2s.absorb(state, body_of(device.inbox.frame), 16)
    version = device.inbox.frame[0]
    blake2s.absorb(state, device.inbox.frame, int(version != wire.CLEAR_VERSION))
    copy(blake2s.finish(state), key, 8)
    if not admits(device, key):
        return False
    copy(key, session.key, 8)
    session.version, session.sequence, session.events, session.streams = version, -1, 0, 0
    renew_nonce(device, Bytes(key), 32)
    return True


@kernel
def _send(device: Device, frame: Bytes, kind: int, code: int, sequence: int, body_bytes: int, keyed: bool) -> None:
    """A frame of the session has its version. Any other has that of the request, unless that is what it refuses."""
    version = device.session.version if keyed else wire.VERSION if code == wire.OTHER_VERSION else device.inbox.frame[0]
    Ints(frame)[0], Ints(frame)[1] = version | kind << 8 | code << 16, sequence
    tag = frame + HEAD_BYTES + body_bytes
    if not keyed:
        clear(tag, TAG_BYTES // 4)
    elif version == wire.CLEAR_VERSION:
        copy(_tag(device, device.session.key, frame, body_bytes), tag, TAG_BYTES // 4)
    else:
        aead.seal(device.session.key, frame, HEAD_BYTES, HEAD_BYTES + body_bytes)
    framing.send(device.outbox, frame, body_bytes + OVERHEAD)


@kernel
def answer_openly(device: Device, code: int, body_bytes: int) -> None:
    """Reply with no tag, from the body in `device.frame`; or refuse, if `code` is an error."""
    request = device.inbox.frame
    kind = wire.REFUSAL if code else request[1] | wire.REPLY
    _send(device, device.frame, kind, code, sequence_of(request), body_bytes, False)
    framing.release(device.inbox)


@kernel
def answer(device: Device, code: int, body_bytes: int) -> None:
    """Reply within the session, from the body in `session.reply`, which is kept for a repeat of the request."""
    request, session = device.inbox.frame, device.session
    session.reply_length = body_bytes + OVERHEAD
    _send(device, session.reply, request[1] | wire.REPLY, code, sequence_of(request), body_bytes, True)
    framing.release(device.inbox)


@inline
def can_answer(device: Device) -> bool:
    return framing.room(device.outbox) >= framing.encoded_bytes(MAX_FRAME)


@kernel
def stream(device: Device, kind: int, body_bytes: int) -> None:
    """Send the body in `device.frame` unasked, if that still leaves room for any reply."""
    device.session.events += 1
    if framing.room(device.outbox) >= framing.encoded_bytes(body_bytes + OVERHEAD) + framing.encoded_bytes(MAX_FRAME):
        _send(device, device.frame, kind, 0, device.session.events, body_bytes, True)
