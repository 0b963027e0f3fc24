"""Bluetooth LE, through the Nordic UART Service."""

import asyncio
import queue
import threading
from collections.abc import Coroutine
from contextlib import suppress

from bleak import BleakClient
from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError, BleakDeviceNotFoundError, BleakError

from myoloop.host.hardware._link.errors import DeviceError, Lost
from myoloop.host.hardware._link.transport import POLL_S, WRITE_TIMEOUT_S

SERVICE, TO_DEVICE, FROM_DEVICE = (f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in (1, 2, 3))
_CONNECT_TIMEOUT_S = 10.0
_MOST_NOTIFICATIONS = 65_536
FAILURES = (BleakError, OSError, EOFError)


class BleTransport:
    """bleak runs in a thread of its own, so notifications are queued however long the host computes."""

    def __init__(self, address: str) -> None:
        self.address = address
        self._client: BleakClient | None = None
        self._thread: threading.Thread | None = None
        self._arrived: queue.Queue[bytes] = queue.Queue(_MOST_NOTIFICATIONS)

    def _run(self, work: Coroutine[None, None, None], timeout_s: float) -> None:
        asyncio.run_coroutine_threadsafe(asyncio.wait_for(work, timeout_s), self._loop).result()

    def open(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        try:
            self._run(self._connect(), 3 * _CONNECT_TIMEOUT_S)
        except FAILURES as error:
            raise Lost(f"Cannot open {self.address}: {why_not(error)}") from error

    async def _connect(self) -> None:
        name = self.address.removeprefix("ble:")
        self._client = client = BleakClient(name, services=[SERVICE], timeout=_CONNECT_TIMEOUT_S)
        await client.connect()
        inlet = client.services.get_characteristic(TO_DEVICE)
        if inlet is None:
            raise DeviceError(f"{self.address} has no Nordic UART Service. Check that the address is the device's.")
        self._inlet = inlet
        await client.start_notify(FROM_DEVICE, self._notified)

    def _notified(self, _: object, data: bytearray) -> None:
        with suppress(queue.Full):
            self._arrived.put_nowait(bytes(data))

    def close(self) -> None:
        if self._thread is None:
            return
        if self._client is not None:
            with suppress(*FAILURES):
                self._run(self._client.disconnect(), WRITE_TIMEOUT_S)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        self._client = self._thread = None

    def _connected(self) -> BleakClient:
        if self._client is None or not self._client.is_connected:
            raise Lost(f"{self.address}: the device disconnected. Bring it closer, and check its battery.")
        return self._client

    def write(self, data: bytes) -> None:
        try:
            self._run(self._write(data), WRITE_TIMEOUT_S)
        except FAILURES as error:
            raise Lost(f"{self.address}: the connection was lost ({error!r}). Bring the device closer.") from error

    async def _write(self, data: bytes) -> None:
        size = self._inlet.max_write_without_response_size
        response = "write-without-response" not in self._inlet.properties
        for start in range(0, len(data), size):
            await self._connected().write_gatt_char(self._inlet, data[start : start + size], response)

    def read(self) -> bytes:
        try:
            return self._arrived.get(timeout=POLL_S)
        except queue.Empty:
            self._connected()
            return b""


def why_not(error: BaseException) -> str:
    advice = "Plug in a Bluetooth adapter and turn it on, or use a serial port."
    if isinstance(error, BleakBluetoothNotAvailableError):
        return f"no Bluetooth adapter can be used ({error.args[0]}). {advice}"
    # On Linux these mean that there is no system bus, or no BlueZ on it.
    no_bluez = isinstance(error, BleakDBusError) and "ServiceUnknown" in error.dbus_error
    if no_bluez or isinstance(error, FileNotFoundError | ConnectionRefusedError):
        return f"no Bluetooth adapter can be used, since the system's Bluetooth service is not running. {advice}"
    if isinstance(error, BleakDeviceNotFoundError | TimeoutError):
        return "the device was not found. Check that it is on, in range, and not connected to another host."
    return f"{error}. Turn Bluetooth off and on, and try again."
