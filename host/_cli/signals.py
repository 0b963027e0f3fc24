"""Ending a long command tidily."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Ctrl-C, a request to end, and on Windows Ctrl-Break.
STOP_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name))


@contextmanager
def on_first_signal(stop: Callable[[], None]) -> Iterator[list[int]]:
    """The first of `STOP_SIGNALS` calls `stop`, and joins the list. A second acts as it always does."""
    received: list[int] = []

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    def ask_to_stop(number: int, _: object) -> None:
        restore()
        received.append(number)
        stop()

    numbers = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, ask_to_stop) for number in numbers}
    try:
        yield received
    finally:
        restore()
