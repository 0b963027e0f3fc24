"""The PSYONIC Ability Hand on a serial port, in position control.

Speed is integrated into position here, since the maker warns that velocity targets can make the thumb oscillate.
"""

import re
import struct
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Lock, Thread

from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop.host._data import LIMITS, POSES, Grips, Pose, Pulls, pulled
from myoloop.host.hardware._link.errors import Lost
from myoloop.host.hardware._link.transport import SerialTransport
from myoloop.host.hardware._outputs.protocol import Notify, Output, patience_s

POSITION, GRIP, LEAVE, READ = 0x10, 0x1D, 0x7C, 0xA0
# The hand leaves position control after 300 ms without a frame.
FRAME_S = 0.02
ANSWER_S, SLOWEST_STROKE_S = 0.5, 2.0
_OPEN_SLOWLY = bytes([0, 1])
_COUNTS_A_DEGREE = 32767 / 150
_REPLY_BYTES = 72
_WRITE_TIMEOUT_S = 0.25


def frame(address: int, header: int, payload: bytes = b"") -> bytes:
    body = bytes([address, header]) + payload
    body += bytes([-sum(body) % 256])
    return b"\x7e" + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def reported_pose(received: bytes) -> Pose | None:
    """The pose in a reply to READ, which holds its header and then each joint's position and current."""
    for stuffed in received.split(b"\x7e"):
        reply = re.sub(b"\x7d(.)", lambda match: bytes([match[1][0] ^ 0x20]), stuffed, flags=re.DOTALL)
        if len(reply) == _REPLY_BYTES and reply[0] & 0x0F == 0 and sum(reply) % 256 == 0:
            counts = struct.unpack_from("<12h", reply, 1)[::2]
            return tuple(
                min(max(n / _COUNTS_A_DEGREE, low), high) for n, (low, high) in zip(counts, LIMITS, strict=True)
            )
    return None


class Motion:
    """The fingers' pose over time. A command lapses after `hold_s`, so they stop even if its sender hangs."""

    def __init__(self, pose: Pose, degrees_per_s: float, hold_s: float, now_s: float) -> None:
        self._pose, self._degrees_per_s, self._hold_s = pose, degrees_per_s, hold_s
        self._pulls: Pulls = ()
        self._time_s = self._until_s = now_s

    def command(self, pulls: Pulls, now_s: float) -> None:
        """With no pulls, stay at the pose last given out."""
        if pulls:
            self.pose_at(now_s)
        self._pulls, self._time_s, self._until_s = pulls, now_s, now_s + self._hold_s

    def pose_at(self, now_s: float) -> Pose:
        # A frame that comes late does not make up the distance in a jump.
        seconds = min(max(min(now_s, self._until_s) - self._time_s, 0.0), 2.5 * FRAME_S)
        self._pose, self._time_s = pulled(self._pose, self._pulls, self._degrees_per_s * seconds), now_s
        return self._pose


class Hand(Output):
    """A thread sends the pose at each command and every FRAME_S, whatever the decisions do."""

    def __init__(
        self, port: str, grips: Grips, step_s: float, notify: Notify, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._grips, self._clock = grips, clock
        self._port = SerialTransport(port, grips.baud, write_timeout_s=_WRITE_TIMEOUT_S)
        self._port.open()
        try:
            pose = self._ask_pose() or self._open_slowly(notify)
        except BaseException:
            self._port.close()
            raise
        notify(f"The hand follows {grips.describe()}.")
        self._motion = Motion(pose, grips.degrees_per_s, patience_s(step_s), clock())
        self._lock, self._wake = Lock(), Event()
        self._leaving = False
        self._failure: Lost | None = None
        self._thread = Thread(target=self._drive, daemon=True)
        self._thread.start()

    def send(self, decision: Decision) -> None:
        self._command(self._grips.pulls(decision))

    def rest(self, reason: str) -> None:
        self._command(())

    def close(self) -> None:
        self._leaving = True
        self._wake.set()
        self._thread.join()

    def _command(self, pulls: Pulls) -> None:
        if self._failure:
            raise MyoloopError(f"The hand no longer follows. {self._failure}")
        with self._lock:
            self._motion.command(pulls, self._clock())
        self._wake.set()

    def _write(self, header: int, payload: bytes = b"") -> None:
        self._port.write(frame(self._grips.address, header, payload))

    def _ask_pose(self) -> Pose | None:
        """Starting from where the fingers are keeps them from jumping at the first frame."""
        received, pose, until_s = b"", None, time.monotonic() + ANSWER_S
        while pose is None and time.monotonic() < until_s:
            self._write(READ)
            received = received[-4 * _REPLY_BYTES :] + self._port.read()
            pose = reported_pose(received)
        return pose

    def _open_slowly(self, notify: Notify) -> Pose:
        notify(
            f"{self._port.address}: the hand does not say where its fingers are, so it is opened slowly. If it stays "
            f"still, check that it is on, and set in its app to UART at {self._grips.baud} baud with byte stuffing."
        )
        self._write(GRIP, _OPEN_SLOWLY)
        time.sleep(SLOWEST_STROKE_S)
        opened = self._grips.poses.get("open", POSES["open"])
        return tuple(usual if own is None else own for own, usual in zip(opened, POSES["open"], strict=True))

    def _drive(self) -> None:
        try:
            while not self._leaving:
                self._wake.clear()
                with self._lock:
                    pose = self._motion.pose_at(self._clock())
                self._write(POSITION, struct.pack("<6h", *(round(angle * _COUNTS_A_DEGREE) for angle in pose)))
                self._wake.wait(FRAME_S)
                self._port.discard_input()  # The hand answers every frame.
        except Lost as error:
            self._failure = error
        finally:
            with suppress(Lost):
                self._write(LEAVE)
            self._port.close()
