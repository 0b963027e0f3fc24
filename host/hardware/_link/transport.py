"""Streams of bytes to a device."""

import errno
from contextlib import suppress
from typing import Protocol

import serial

from myoloop.host.hardware._link.errors import DeviceError, Lost

BAUD = 115_200
POLL_S = 0.02
WRITE_TIMEOUT_S = 5.0
_MOST_AT_ONCE = 4096


class Transport(Protocol):
    """`open`, `write` and `read` raise Lost when the device is out of reach. It may be opened again after `close`."""

    address: str

    def open(self) -> None: ...

    def close(self) -> None: ...

    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes:
        """What has arrived, after waiting up to about `POLL_S` for the first byte."""


class SerialTransport:
    """Any port or URL that pyserial takes."""

    def __init__(self, address: str, baud: int = BAUD, *, write_timeout_s: float = WRITE_TIMEOUT_S) -> None:
        self.address = address
        try:
            self._port = serial.serial_for_url(address, baud, timeout=POLL_S, exclusive=True, do_not_open=True)
        except (ValueError, OSError) as error:
            raise DeviceError(
                f"Cannot use {address}: {error}. Give a serial port, socket://HOST:PORT or ble:ADDRESS."
            ) from error
        if not address.startswith("rfc2217:"):  # It has no time-out for writes.
            self._port.write_timeout = write_timeout_s

    def open(self) -> None:
        try:
            self._port.open()
        except (OSError, ValueError, OverflowError) as error:
            raise Lost(f"Cannot open {self.address}: {self._why_not(error)}") from error

    def _why_not(self, error: Exception) -> str:
        code = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
        if code in (errno.EBUSY, errno.EAGAIN):
            return "the port is busy. Close the other program that has it open."
        if code == errno.ENOENT:
            return "there is no such port. Check the cable; `python -m serial.tools.list_ports` lists the ports."
        if code == errno.EACCES:
            return "permission denied. Join the group that owns the port, often dialout."
        if code == errno.ECONNREFUSED:
            return "nothing is listening there. Check the address, and that the device is running."
        if self.address.startswith("socket:") and code is None and not isinstance(error.__context__, OSError):
            return "the address is malformed. Write it as socket://HOST:PORT."
        return f"{error}. Check that it is the device's serial port, and that no other program has it open."

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise self._lost(error) from error

    def read(self) -> bytes:
        data = bytearray()
        try:
            data += self._port.read(1)
            while data and len(data) < _MOST_AT_ONCE and (waiting := self._read_waiting()):
                data += waiting
        except OSError as error:
            if not data:  # Otherwise the next read fails.
                raise self._lost(error) from error
        return bytes(data)

    def read_now(self) -> bytes:
        """What has arrived, without waiting."""
        try:
            return self._read_waiting()
        except OSError as error:
            raise self._lost(error) from error

    def _read_waiting(self) -> bytes:
        if not self.address.startswith("socket:"):
            return self._port.read(self._port.in_waiting)
        self._port.timeout = 0  # A socket's `in_waiting` is at most 1, however much waits.
        try:
            return self._port.read(_MOST_AT_ONCE)
        finally:
            self._port.timeout = POLL_S

    def _lost(self, error: OSError) -> Lost:
        return Lost(
            f"{self.address}: the connection was lost ({error}). "
            "Check the cable, and that the device is not busy with another program."
        )
