"""Context from any program: small JSON messages over UDP, which expire unless renewed."""

import ipaddress
import json
import math
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread
from typing import Self

from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._data import Allowed, Coding, checked_context
from myoloop.host.hardware import Notify, udp_socket

PORT = 12350
DEFAULT_TTL_S, MAX_TTL_S = 1.0, 60.0
MAX_BYTES, MAX_MESSAGES_A_SECOND = 4096, 1000
COMPLAINT_INTERVAL_S = 5.0
_POLL_S = 0.05


def is_listening_address(context: object) -> bool:
    return isinstance(context, str) and context.partition(":")[0] == "udp"


class ContextMessages:
    """The context that the messages so far leave in force. It has no I/O and no clock."""

    def __init__(self, model: Model, notify: Notify) -> None:
        self._coding, self._notify = Coding(model.classes, model.rest), notify
        self._current: tuple[Allowed, float] = (None, -math.inf)  # with its expiry, replaced in one step
        self._second_began_s = self._complained_s = -math.inf
        self._messages = self._unreported = 0

    def allowed(self, now_s: float) -> Allowed:
        allowed, expires_s = self._current
        return allowed if now_s < expires_s else None

    def receive(self, message: bytes, now_s: float) -> float:
        """Take a message. Returns for how long to read no more, which is 0 except in a flood."""
        if now_s - self._second_began_s >= 1:
            self._second_began_s, self._messages = now_s, 0
        self._messages += 1
        if self._messages > MAX_MESSAGES_A_SECOND:
            self._refuse(f"Over {MAX_MESSAGES_A_SECOND:,} messages a second arrive. Send about ten.", now_s)
            return self._second_began_s + 1 - now_s
        try:
            allowed, ttl_s = self._read(message)
            self._current = (allowed, now_s + ttl_s)
        except MyoloopError as error:
            self._refuse(str(error), now_s)
        return 0.0

    def _read(self, message: bytes) -> tuple[Allowed, float]:
        if len(message) > MAX_BYTES:
            raise MyoloopError(f"A message is over {MAX_BYTES:,} bytes. Send only the allowed movements.")
        try:
            fields = json.loads(message)
        except (ValueError, RecursionError):
            fields = None
        if not (isinstance(fields, dict) and {"allowed"} <= fields.keys() <= {"allowed", "ttl_s"}):
            example = json.dumps({"allowed": self._coding.classes[:1], "ttl_s": DEFAULT_TTL_S})
            raise MyoloopError(f"{message.decode(errors='replace')[:60]!r} is not a message such as {example}.")
        ttl_s = fields.get("ttl_s", DEFAULT_TTL_S)
        if type(ttl_s) not in (int, float) or not 0 < ttl_s <= MAX_TTL_S:
            raise MyoloopError(f"ttl_s must be a number above 0 and at most {MAX_TTL_S:g}.")
        return checked_context(fields["allowed"], self._coding), ttl_s

    def _refuse(self, why: str, now_s: float) -> None:
        # The message may have been a change, and learning from an outdated context does harm.
        self._current = (None, now_s)
        if now_s - self._complained_s < COMPLAINT_INTERVAL_S:
            self._unreported += 1
            return
        others = f" {self._unreported:,} more were ignored since the last notice." if self._unreported else ""
        self._notify(f"Context ignored; control goes on. {why}{others}")
        self._complained_s, self._unreported = now_s, 0


class Listener:
    """Listens at `udp[:[HOST:]PORT]` from a thread. HOST is loopback unless given, and port 0 is any free one."""

    def __init__(self, address: str, model: Model, notify: Notify, clock: Callable[[], float] = time.monotonic) -> None:
        self._socket, place = udp_socket(address.partition(":")[2] or str(PORT), address, lowest_port=0)
        try:
            self._socket.bind(place)
        except OSError as error:
            self._socket.close()
            raise MyoloopError(
                f"Cannot listen for context at {place[0]}:{place[1]}: {error.strerror}. Choose another udp:PORT."
            ) from error
        host, self.port = self._socket.getsockname()[:2]
        reach = "" if ipaddress.ip_address(host).is_loopback else " Anyone who can reach it can teach the model."
        notify(f"Listening for context at udp:{host}:{self.port}.{reach}")
        self._inbox, self._clock, self._closed = ContextMessages(model, notify), clock, Event()
        self._thread = Thread(target=self._listen, daemon=True)
        self._thread.start()

    def allowed(self) -> Allowed:
        return self._inbox.allowed(self._clock())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        self._thread.join()
        self._socket.close()

    def _listen(self) -> None:
        self._socket.settimeout(_POLL_S)
        while not self._closed.is_set():
            with suppress(OSError):
                if pause_s := self._inbox.receive(self._socket.recv(1 << 16), self._clock()):
                    self._closed.wait(pause_s)
                    self._drop_backlog()

    def _drop_backlog(self) -> None:
        self._socket.setblocking(False)
        with suppress(OSError):
            for _ in range(MAX_MESSAGES_A_SECOND):
                self._socket.recv(1 << 16)
        self._socket.settimeout(_POLL_S)
