"""The newest value of each topic. Nothing queues, so a slow reader skips values and holds up nobody."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from threading import RLock

_NOTICES = 4


class Feed:
    def __init__(self) -> None:
        self._newest: dict[str, tuple[int, object]] = {}
        self._numbers = count(1)
        self._wakers: list[Callable[[str], object]] = []
        self._notices: deque[dict[str, object]] = deque(maxlen=_NOTICES)
        self._lock = RLock()

    def publish(self, topic: str, value: object) -> None:
        """`value` is JSON, or a function that makes it when it is read. Any thread may call."""
        with self._lock:
            self._newest[topic] = next(self._numbers), value
            for wake in self._wakers:
                wake(topic)

    def notify(self, text: str) -> None:
        """Add to the topic `notices`, which holds the last few messages for the user."""
        with self._lock:
            self._notices.append({"text": text, "time_ms": time.time() * 1000})
            self.publish("notices", list(self._notices))

    def news(self, topics: Iterable[str], seen: dict[str, int]) -> dict[str, object]:
        """The values that have changed since `seen`, which this brings up to date."""
        news = {}
        for topic in topics:
            number, value = self._newest.get(topic, (0, None))
            if number != seen.get(topic, 0):
                seen[topic], news[topic] = number, value() if callable(value) else value
        return news

    def newest(self, topic: str) -> object:
        return self.news([topic], {}).get(topic)

    @contextmanager
    def waking(self, wake: Callable[[str], object]) -> Iterator[None]:
        """Call `wake(topic)` on the publisher's thread. It must not wait."""
        with self._lock:
            self._wakers.append(wake)
        try:
            yield
        finally:
            with self._lock:
                self._wakers.remove(wake)
