"""Running a board against the clock, with a source of samples on one side and a port on the other."""

import time
from collections.abc import Callable

import numpy as np

from myoloop._blueprint import Floats
from myoloop._decision import Decision
from myoloop.firmware_sim.board import TICK_MS, Board
from myoloop.firmware_sim.ports import Port

# Given a count, the next that many samples, or None while there are none.
Source = Callable[[int], Floats | None]

_MAX_LAG_S = 2.0
_TICKS_IN_A_ROW = 10
_MAX_BACKLOG_BYTES = 4096


def looped(samples: Floats) -> Source:
    """`samples`, over and over."""
    position = 0

    def take(count: int) -> Floats:
        nonlocal position
        start, position = position, (position + count) % len(samples)
        return samples[np.arange(start, start + count) % len(samples)]

    return take


class Server:
    """The board's time is that of its samples, so a busy machine delays the device and never makes it see a fault.

    `speed` is device seconds for each real one, and may be infinite. `on_tick` gets each tick's decisions, in the
    thread that calls `run`, and may use the board. The board and the port stay their owner's to close.
    """

    def __init__(
        self,
        board: Board,
        port: Port,
        source: Source,
        *,
        speed: float = 1.0,
        on_tick: Callable[[list[Decision]], object] = lambda decisions: None,
    ) -> None:
        self._board, self._port, self._source = board, port, source
        self._speed, self._on_tick = speed, on_tick
        self._stopping = False

    def stop(self) -> None:
        """Make `run` return. Any thread or signal handler may call this."""
        self._stopping = True

    def run(self) -> None:
        due = time.monotonic()
        while not self._stopping:
            due = max(due, time.monotonic() - _MAX_LAG_S)
            for _ in range(_TICKS_IN_A_ROW):
                if due > time.monotonic():
                    break
                due += self._tick() / self._speed
            spare_s = min(max(0.0, due - time.monotonic()), TICK_MS / 1000)
            if self._board.backlog < _MAX_BACKLOG_BYTES:
                self._board.receive(self._port.read(spare_s))
                self._settle()
            else:
                time.sleep(spare_s)

    def _tick(self) -> float:
        """Returns the device seconds that passed."""
        board, before_ms = self._board, self._board.now_ms
        samples = self._source(board.tick_rows)
        decisions = board.wait(TICK_MS) if samples is None else board.feed(samples)
        self._settle()
        self._on_tick(decisions)
        return (board.now_ms - before_ms) / 1000

    def _settle(self) -> None:
        """Sending makes room for more answers, so go on until neither happens."""
        while True:
            worked, output = self._board.work(), self._board.transmit()
            self._port.write(output)
            if not worked and not output:
                return
