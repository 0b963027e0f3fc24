"""A live run on a clock of its own: a scripted driver, a real `Sensor` and a real `LiveRun`."""

import threading
from collections import deque
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from live_support import arm_model
from myoloop.host._control import Controller, LiveRun
from myoloop.host.hardware import Layout, Reading, SyntheticArm
from myoloop.host.hardware._sources import sensor

RATE = 200
SIGNAL = SyntheticArm().perform("Hand_Close", 4000)


def packets(seconds, arrival=lambda sampled_s: sampled_s, *, size=4, rate=RATE, keep=lambda number, sampled_s: True):
    """(sampled, arrived, samples, lost before) for each packet of a link that keeps them in order."""
    sent, arrived_s, lost = [], 0, 0
    for number in range(round(seconds * rate / size)):
        sampled_s = (number + 1) * size / rate
        if keep(number, sampled_s):
            arrived_s = max(arrived_s + 1e-5, arrival(sampled_s))
            sent.append((sampled_s, arrived_s, size, lost))
            lost = 0
        else:
            lost += size
    return sent


class Link:
    """`counts` is whether it shows its losses. Connecting again empties it."""

    advice = "Check it."

    def __init__(self, sent, counts, exact):
        self.sent, self.counts, self.exact = deque(sent), counts, exact
        self.now_s, self.sampled_s, self.done = 0.0, [], threading.Event()

    def open(self):
        if self.sampled_s:
            self.sent = deque((at, at, size, lost) for at, _, size, lost in self.sent if at > self.now_s)
        return Layout([""] * 8, RATE)

    def read(self):
        if not self.sent:
            self.done.set()
            threading.Event().wait(0.001)
            return Reading()
        if self.sent[0][1] > self.now_s + 0.1:
            self.now_s += 0.1
            return Reading()
        sampled_s, self.now_s, size, lost = self.sent.popleft()
        rows = SIGNAL.take(range(len(self.sampled_s), len(self.sampled_s) + size), axis=0, mode="wrap")
        self.sampled_s += [sampled_s - back / RATE for back in reversed(range(size))]
        return Reading(rows, [lost * self.counts] + [0] * (size - 1), self.exact)

    def close(self):
        pass


class Played:
    """The source, the clock and the output of one run. `moves` holds (time, true age), and `rests` (time, reason)."""

    name, live, channels, channel_names, rate = "band", True, 8, (), RATE

    def __init__(self, sent, *, counts=False, exact=False, log=None, drive=None):
        self.link, self.blocks = Link(sent, counts or exact, exact), deque()
        with (
            patch.object(sensor, "time", SimpleNamespace(monotonic=lambda: self.link.now_s)),
            patch.object(sensor, "RETRY_S", 0),
            patch.object(sensor.BlockQueue, "put", lambda _, block: self.blocks.append(block) or True),
            sensor.Sensor(self.name, self.link) as source,
        ):
            assert self.link.done.wait(60)
        self.reconnections, self.warnings = source.health().reconnections, source.notices()
        self.now_s, self.moves, self.rests, self.told = 0.0, [], [], []
        with Controller(arm_model(), "none", log=log) as control:
            if drive:
                drive(self, control)
            else:
                LiveRun(self, control, [self], notify=self.told.append, clock=lambda: self.now_s).run()
        self.causes = list(dict.fromkeys(reason for _, reason in self.rests if reason != "stopped"))

    def read(self, timeout_s):
        if not self.blocks:
            raise EOFError
        if self.blocks[0].arrived_s > self.now_s + timeout_s:
            self.now_s += timeout_s + 1e-9
            return None
        self.now_s = max(self.now_s, self.blocks[0].arrived_s)
        return self.blocks.popleft()

    def notices(self):
        return []

    def send(self, decision):
        if decision.label == "Hand_Close":
            self.moves.append((self.now_s, self.now_s - self.link.sampled_s[decision.end - 1]))

    def rest(self, reason):
        self.rests.append((self.now_s, reason))

    def ages(self, start_s=0, end_s=np.inf):
        return [age_s for at_s, age_s in self.moves if start_s <= at_s < end_s]
