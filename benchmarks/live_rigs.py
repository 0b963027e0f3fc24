"""A stand-in for the Ability Hand, for tests and benchmarks. It shares no code with the driver."""

import os
import pty
import select
import struct
import threading
import time
import tty

LEAVES_AFTER_S = 0.3
PAYLOAD_BYTES = {0x10: 12, 0x1D: 2, 0x7C: 0, 0xA0: 0}


class HandStandIn:
    """A hand on a pty. `faults` lists each bad frame, and each time that position control lapsed."""

    def __init__(self, pose=(20, 20, 20, 20, 20, -20), answers=True, clock=time.monotonic):
        self.headers, self.poses, self.times, self.faults = [], [], [], []
        self.escapes = 0
        self._pose, self._answers, self._clock = pose, answers, clock
        self._controlled_s = None
        self._master, self._slave = pty.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self._changed, self._plugged = threading.Condition(), True
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def wait_for(self, condition):
        with self._changed:
            assert self._changed.wait_for(condition, 120), self.faults

    def unplug(self):
        if self._plugged:
            self._plugged = False
            self._thread.join()
            os.close(self._master)
            os.close(self._slave)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def _listen(self):
        body, escaped = None, False
        while self._plugged:
            for byte in os.read(self._master, 4096) if select.select([self._master], [], [], 0.02)[0] else b"":
                if byte == 0x7E and body is None:
                    body = []
                elif byte == 0x7E:
                    with self._changed:
                        self._obey(bytes(body))
                        self._changed.notify_all()
                    body = None
                elif body is None:
                    self.faults.append(f"{byte:#x} outside a frame")
                elif byte == 0x7D:
                    escaped, self.escapes = True, self.escapes + 1
                else:
                    body.append(byte ^ 0x20 if escaped else byte)
                    escaped = False

    def _obey(self, body):
        if len(body) < 3 or body[0] != 0x50 or sum(body) % 256 or PAYLOAD_BYTES.get(body[1]) != len(body) - 3:
            self.faults.append(f"bad frame {body.hex()}")
            return
        header, now_s = body[1], self._clock()
        if self._controlled_s is not None and now_s - self._controlled_s >= LEAVES_AFTER_S:
            self.faults.append(f"no frame for {now_s - self._controlled_s:.3f} s")
        self._controlled_s = now_s if header == 0x10 else None
        self.headers.append(header)
        if header == 0x10:
            self._pose = tuple(count * 150 / 32767 for count in struct.unpack("<6h", body[2:-1]))
            if not all(-0.01 <= angle <= 100.01 for angle in (*self._pose[:5], -self._pose[5])):
                self.faults.append(f"out of range: {self._pose}")
            self.poses.append(self._pose)
            self.times.append(now_s)
        if self._answers and header in (0x10, 0xA0):
            self._answer(header)

    def _answer(self, header):
        joints = b"".join(struct.pack("<hh", round(angle * 32767 / 150), 0x7D7E) for angle in self._pose)
        reply = bytes([header]) + joints + bytes(46)
        stuffed = [[0x7D, byte ^ 0x20] if byte in (0x7D, 0x7E) else [byte] for byte in [*reply, -sum(reply) & 0xFF]]
        try:
            os.write(self._master, bytes([0x7E, *(byte for group in stuffed for byte in group), 0x7E]))
        except BlockingIOError:
            self.faults.append("its answers are not read")
