"""A stand-in for the PSYONIC Ability Hand. It shares no code with the driver.

`SimulatedHand` has no I/O and no clock. `HandStandIn` puts one on a pty, for the address `hand:{stand_in.port}`.
Replies are laid out as ah_parser.py in the maker's ability-hand-api reads them.
"""

import os
import pty
import select
import struct
import threading
import time
import tty

LEAVES_AFTER_S = 0.3
PAYLOAD_BYTES = {0x10: 12, 0x1D: 2, 0x7C: 0, 0xA0: 0}
START = (20, 20, 20, 20, 20, -20)
NOTHING = (100,) * 6


class SimulatedHand:
    """Its `fingers` go towards the last target at `degrees_per_s`, and close no further than `contact`.

    `poses` and `times` list the targets. `faults` lists each bad frame, and each time that position control lapsed.
    Set `answers` or `hears` to False to cut one wire.
    """

    def __init__(self, pose=START, answers=True, contact=NOTHING, degrees_per_s=450):
        self.fingers, self.contact, self.answers, self.hears = tuple(pose), contact, answers, True
        self.headers, self.poses, self.times, self.faults = [], [], [], []
        self.escapes = 0
        self._degrees_per_s, self._moved_s, self._controlled_s = degrees_per_s, 0.0, None
        self._body, self._escaped = None, False

    def move_until(self, now_s):
        if self._controlled_s is not None:
            reach = self._degrees_per_s * max(0, min(now_s, self._controlled_s + LEAVES_AFTER_S) - self._moved_s)
            free = [at + min(max(to - at, -reach), reach) for at, to in zip(self.fingers, self.poses[-1], strict=True)]
            # The thumb rotator closes towards negative angles.
            self.fingers = (*map(min, free[:5], self.contact), max(free[5], -abs(self.contact[5])))
        self._moved_s = now_s

    def receive(self, data, now_s):
        """The bytes that it sends back."""
        self.move_until(now_s)
        sent = b""
        for byte in data if self.hears else b"":
            if byte == 0x7E and self._body is None:
                self._body = []
            elif byte == 0x7E:
                sent += self._obey(bytes(self._body), now_s)
                self._body = None
            elif self._body is None:
                self.faults.append(f"{byte:#x} outside a frame")
            elif byte == 0x7D:
                self._escaped, self.escapes = True, self.escapes + 1
            else:
                self._body.append(byte ^ 0x20 if self._escaped else byte)
                self._escaped = False
        return sent

    def _obey(self, body, now_s):
        if len(body) < 3 or body[0] != 0x50 or sum(body) % 256 or PAYLOAD_BYTES.get(body[1]) != len(body) - 3:
            self.faults.append(f"bad frame {body.hex()}")
            return b""
        header = body[1]
        if self._controlled_s is not None and now_s - self._controlled_s >= LEAVES_AFTER_S:
            self.faults.append(f"no frame for {now_s - self._controlled_s:.3f} s")
            self._controlled_s = None
        if header == 0x10:
            target = tuple(count * 150 / 32767 for count in struct.unpack("<6h", body[2:-1]))
            if not all(-0.01 <= angle <= 100.01 for angle in (*target[:5], -target[5])):
                self.faults.append(f"out of range: {target}")
            self.poses.append(target)
            self.times.append(now_s)
            self._controlled_s = now_s
        elif header != 0xA0:
            self._controlled_s = None
        self.headers.append(header)
        return self._reply(header) if self.answers and header in (0x10, 0xA0) else b""

    def _reply(self, header):
        """The currents are a value that has to be stuffed."""
        joints = b"".join(struct.pack("<hh", round(angle * 32767 / 150), 0x7D7E) for angle in self.fingers)
        limited = sum(1 << k for k, angle in enumerate(self.fingers) if abs(angle) >= abs(self.contact[k]))
        reply = bytes([header]) + joints + bytes(45) + bytes([limited])
        stuffed = [[0x7D, byte ^ 0x20] if byte in (0x7D, 0x7E) else [byte] for byte in [*reply, -sum(reply) & 0xFF]]
        return bytes([0x7E, *(byte for group in stuffed for byte in group), 0x7E])


class HandStandIn(SimulatedHand):
    def __init__(self, clock=time.monotonic, **settings):
        super().__init__(**settings)
        self._clock = clock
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

    def wait_for_unread_reply(self):
        assert select.select([self._slave], [], [], 120)[0]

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
        while self._plugged:
            if select.select([self._master], [], [], 0.02)[0]:
                with self._changed:
                    try:
                        os.write(self._master, self.receive(os.read(self._master, 4096), self._clock()))
                    except BlockingIOError:
                        self.faults.append("its answers are not read")
                    self._changed.notify_all()
