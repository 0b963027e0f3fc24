"""Driving a hand or a scene from the studio, and every way in which that stops."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from threading import Condition, Thread

from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop.host._studio.feed import Feed
from myoloop.host.hardware import Notify, Output

LEASE_S = 2.0  # A tab that has not answered for this long is frozen, and so is its Stop button.
_BEAT_S = 0.1


@dataclass(eq=False)
class Run:
    """From one press of Drive until it stops. It has no output while that is being opened."""

    name: str  # such as "the hand"
    tab: str
    patience_s: float
    asked: bool = False  # whether it is hardware on a simulated signal, which someone had to agree to
    output: Output | None = None
    messages: list[str] = field(default_factory=list)
    heard_s: float = field(default_factory=time.monotonic)
    commanded_s: float = field(default_factory=time.monotonic)


class Drive(Output):
    """The one output that decoding knows. It passes decisions on during a run, and any thread may `stop` that at once.

    Its own thread closes outputs, rests them while no decision comes, and publishes the topic `drive` at every beat of
    a run. A tab answers all news, even from the background where its timers are slowed, and so shows that it is alive.
    """

    def __init__(self, feed: Feed) -> None:
        self._feed, self._lock = feed, Condition()
        self._run: Run | None = None
        self._closing: list[Output] = []
        self._tabs: Counter[str] = Counter()
        self._problem: str | None = None
        self._stops, self._closed = 0, False
        self._publish()
        self._thread = Thread(target=self._watch, name="myoloop drive", daemon=True)
        self._thread.start()

    @property
    def run(self) -> Run | None:
        return self._run

    def reserve(self, run: Run, stops: int | None = None) -> None:
        """From here on it can be stopped. `stops` is the count that the tab had seen: a later Stop overrules it."""
        with self._lock:
            if self._run:
                raise MyoloopError(f"The studio is driving {self._run.name} already. Press Stop first.")
            if self._closed or stops not in (None, self._stops):
                raise MyoloopError("Stop was pressed meanwhile, so nothing is driven.")
            if not self._tabs[run.tab]:
                raise MyoloopError("This tab has lost its line to the studio, so it could not stop. Reload it.")
            self._run, self._problem = run, None
            self._publish()
            self._lock.notify_all()

    def connect(self, run: Run, opener: Callable[[Notify], Output]) -> None:
        """Open the output of a reserved run, which may take seconds."""
        with self._lock:
            self._lock.wait_for(lambda: not self._closing)  # The last run may still hold the port.
            if self._run is not run:
                return
        try:
            output = opener(run.messages.append)
        except BaseException:
            with self._lock:
                if self._run is run:
                    self._end()
            raise
        with self._lock:
            if self._run is run:
                run.output = output
                self._publish()
                return
        with suppress(MyoloopError), output:
            pass

    def stop(self, why: str | None = None) -> None:
        """The output is at rest when this returns. `why` ends the sentence "Stopped driving the hand, because ..."."""
        with self._lock:
            if why is None:
                self._stops, self._problem = self._stops + 1, None
            elif self._run:
                self._feed.notify(f"Stopped driving {self._run.name}, because {why}.")
            self._end()

    def send(self, decision: Decision) -> None:
        self._command(lambda output: output.send(decision))

    def rest(self, reason: str) -> None:
        """Decoding stops for a moment at each change of activity, which to the output is only a gap."""
        self._command(lambda output: output.rest("gap" if reason == "stopped" else reason))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._end()
        self._thread.join()

    @contextmanager
    def attended_by(self, tab: str) -> Iterator[None]:
        """For as long as a tab's socket is open."""
        with self._lock:
            self._tabs[tab] += 1
        try:
            yield
        finally:
            with self._lock:
                self._tabs -= Counter([tab])
                if self._run and self._run.tab == tab:
                    self.stop("its tab was closed or reloaded")

    def heard_from(self, tab: str) -> None:
        if (run := self._run) and run.tab == tab:
            run.heard_s = time.monotonic()

    def _command(self, act: Callable[[Output], None]) -> None:
        with self._lock:
            if (run := self._run) and run.output:
                run.commanded_s = time.monotonic()
                try:
                    act(run.output)
                except MyoloopError as error:
                    self._problem = str(error)
                    self._end()

    def _end(self) -> None:
        run, self._run = self._run, None
        if run and run.output:
            with suppress(MyoloopError):
                run.output.rest("stopped")
            self._closing.append(run.output)
        self._publish()
        self._lock.notify_all()

    def _watch(self) -> None:
        while True:
            with self._lock:
                if not self._closing:
                    if self._closed:
                        return
                    self._lock.wait(_BEAT_S if self._run else None)
                    self._beat()
                    continue
                output = self._closing[0]
            with suppress(MyoloopError):
                output.close()
            with self._lock:
                self._closing.remove(output)
                self._lock.notify_all()

    def _beat(self) -> None:
        if (run := self._run) is None:
            return
        if time.monotonic() - run.heard_s > LEASE_S:
            self.stop("its tab did not answer")
        elif time.monotonic() - run.commanded_s > run.patience_s:
            self.rest("stall")
        self._publish()

    def _publish(self) -> None:
        run = self._run
        shown = run and {"name": run.name, "tab": run.tab, "open": bool(run.output), "messages": [*run.messages]}
        self._feed.publish("drive", {"run": shown, "problem": self._problem, "stops": self._stops})
