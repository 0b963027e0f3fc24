"""Where a host finds the simulated device: a loopback port or a pty. Nothing here ever waits for a host."""

import contextlib
import ipaddress
import os
import select
import socket
import time
from abc import ABC, abstractmethod

from myoloop._errors import MyoloopError

_READ_BYTES = 4096
_MAX_UNSENT_BYTES = 1 << 16
_QUIET_S = 2.0


class Port(ABC):
    """`address` is as pyserial takes it."""

    address: str

    def __init__(self) -> None:
        self._unsent = bytearray()

    def write(self, content: bytes) -> None:
        """As on a wire, what nobody reads is lost."""
        if len(self._unsent) < _MAX_UNSENT_BYTES:
            self._unsent += content
        with contextlib.suppress(OSError):
            while self._unsent:
                del self._unsent[: self._send(bytes(self._unsent))]

    @abstractmethod
    def read(self, timeout_s: float) -> bytes:
        """What a host has sent, or nothing after at most `timeout_s`."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _send(self, content: bytes) -> int: ...


class PtyPort(Port):
    def __init__(self) -> None:
        super().__init__()
        if os.name != "posix":
            raise MyoloopError("This system has no ptys. Use --listen 127.0.0.1:0.")
        import tty

        # The host's end stays open here too, so that the pty outlasts each host.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.address = os.ttyname(self._far)

    def read(self, timeout_s: float) -> bytes:
        select.select([self._near], [], [], timeout_s)
        try:
            return os.read(self._near, _READ_BYTES)
        except BlockingIOError:
            return b""

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)

    def _send(self, content: bytes) -> int:
        return os.write(self._near, content)


class LoopbackPort(Port):
    """It serves one host at a time. The next takes over once that one has gone, or has been quiet for 2 s."""

    def __init__(self, host: str, port: int) -> None:
        super().__init__()
        try:
            self._listener = socket.create_server((host, port))
        except OSError as error:
            cause = str(error.strerror).partition(" (")[0].rstrip(".")
            raise MyoloopError(
                f"Cannot listen on {host}:{port}: {cause}. Choose another port, or port 0 for any free one."
            ) from error
        self._listener.setblocking(False)
        self._host: socket.socket | None = None
        self._busy_until = 0.0
        self.address = f"socket://{host}:{self._listener.getsockname()[1]}"

    def read(self, timeout_s: float) -> bytes:
        watched = [self._host] if self._host else []
        if time.monotonic() >= self._busy_until:
            watched.append(self._listener)
        ready = select.select(watched, [], [], timeout_s)[0]
        if self._host and self._host in ready:
            with contextlib.suppress(OSError):
                if content := self._host.recv(_READ_BYTES):
                    self._busy_until = time.monotonic() + _QUIET_S
                    return content
            self._hang_up()
        elif ready:
            with contextlib.suppress(OSError):
                host = self._listener.accept()[0]
                self._hang_up()
                self._host = host
                host.setblocking(False)
                host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return b""

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._host:
            self._host.close()
        self._host, self._busy_until = None, 0.0
        self._unsent.clear()

    def _send(self, content: bytes) -> int:
        return self._host.send(content) if self._host else len(content)


def open_port(listen: str) -> Port:
    """`listen` is `pty`, or a loopback address and a port."""
    if listen == "pty":
        return PtyPort()
    host, _, port = listen.rpartition(":")
    with contextlib.suppress(ValueError):
        address = ipaddress.IPv4Address("127.0.0.1" if host == "localhost" else host)
        if address.is_loopback and port.isdecimal() and int(port) < 2**16:
            return LoopbackPort(str(address), int(port))
    raise MyoloopError(
        f"Cannot listen on {listen}: the device listens only on this machine's loopback. "
        "Give 127.0.0.1:PORT, with a port from 0 to 65535, or pty."
    )
