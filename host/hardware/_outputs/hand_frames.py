"""The bytes of the Ability Hand's serial protocol, with byte stuffing."""

import re
import struct

from myoloop.host._data import LIMITS, Pose

POSITION, GRIP, LEAVE, READ = 0x10, 0x1D, 0x7C, 0xA0
_COUNTS_A_DEGREE = 32767 / 150
# The header, each joint's position and current, 45 bytes of touch, a mask of limits and the checksum.
_REPLY_BYTES = 72


def frame(address: int, header: int, payload: bytes = b"") -> bytes:
    body = bytes([address, header]) + payload
    body += bytes([-sum(body) % 256])
    return b"\x7e" + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def position_payload(pose: Pose) -> bytes:
    return struct.pack("<6h", *(round(angle * _COUNTS_A_DEGREE) for angle in pose))


class Replies:
    """Parses the replies to POSITION and READ, however they are cut. Damaged ones and echoes are skipped."""

    def __init__(self) -> None:
        self._unfinished = b""

    def newest_pose(self, received: bytes) -> Pose | None:
        *whole, rest = (self._unfinished + received).split(b"\x7e")
        self._unfinished = rest[-2 * _REPLY_BYTES :]
        return next(filter(None, map(_pose_in, reversed(whole))), None)


def _pose_in(stuffed: bytes) -> Pose | None:
    reply = re.sub(b"\x7d(.)", lambda match: bytes([match[1][0] ^ 0x20]), stuffed, flags=re.DOTALL)
    # The header's low four bits name the layout. A line that is held low reads as zeros, which also sum to zero.
    if len(reply) != _REPLY_BYTES or reply[0] & 0x0F or sum(reply) % 256 or not any(reply):
        return None
    counts = struct.unpack_from("<12h", reply, 1)[::2]
    return tuple(min(max(n / _COUNTS_A_DEGREE, low), high) for n, (low, high) in zip(counts, LIMITS, strict=True))
