"""`myo[:ADDRESS]`: the Myo armband over Bluetooth LE, with the commands and UUIDs of Thalmic's myohw.h."""

import asyncio
from contextlib import suppress
from functools import partial

import numpy as np
from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice

from myoloop._errors import MyoloopError
from myoloop.host.hardware._link import ble
from myoloop.host.hardware._sources.driver import Driver, Layout, Reading, Request

CONTROL, COMMAND, EMG_SERVICE, *EMG = (
    f"d506{part}-a904-deb9-4748-2c7f4a124842" for part in ("0001", "0401", "0005", "0105", "0205", "0305", "0405")
)
NEVER_SLEEP, SLEEP_WHEN_STILL = b"\x09\x01\x01", b"\x09\x01\x00"
# Filtered EMG or none; the motion sensor and the band's own classifier stay off.
SEND_EMG, SEND_NOTHING = b"\x01\x03\x02\x00\x00", b"\x01\x03\x00\x00\x00"
RATE, CHANNELS, SAMPLES_IN_PACKET = 200.0, 8, 2
SEARCH_S = 10.0
_POLL_S, _GOODBYE_S = 0.1, 1.0


class PacketParser:
    """The band uses its four characteristics in turn, so one that is passed over shows a lost packet."""

    def __init__(self) -> None:
        self._next: int | None = None
        self._bytes = bytearray()
        self._lost: list[int] = []

    def add(self, characteristic: int, data: bytes | bytearray) -> None:
        if len(data) != SAMPLES_IN_PACKET * CHANNELS:
            return
        missed = 0 if self._next is None else (characteristic - self._next) % len(EMG)
        self._next = characteristic + 1
        self._bytes += data
        self._lost += [missed * SAMPLES_IN_PACKET, 0]

    def take(self) -> Reading:
        reading = Reading(np.frombuffer(self._bytes, np.int8).reshape(-1, CHANNELS), self._lost)
        self._bytes, self._lost = bytearray(), []
        return reading


class Myo(Driver):
    """bleak's event loop runs inside `open`, `read` and `close`, and its callbacks only queue."""

    advice = "Bring the band closer to the Bluetooth adapter, and check its battery."

    def __init__(self, request: Request) -> None:
        self._name, self._address = request.address, request.place
        self._runner: asyncio.Runner | None = None
        self._client: BleakClient | None = None

    def open(self) -> Layout:
        self._runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
        try:
            self._runner.run(asyncio.wait_for(self._connect(), 3 * SEARCH_S))
        except ble.FAILURES as error:
            raise MyoloopError(f"Cannot open {self._name}: {ble.why_not(error)}") from error
        return Layout([""] * CHANNELS, RATE)

    async def _connect(self) -> None:
        self._parser, self._woken = PacketParser(), asyncio.Event()
        band = self._address or await self._first_in_reach()
        self._client = client = BleakClient(
            band, lambda _: self._woken.set(), services=[CONTROL, EMG_SERVICE], timeout=SEARCH_S
        )
        await client.connect()
        if not all(client.services.get_characteristic(uuid) for uuid in (COMMAND, *EMG)):
            raise MyoloopError(f"{self._name} is not a Myo that sends EMG. `myoloop sources` lists those in reach.")
        self._address = client.address  # From now on no other band will do.
        for index, uuid in enumerate(EMG):
            await client.start_notify(uuid, partial(self._notified, index))
        await client.write_gatt_char(COMMAND, NEVER_SLEEP, response=True)
        self._parser = PacketParser()  # A band that was left sending has been heard only in part so far.
        await client.write_gatt_char(COMMAND, SEND_EMG, response=True)

    async def _first_in_reach(self) -> BLEDevice:
        band = await BleakScanner.find_device_by_filter(lambda _, heard: CONTROL in heard.service_uuids, SEARCH_S)
        if band is None:
            raise MyoloopError(
                "No Myo is in reach. Move it to wake it, unplug its cable, and close other programs that use it."
            )
        return band

    def _notified(self, index: int, _: object, data: bytearray) -> None:
        self._parser.add(index, data)
        self._woken.set()

    def read(self) -> Reading:
        assert self._runner and self._client
        self._runner.run(self._wait())
        reading = self._parser.take()
        if not reading.lost and not self._client.is_connected:
            raise MyoloopError(f"{self._name}: the band disconnected. {self.advice}")
        return reading

    async def _wait(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_POLL_S):
                await self._woken.wait()
        self._woken.clear()

    def close(self) -> None:
        runner, client, self._runner, self._client = self._runner, self._client, None, None
        if runner:
            with runner:
                if client:
                    runner.run(_leave(client))

    @staticmethod
    def find(seconds: float) -> dict[str, str]:
        """Myos, and whatever offers the service of our own device: one scan serves for both."""
        try:
            heard = asyncio.run(BleakScanner.discover(seconds, return_adv=True))
        except ble.FAILURES as error:
            raise MyoloopError(f"Cannot search by Bluetooth: {ble.why_not(error)}") from error
        kinds = {CONTROL: ("myo", "a Myo"), ble.SERVICE: ("device:ble", "a Nordic UART Service")}
        return {
            f"{prefix}:{device.address}": f"{advertised.local_name or device.name or what}, {advertised.rssi} dBm"
            for device, advertised in heard.values()
            for service, (prefix, what) in kinds.items()
            if service in advertised.service_uuids
        }


async def _leave(client: BleakClient) -> None:
    """Let the band sleep again, or it would run its battery flat."""
    with suppress(*ble.FAILURES):
        async with asyncio.timeout(_GOODBYE_S):
            for command in (SEND_NOTHING, SLEEP_WHEN_STILL) if client.is_connected else ():
                await client.write_gatt_char(COMMAND, command, response=True)
    with suppress(*ble.FAILURES):
        await asyncio.wait_for(client.disconnect(), _GOODBYE_S)
