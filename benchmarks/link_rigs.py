"""Simulated devices for measuring and testing the host's link."""

import threading
from collections import Counter, deque
from random import Random

from myoloop.firmware_sim.flash import NorFlash
from myoloop.firmware_sim.host_board import BoardSpec, HostBoard
from myoloop.firmware_sim.ports import open_port
from myoloop.firmware_sim.server import looped
from myoloop.host import Device
from myoloop.host.hardware import seeded
from myoloop.host.hardware._link.errors import Lost
from myoloop.host.tasks import Player, open_task

BYTES_A_SECOND = 115_200 / 10  # A start bit, eight data bits and a stop bit.
FAULTS = ("dropped", "corrupted", "repeated", "split")


class Wire:
    """A board in this process, as a transport and as a clock. Each read lets a tick of its signal pass.

    Each of `FAULTS` befalls a share `faulty` of the frames, both ways, and a share `unplugged` of the host's frames
    is followed by a disconnection. `meddle` may replace any frame, on its way in either direction.
    """

    address = "wire"

    def __init__(self, samples, spec=None, seed=0):
        self.spec = spec or BoardSpec()
        self.flash = NorFlash(self.spec.flash_size, self.spec.page_size)
        self.board = HostBoard(self.flash, self.spec)
        self.source, self.rng = looped(samples), Random(seed)
        self.faulty = self.unplugged = 0.0
        self.meddle = lambda frame: frame
        self.decisions, self.sent, self.counts = [], [], Counter()
        self._inward, self._outward = deque(), deque()
        self._ticks, self._back_at_s, self._connected = 0, 0.0, False

    def device(self, key=None):
        return Device(self.address, key, _over=self, _clock=self)

    def restart(self):
        self.board = HostBoard(self.flash, self.spec)

    def unplug(self, seconds):
        self._connected, self._back_at_s = False, self.monotonic() + seconds
        self.counts["disconnections"] += 1

    def monotonic(self):
        return self._ticks * self.board.tick_rows / self.spec.rate

    def sleep(self, seconds):
        until = self.monotonic() + seconds
        while self.monotonic() < until:
            self._tick()

    def open(self):
        if self.monotonic() < self._back_at_s:
            raise Lost("wire: unplugged.")
        self._connected = True
        self._outward.clear()

    def close(self):
        self._connected = False

    def write(self, data):
        self._check_connected()
        self.sent.append(data)
        self._carry(data, self._inward)
        if self.rng.random() < self.unplugged:  # Some outlast a trial, and some the host's patience.
            self.unplug(self.rng.choice([0, 0.5, 0.5, 1, 2, 3, 12, 20]))

    def read(self):
        self._tick()
        self._check_connected()
        return self._arrivals(self._outward)

    def _check_connected(self):
        if not self._connected:
            raise Lost("wire: unplugged.")

    @staticmethod
    def _arrivals(queue):
        """All up to the next pause, which None marks."""
        data = b""
        while queue and (piece := queue.popleft()) is not None:
            data += piece
        return data

    def _tick(self):
        board = self.board
        self._ticks += 1
        board.receive(self._arrivals(self._inward))
        board.work(8)  # So few that decisions fall within every stage of a push.
        self.decisions += board.feed(self.source(board.tick_rows))
        for frame in filter(None, board.transmit().split(b"\0")):
            self._carry(b"\0" + frame + b"\0", self._outward)

    def _carry(self, frame, queue):
        self.counts.update(frames=1, bytes=len(frame))
        frame, rng = bytearray(self.meddle(frame)), self.rng
        faults = [name for name in FAULTS if rng.random() < self.faulty]
        self.counts.update(faults)
        if "dropped" in faults or not frame:
            return
        if "corrupted" in faults:
            frame[rng.randrange(len(frame))] ^= rng.randrange(1, 256)
        cut = rng.randrange(len(frame))
        queue += [frame[:cut], None, frame[cut:]] if "split" in faults else [frame]
        if "repeated" in faults:
            queue += [None, frame]


class Wearer:
    """A simulated person who wears a board on a pty and plays the target game, in lock-step with the host.

    A step is played whenever the host has caught up, and also for as long as the host's bytes would take at
    115,200 baud, so the person goes on with the old model during a push.
    """

    def __init__(self, board, model, arm, seed):
        self._board, self._arm, self._step = board, arm, model.step_samples
        self._step_s = model.step_samples / model.rate
        rng = Random(int(seeded(seed).integers(2**63)))
        self._game = open_task("targets", model, seed=rng)
        self._person = Player(self._game)
        self._port, self._lock, self._over = open_port("pty"), threading.Lock(), threading.Event()
        self._contexts, self._playing = {}, False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self.address = self._port.address

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._over.set()
        self._thread.join()
        self._port.close()
        self._board.close()

    def context(self, decision):
        return self._contexts.pop(decision.end)

    def go_on(self, _share):
        with self._lock:
            self._playing = True
            while not self._contexts:
                self._play()

    def _play(self):
        for decision in self._board.feed(self._arm.perform(self._person.act(self._game.state()), self._step)):
            if decision.fault is None:  # The device gives rest until its first window is full.
                self._contexts[decision.end] = self._game.allowed
                self._game.step(decision)
        self._settle()

    def _settle(self):
        while self._board.work() + len(output := self._board.transmit()):
            self._port.write(output)

    def _serve(self):
        owed_s = 0.0
        while not self._over.is_set():
            data = self._port.read(0.02)
            with self._lock:
                owed_s += self._playing * len(data) / BYTES_A_SECOND
                while owed_s >= self._step_s:
                    owed_s -= self._step_s
                    self._play()
                self._board.receive(data)
                self._settle()
