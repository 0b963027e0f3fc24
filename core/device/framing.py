"""Frames on a stream of bytes: COBS (Cheshire and Baker 1999) around a CRC-32, in bounded memory."""

from typing import Annotated

from myoloop.core.checksum import crc32
from myoloop.core.device.protocol import CRC_BYTES, HEAD_BYTES, MAX_FRAME
from myoloop.core.dialect import Bytes, Ints, Struct, inline, kernel

OUTBOX_BYTES = 4096
_FULL_BLOCK = 0xFF


class Inbox(Struct):
    length: int  # Beyond MAX_FRAME once the frame is too long.
    left: int  # Bytes to come in the COBS block.
    zero_due: int
    whole: int  # Whether `frame` holds a frame that passed its CRC.
    frame: Annotated[Bytes, MAX_FRAME]


class Outbox(Struct):
    written: int
    sent: int
    ring: Annotated[Bytes, OUTBOX_BYTES]


@inline
def _append(inbox: Inbox, byte: int) -> None:
    if inbox.length < MAX_FRAME:
        inbox.frame[inbox.length] = byte
    inbox.length = min(inbox.length + 1, MAX_FRAME + 1)


@inline
def _is_sound(inbox: Inbox) -> bool:
    covered = inbox.length - CRC_BYTES
    if inbox.left or covered < HEAD_BYTES or inbox.length > MAX_FRAME:
        return False
    stated = 0
    for i in range(CRC_BYTES):
        stated |= inbox.frame[covered + i] << 8 * i
    return crc32(0, inbox.frame, covered) == stated


@kernel
def release(inbox: Inbox) -> None:
    inbox.length = inbox.left = inbox.zero_due = inbox.whole = 0


@kernel
def receive(inbox: Inbox, data: Bytes, count: int) -> int:
    """Decode bytes until a frame is whole, which holds the rest back until `release`. Returns how many were taken."""
    taken = 0
    while taken < count and not inbox.whole:
        byte = data[taken]
        taken += 1
        if byte == 0:
            inbox.whole = int(_is_sound(inbox))
            if not inbox.whole:
                release(inbox)
        elif inbox.left:
            _append(inbox, byte)
            inbox.left -= 1
        else:
            if inbox.zero_due:
                _append(inbox, 0)
            inbox.left, inbox.zero_due = byte - 1, int(byte != _FULL_BLOCK)
    return taken


@inline
def encoded_bytes(length: int) -> int:
    """The most that a frame takes on the wire."""
    return length + length // (_FULL_BLOCK - 1) + 3


@inline
def room(outbox: Outbox) -> int:
    return OUTBOX_BYTES - (outbox.written - outbox.sent)


@kernel
def send(outbox: Outbox, frame: Bytes, length: int) -> None:
    """Put the CRC in the last word of a frame and queue it. The caller has checked the `room`."""
    Ints(frame + length)[-1] = crc32(0, frame, length - CRC_BYTES)
    ring, mask = outbox.ring, OUTBOX_BYTES - 1
    ring[outbox.written & mask] = 0
    code_at, at = outbox.written + 1, outbox.written + 2
    for i in range(length):
        if frame[i]:
            ring[at & mask] = frame[i]
            at += 1
        if frame[i] == 0 or at - code_at == _FULL_BLOCK:
            ring[code_at & mask] = at - code_at
            code_at, at = at, at + 1
    ring[code_at & mask], ring[at & mask] = at - code_at, 0
    outbox.written = at + 1


@kernel
def transmit(outbox: Outbox, data: Bytes, capacity: int) -> int:
    count = min(capacity, outbox.written - outbox.sent)
    for i in range(count):
        data[i] = outbox.ring[outbox.sent + i & OUTBOX_BYTES - 1]
    outbox.sent += count
    return count
