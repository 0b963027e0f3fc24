"""Any driver as a source: read by a thread of its own, measured, and connected again whenever it is lost."""

import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from myoloop._errors import MyoloopError
from myoloop.host._data import (
    Column,
    assign_roles,
    check_channel_count,
    checked_rate,
    order_by_name,
    same_rate,
    telling_names,
)
from myoloop.host.hardware._sources.driver import Driver, Layout, Reading
from myoloop.host.hardware._sources.pace import Pace
from myoloop.host.hardware._sources.protocol import Block, Health, Source
from myoloop.host.hardware._sources.sample_queue import BlockQueue, Notices
from myoloop.host.hardware._sources.timing import RateMeter

FIRST_SAMPLES_S = 10.0  # opening its port resets an Arduino, which may then take seconds to start
SILENCE_S = 5.0  # after this a connection counts as lost
RETRY_S = 0.25
QUEUE_S, _QUEUE_VALUES = 30, 2**24
_PAUSE_S = 0.25  # after a silence this long, samples either come in a burst or are lost
_CATCH_UP_S = 0.1
_RATE_SPAN_S = 3.0
_CLOSE_S = 3.0
_BOOT_LINES = 30  # no more skipped lines than this are no cause for advice
_USUAL_RATES = (50, 100, 125, 128, 200, 250, 256, 400, 500, 512, 800, 1000, 1024, 2000, 2048, 4000)

Arrival = tuple[float, Reading]


class Sensor(Source):
    """`channels` is given where a model is to read the signal, and `rate` and `names` are then the model's."""

    live = True

    def __init__(
        self,
        name: str,
        driver: Driver,
        *,
        rate: float | None = None,
        channels: int | None = None,
        columns: str | None = None,
        names: Sequence[str] = (),
    ) -> None:
        self.name, self._driver = name, driver
        self._notices, self._meter, self._measuring = Notices(), RateMeter(), threading.Lock()
        self._stop = threading.Event()
        self._connected, self._rate_is_off = True, False
        self._bad_lines = self._reconnections = 0
        self._checked_s = 0.0
        self._last_s: float | None = None
        try:
            self._layout, early = self._connect(needs_rate=rate is None)
            self._columns = self._choose(columns, channels)
            if not columns:
                self._columns = order_by_name(self._layout.names, names, name) or self._columns
            self.channels = len(self._columns)
            self.channel_names = telling_names([self._layout.names[k] for k in self._columns], self.channels)
            self.rate = self._settle_rate(rate, early, for_model=channels is not None)
        except BaseException:
            driver.close()
            raise
        self._queue = BlockQueue(min(round(QUEUE_S * self.rate), _QUEUE_VALUES // self.channels))
        self._pace = Pace(self.rate)
        self._deliver(early)
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def read(self, timeout_s: float) -> Block | None:
        return self._queue.get(timeout_s)

    def health(self) -> Health:
        with self._measuring:
            measured = self._meter.rate() if self._connected else None
        counts = self._queue.samples, self._queue.gaps, self._queue.lost_samples
        return Health(self._connected, self.rate, measured, *counts, self._reconnections, self._bad_lines)

    def notices(self) -> list[str]:
        return self._notices.take()

    def close(self) -> None:
        """If a driver is slow to give up connecting, its thread closes it later."""
        self._stop.set()
        self._thread.join(_CLOSE_S)

    def _connect(self, *, needs_rate: bool = False) -> tuple[Layout, list[Arrival]]:
        """Open the driver, and read for as long as it takes to learn what it does not state."""
        stated, early = self._driver.open(), []
        names = stated.names
        if not names:
            early.append(self._next(FIRST_SAMPLES_S))
            names = early[0][1].names or [""] * len(early[0][1].samples[0])
        while needs_rate and not stated.rate and not (early and early[-1][0] - early[0][0] >= _RATE_SPAN_S):
            early.append(self._next(FIRST_SAMPLES_S))
        check_channel_count(len(names), self.name)
        return Layout(names, stated.rate), early

    def _choose(self, columns: str | None, wanted: int | None) -> list[int]:
        table = [Column(name) for name in self._layout.names]
        chosen = assign_roles(table, columns, self.name).signal if columns else range(len(table))
        if wanted not in (None, len(chosen)):
            advice = "Choose the model's with --columns." if len(table) > (wanted or 0) else "Use the same electrodes."
            raise MyoloopError(f"{self.name}: {len(chosen)} channels, but the model has {wanted}. {advice}")
        return list(chosen)

    def _settle_rate(self, wanted: float | None, early: Sequence[Arrival], *, for_model: bool) -> float:
        stated = self._layout.rate and checked_rate(self._layout.rate, self.name)
        if stated and wanted and not same_rate(stated, wanted):
            raise MyoloopError(
                f"{self.name} runs at {stated:g} Hz, but "
                + (
                    f"the model is for {wanted:g} Hz. Set the sensor to that rate, or train at its own."
                    if for_model
                    else f"the rate given is {wanted:g} Hz. Leave out --rate."
                )
            )
        if known := wanted or stated:
            return known
        meter = RateMeter()
        for arrived_s, reading in early:
            meter.add(arrived_s, len(reading.samples))
        measured = checked_rate(meter.rate(), self.name)
        usual = min(_USUAL_RATES, key=lambda rate: abs(rate - measured))
        rate = float(usual if same_rate(usual, measured) else f"{measured:.3g}")
        self._notices.add(
            f"{self.name} states no rate. It measures {measured:.1f} Hz, so {rate:g} Hz is used. --rate sets another."
        )
        return rate

    def _poll(self) -> Arrival:
        if self._stop.is_set():
            raise MyoloopError(f"{self.name} is closed.")
        reading = self._driver.read()
        if reading.skipped:
            self._bad_lines += len(reading.skipped)
            advice = f" {self._driver.advice}" if self._bad_lines > _BOOT_LINES else ""
            self._notices.add(
                f"{self.name}: skipped a line that is not a sample, {reading.skipped[0]!r} "
                f"({self._bad_lines} so far).{advice}",
                "skipped",
            )
        return time.monotonic(), reading

    def _next(self, patience_s: float) -> Arrival:
        deadline_s, instead = time.monotonic() + patience_s, ""
        while True:
            now_s, reading = self._poll()
            if len(reading.samples):
                return now_s, reading
            if reading.skipped:
                instead = f", only lines such as {reading.skipped[-1]!r}"
            if now_s > deadline_s:
                raise MyoloopError(f"{self.name}: no samples in {patience_s:g} s{instead}. {self._driver.advice}")

    def _run(self) -> None:
        told = ""
        while not self._stop.is_set():
            try:
                if not self._connected:
                    self._reconnect()
                    told = ""
                self._receive()
            except Exception as error:  # Whatever a library raises, the way on is to connect again.
                cause = str(error) if isinstance(error, MyoloopError) else f"{self.name} failed with {error!r}."
                if cause != told and not self._stop.is_set():
                    self._notices.add(f"{cause} Reconnecting.", None if self._connected else "reconnecting")
                told, self._connected = cause, False
                self._let_go()
                self._stop.wait(RETRY_S)
        self._connected = False
        self._let_go()

    def _let_go(self) -> None:
        with suppress(Exception):
            self._driver.close()

    def _reconnect(self) -> None:
        layout, early = self._connect()
        if (
            len(layout.names) != len(self._layout.names)
            or not same_rate(layout.rate or 1, self._layout.rate or 1)
            or order_by_name(layout.names, self._layout.names, self.name)
        ):
            self._notices.add(
                f"{self.name} came back with {_describe(layout)}, but had {_describe(self._layout)}. "
                "Set it as it was, or start again.",
                "changed",
            )
            raise MyoloopError(f"{self.name} has changed.")
        early = early or [self._next(FIRST_SAMPLES_S)]
        gap = max(1, self._shortfall(early)) if self._last_s else 0
        self._reconnections += 1
        self._connected, self._pace = True, Pace(self.rate)
        self._notices.add(f"{self.name}: reconnected. About {gap} samples were lost.")
        self._deliver(early, gap)

    def _receive(self) -> None:
        if self._pace.backlog_stays:
            raise MyoloopError(f"{self.name} is {self._pace.behind_s:.1f} s behind, and is not catching up.")
        arrivals = [self._next(SILENCE_S)]
        resumed_s, first = arrivals[0]
        silent_s = resumed_s - (self._last_s or resumed_s)
        if first.exact or silent_s < _PAUSE_S + 1 / self.rate:
            self._deliver(arrivals)
            return
        # Only what follows tells a burst from a loss, so these few samples wait for it.
        slack = _CATCH_UP_S * self.rate + 1
        try:
            while self._shortfall(arrivals) > slack and arrivals[-1][0] < resumed_s + _CATCH_UP_S:
                arrivals.append(self._poll())
        finally:
            gap = self._shortfall(arrivals) if self._shortfall(arrivals) > slack else 0
            outcome = f"about {gap} were lost" if gap else "then they came in a burst, which delays control"
            self._notices.add(
                f"{self.name}: no samples for {silent_s:.2f} s, and {outcome}. {self._driver.advice}",
                "lost" if gap else "burst",
            )
            self._deliver(arrivals, gap)

    def _shortfall(self, arrivals: Sequence[Arrival]) -> int:
        """How many samples the time since the last delivery should have brought, beyond those accounted for."""
        now_s = arrivals[-1][0]
        known = sum(len(reading.samples) + sum(reading.lost) for _, reading in arrivals)
        return round((now_s - (self._last_s or now_s)) * self.rate) - known

    def _deliver(self, arrivals: Sequence[Arrival], gap: int = 0) -> None:
        if gap:
            self._meter = RateMeter()
        for arrived_s, reading in arrivals:
            if not len(reading.samples):
                continue
            samples = np.asarray(reading.samples, np.float32).take(self._columns, axis=1)
            lost = reading.lost or [0]
            cuts = [0, *(i for i, count in enumerate(lost) if i and count), len(samples)]
            self._pace.add(arrived_s, len(samples), sum(lost), exact=reading.exact)
            for start, end in pairwise(cuts):
                behind_s = self._pace.behind_s + (len(samples) - end + sum(lost[end:])) / self.rate
                block = Block(samples[start:end], arrived_s, gap + lost[start], behind_s, self._pace.fault)
                if not self._queue.put(block):
                    self._notices.add(
                        f"{self.name}: samples come faster than they are used, so the oldest are dropped. "
                        "Close other programs, or use a lighter model.",
                        "overflow",
                    )
                gap = 0
            if any(lost) and not self._bad_lines:
                self._notices.add(
                    f"{self.name}: samples were lost ({self._queue.lost_samples} so far). {self._driver.advice}", "lost"
                )
            self._measure(arrived_s, len(samples))

    def _measure(self, arrived_s: float, samples: int) -> None:
        self._last_s = arrived_s
        with self._measuring:
            self._meter.add(arrived_s, samples)
        if arrived_s < self._checked_s + 1 or self._meter.span_s < _RATE_SPAN_S:
            return
        self._checked_s, measured = arrived_s, self._meter.rate() or self.rate
        catching_up = measured > self.rate and self._pace.fault != "wrong_rate"
        if catching_up or same_rate(measured, self.rate):
            self._rate_is_off = False
        elif not same_rate(measured, self.rate, timed=True) and not self._rate_is_off:
            self._rate_is_off = True
            self._notices.add(
                f"{self.name}: samples arrive at {measured:.0f} Hz, not {self.rate:g} Hz, so windows and filters "
                f"are off. Correct the sensor's rate, or train at its own. {self._driver.advice}"
            )


def _describe(layout: Layout) -> str:
    names = f" ({', '.join(layout.names)[:200]})" if all(layout.names) else ""
    return f"{len(layout.names)} channels{names}" + (f" at {layout.rate:g} Hz" if layout.rate else "")
