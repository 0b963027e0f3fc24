"""The one thread that reads the source. Other threads hand it their changes, and it makes them between two blocks."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from threading import Event, Lock, Thread, current_thread

from myoloop._errors import MyoloopError
from myoloop.host.hardware import Notify

Changes = deque[tuple[Callable[[], object], Future[None]]]


class DecodingThread:
    """Calls `work` over and over, which must return soon once `interrupted`. `changed` follows each change."""

    def __init__(self, work: Callable[[], object], changed: Callable[[], object], notify: Notify) -> None:
        self._work, self._changed, self._notify = work, changed, notify
        self._changes: Changes = deque()
        self._light_changes: Changes = deque()
        self._asked, self._lock, self._closed = Event(), Lock(), False
        self._thread = Thread(target=self._serve, name="myoloop studio", daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def interrupted(self) -> bool:
        return bool(self._changes)

    def idle(self, seconds: float) -> None:
        """Wait, unless a change comes first."""
        self._asked.wait(seconds)

    def make(self, change: Callable[[], object], *, light: bool = False) -> None:
        """Wait for the change, and raise what it raises. The thread itself cannot wait, and is notified instead.

        A `light` change does not interrupt the work, which makes it by calling `make_light_changes`.
        """
        done: Future[None] = Future()
        with self._lock:
            if self._closed:
                raise MyoloopError("The studio is closing.")
            (self._light_changes if light else self._changes).append((change, done))
        self._asked.set()
        if current_thread() is self._thread:
            done.add_done_callback(lambda _: self._notify(str(error)) if (error := done.exception()) else None)
        else:
            done.result()

    def make_light_changes(self) -> None:
        self._make_changes(self._light_changes)

    def close(self, last_change: Callable[[], object]) -> None:
        def change() -> None:
            self._closed = True
            last_change()

        with suppress(MyoloopError):
            self.make(change)
        self._thread.join()

    def _serve(self) -> None:
        while not self._closed:
            self._work()
            self._asked.clear()
            self._make_changes(self._changes)
        with self._lock:
            for _, done in (*self._changes, *self._light_changes):
                done.cancel()

    def _make_changes(self, changes: Changes) -> None:
        while changes and not self._closed:
            change, done = changes.popleft()
            try:
                change()
                self._changed()
            except Exception as error:
                done.set_exception(error)
            else:
                done.set_result(None)
