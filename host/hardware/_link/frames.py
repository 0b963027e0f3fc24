"""Frames and tags, as docs/device-protocol.md gives them. There is no I/O here."""

import hashlib
import hmac
import struct
import zlib
from dataclasses import dataclass

from cobs import cobs

from myoloop.core.device import protocol as wire

_HEAD = struct.Struct("<BBhI")
_LONGEST = cobs.max_encoded_length(wire.MAX_FRAME)


@dataclass(frozen=True)
class Frame:
    kind: int
    sequence: int
    body: bytes = b""
    status: int = 0
    version: int = wire.VERSION
    tag: bytes = bytes(wire.TAG_BYTES)

    def _covered(self) -> bytes:
        return _HEAD.pack(self.version, self.kind, self.status, self.sequence) + self.body

    def _tag(self, key: bytes) -> bytes:
        return hashlib.blake2s(self._covered(), key=key, digest_size=wire.TAG_BYTES).digest()

    def is_tagged_with(self, key: bytes) -> bool:
        return hmac.compare_digest(self.tag, self._tag(key))

    def encode(self, key: bytes | None = None) -> bytes:
        """The bytes to send, tagged with `key` if there is one."""
        content = self._covered() + (self.tag if key is None else self._tag(key))
        return b"\0" + bytes(cobs.encode(content + words(zlib.crc32(content)))) + b"\0"


def words(*numbers: int) -> bytes:
    return struct.pack(f"<{len(numbers)}I", *(number % 2**32 for number in numbers))


def session_key(pairing_key: bytes, device_nonce: bytes, host_nonce: bytes) -> bytes:
    return hashlib.blake2s(device_nonce + host_nonce, key=pairing_key).digest()


def _decode(encoded: bytes) -> Frame | None:
    try:
        content = cobs.decode(encoded)
    except cobs.DecodeError:
        return None
    content, checksum = content[: -wire.CRC_BYTES], content[-wire.CRC_BYTES :]
    if len(content) < _HEAD.size or checksum != words(zlib.crc32(content)):
        return None
    version, kind, status, sequence = _HEAD.unpack_from(content)
    rest = content[_HEAD.size :]
    return Frame(kind, sequence, rest[: -wire.TAG_BYTES], status, version, rest[-wire.TAG_BYTES :])


class Splitter:
    """Finds the sound frames in a stream of bytes, however it is cut, in bounded memory."""

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[Frame]:
        *pieces, partial = (self._partial + data).split(b"\0")
        self._partial = partial[: _LONGEST + 1]
        return [frame for piece in pieces if 0 < len(piece) <= _LONGEST and (frame := _decode(piece))]
