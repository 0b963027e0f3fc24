"""The PSYONIC Ability Hand on a serial port, in position control."""

import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Lock, Thread

from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop.host._data import POSES, Grips, Pose, Pulls
from myoloop.host.hardware._link.errors import Lost
from myoloop.host.hardware._link.transport import SerialTransport
from myoloop.host.hardware._outputs.hand_frames import GRIP, LEAVE, POSITION, READ, Replies, frame, position_payload
from myoloop.host.hardware._outputs.hand_motion import FRAME_S, SILENT_S, Motion
from myoloop.host.hardware._outputs.protocol import Notify, Output, patience_s

ANSWER_S, SLOWEST_STROKE_S = 0.5, 2.0
_OPEN_SLOWLY = bytes([0, 1])
_WRITE_TIMEOUT_S = 0.25


class Hand(Output):
    """A thread sends the target at each command and every FRAME_S, whatever the decisions do."""

    def __init__(
        self, port: str, grips: Grips, step_s: float, notify: Notify, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._grips, self._clock, self._replies = grips, clock, Replies()
        self._port = SerialTransport(port, grips.baud, write_timeout_s=_WRITE_TIMEOUT_S)
        self._port.open()
        try:
            reported = self._ask_pose()
            pose = reported or self._open_slowly(notify)
        except BaseException:
            self._port.close()
            raise
        self._motion = Motion(pose, grips.degrees_per_s, patience_s(step_s), clock(), reported=bool(reported))
        notify(f"The hand follows {grips.describe()}.")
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
        pose, until_s = None, time.monotonic() + ANSWER_S
        while pose is None and time.monotonic() < until_s:
            self._write(READ)
            pose = self._replies.newest_pose(self._port.read())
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

    def _exchange(self) -> None:
        reported = self._replies.newest_pose(self._port.read_now())
        with self._lock:
            if reported:
                self._motion.report(reported)
            target = self._motion.target_at(self._clock())
        if self._motion.silent:
            raise Lost(f"{self._port.address}: it has not answered for {SILENT_S:g} s. Check its battery and cable.")
        if target:
            self._write(POSITION, position_payload(target))
        else:
            self._write(READ)

    def _drive(self) -> None:
        try:
            while not self._leaving:
                self._wake.clear()
                self._exchange()
                self._wake.wait(FRAME_S)
        except Lost as error:
            self._failure = error
        finally:
            with suppress(Lost):
                self._write(LEAVE)
            self._port.close()
