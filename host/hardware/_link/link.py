"""Requests and replies over a transport that may lose, damage, repeat or cut them."""

import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol, TypeVar

from myoloop.core.device import protocol as wire
from myoloop.host.hardware._link import downgrade
from myoloop.host.hardware._link.errors import DeviceError, Lost, Refused
from myoloop.host.hardware._link.frames import Frame, Splitter, session_key, words
from myoloop.host.hardware._link.status import Hello, Status, read_hello, read_status
from myoloop.host.hardware._link.transport import Transport

Result = TypeVar("Result")

# How long to wait after each sending of a request. Together they are half of a model's trial.
WAITS_S = (0.4, 0.4, 0.6, 1.2, 2.4)
RECONNECT_S, _RECONNECT_EVERY_S = 15.0, 0.25
_MOST_LOSSES = 20


class Clock(Protocol):
    def monotonic(self) -> float: ...

    def sleep(self, seconds: float, /) -> None: ...


class Link:
    """One host's conversation with one device. `key_for` gives the pairing key for a serial.

    `ask` makes one request in the present session. `persist` runs work that is safe to repeat, through lost sessions.
    """

    def __init__(self, transport: Transport, key_for: Callable[[str], bytes], clock: Clock = time) -> None:
        self.address, self.clock = transport.address, clock
        self._transport, self._key_for = transport, key_for
        self._splitter = Splitter()
        # A random start keeps a late reply to an earlier program from passing for ours.
        self._sequence = secrets.randbelow(2**30)
        self._key: bytes | None = None
        self._serial: str | None = None
        self._version = wire.CLEAR_VERSION
        self._is_open = self._fresh = False
        self._streamed, self._streams = 0, wire.STREAM_DECISIONS
        self._listener: Callable[[Frame], None] | None = None
        self.opening: Status  # as this session began
        self.frames_missed = 0

    def close(self) -> None:
        self._key, self._is_open = None, False
        self._transport.close()

    def hello(self) -> Hello:
        if not self._is_open:
            self._transport.open()
            self._is_open = True
        hello = read_hello(self.exchange(wire.HELLO, b"", None))
        if self._serial not in (None, hello.serial):
            raise DeviceError(f"{self.address} is now device {hello.serial}, not {self._serial}. Connect it again.")
        if hello.version == wire.CLEAR_VERSION:
            downgrade.check_may_talk_in_clear(self.address, hello.serial)
        self._serial, self._version = hello.serial, hello.version
        return hello

    def open_session(self, pairing_key: bytes | None = None) -> None:
        self._key, hello = None, self.hello()
        if not hello.paired:
            raise Refused(self.address, wire.NOT_PAIRED)
        nonce = secrets.token_bytes(12) + words(wire.COULD_ENCRYPT)
        key = session_key(pairing_key or self._key_for(hello.serial), hello.nonce, nonce, hello.version)
        try:
            self.opening = read_status(hello.serial, self.exchange(wire.OPEN, nonce, key), hello.version)
        except Refused as refusal:
            if refusal.status == wire.WRONG_KEY and self.hello().nonce != hello.nonce:
                raise self.session_ended() from refusal
            raise
        self._key, self._streamed, self._fresh = key, 0, True
        if self.opening.encrypted:
            downgrade.note_encrypts(hello.serial)
        if self._listener:
            self.renew_stream()

    def session_ended(self) -> Lost:
        return Lost(f"{self.address}: the device restarted, or another host took it over. Try again.")

    def ask(self, kind: int, body: bytes = b"") -> bytes:
        if self._key is None:
            self.open_session()
        self._fresh = False
        try:
            return self.exchange(kind, body, self._key)
        except Refused as refusal:
            if refusal.status == wire.WRONG_KEY:
                raise self.session_ended() from refusal
            raise

    def status(self) -> Status:
        """The device's status now. Opening a session gives one, which saves a round trip."""
        if self._key is None:
            self.open_session()
        if self._fresh:
            self._fresh = False
            return self.opening
        return read_status(self.opening.serial, self.ask(wire.STATUS), self._version)

    def persist(self, work: Callable[[], Result]) -> Result:
        losses = 0
        while True:
            try:
                return work()
            except Lost:
                self.close()
                losses += 1
                # A device that has never answered is more likely a wrong address than a weak link.
                if self._serial is None or losses == _MOST_LOSSES:
                    raise
                self._reconnect()

    def _reconnect(self) -> None:
        deadline = self.clock.monotonic() + RECONNECT_S
        while True:
            try:
                self.hello()
                return
            except Lost:
                self.close()
                if self.clock.monotonic() >= deadline:
                    raise
                self.clock.sleep(_RECONNECT_EVERY_S)

    def exchange(self, kind: int, body: bytes, key: bytes | None) -> bytes:
        """Send a request, sealed with `key` if there is one, until it is answered. Returns the reply's body."""
        self._sequence += 1
        # Every device answers a HELLO of the first version, and says there whether it knows a later one.
        request = Frame(kind, self._sequence, body, version=wire.CLEAR_VERSION if kind == wire.HELLO else self._version)
        encoded, reply_key = request.encode(key), None if kind == wire.PAIR else key
        for wait_s in WAITS_S:
            self._transport.write(encoded)
            deadline = self.clock.monotonic() + wait_s
            while self.clock.monotonic() < deadline:
                for frame in self.listen():
                    if frame.sequence == self._sequence and (reply := self._reply(frame, request, reply_key)):
                        return reply.body
        raise Lost(
            f"{self.address}: no answer in {sum(WAITS_S):g} s. Check that the device is on, that the address and "
            "baud rate are right, and that it is not busy with another program."
        )

    def _reply(self, frame: Frame, request: Frame, key: bytes | None) -> Frame | None:
        if frame.version > wire.VERSION:
            raise DeviceError(
                f"{self.address}: the device speaks protocol version {frame.version}, and this myoloop speaks "
                f"version {wire.VERSION}. Upgrade myoloop."
            )
        if frame.kind == wire.REFUSAL and frame.status:
            raise Refused(self.address, frame.status)
        if (frame.version, frame.kind) != (request.version, request.kind | wire.REPLY):
            return None
        reply = frame if key is None else frame.unsealed(key)
        if reply and reply.status:
            raise Refused(self.address, reply.status)
        return reply

    def listen(self) -> list[Frame]:
        """Wait briefly for frames. Streamed ones go to the listener, each once and in order; the rest return."""
        others = []
        for frame in self._splitter.feed(self._transport.read()):
            if frame.kind not in (wire.DECISION, wire.SAMPLES):
                others.append(frame)
            elif self._listener and self._key and frame.sequence > self._streamed:
                if (streamed := frame.unsealed(self._key)) is None:
                    continue
                self.frames_missed += frame.sequence - self._streamed - 1
                self._streamed = frame.sequence
                self._listener(streamed)
        return others

    def start_stream(self, listener: Callable[[Frame], None], streams: int = wire.STREAM_DECISIONS) -> None:
        """Have `streams` sent, in this session and later ones. They lapse 5 s after the latest request."""
        self._listener, self._streams = listener, streams
        self.persist(self.renew_stream)

    def renew_stream(self) -> None:
        self.ask(wire.STREAM, words(self._streams))

    def hold_still(self, held: bool) -> None:
        """Have the device rest, or decide again. The hold lapses with the stream."""
        streams = self._streams & ~wire.STREAM_HOLD | wire.STREAM_HOLD * held
        if streams != self._streams:
            self._streams = streams
            self.persist(self.renew_stream)

    def stop_stream(self) -> None:
        self._listener = None
        if self._key:
            with suppress(Lost):  # It then lapses.
                self.ask(wire.STREAM, words(0))
