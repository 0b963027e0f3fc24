import asyncio
import json

import bleak
import numpy as np
import pytest
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection

from myoloop import MyoloopError
from myoloop.host._cli import main
from myoloop.host.hardware import open_source
from myoloop.host.hardware._sources import myo

pytestmark = pytest.mark.usefixtures("patient")
UUID = "d506{:04x}-a904-deb9-4748-2c7f4a124842".format
EMG = [UUID(0x105), UUID(0x205), UUID(0x305), UUID(0x405)]
ADDRESS = "C8:2F:84:E5:88:AF"
START = [bytes.fromhex("090101"), bytes.fromhex("0103020000")]
STOP = [bytes.fromhex("0103000000"), bytes.fromhex("090100")]


@pytest.fixture
def air(monkeypatch):
    """A back end for bleak's scanner."""

    class Air(BaseBleakScanner):
        failure = None
        heard = (
            ("11:11:11:11:11:11", "Earphones", "0000180f-0000-1000-8000-00805f9b34fb"),
            (ADDRESS, "Left arm", UUID(1)),
            ("22:22:22:22:22:22", None, "6e400001-b5a3-f393-e0a9-e50e24dcca9e"),
        )

        def __init__(self, callback, uuids, *_, **__):
            super().__init__(callback, uuids)

        async def start(self):
            if self.failure:
                raise self.failure
            for address, name, service in self.heard:
                data = AdvertisementData(name, {}, {}, [service], None, -60, ())
                device = self.create_or_update_device(address, address, name, None, data)
                asyncio.get_running_loop().call_soon(self.call_detection_callbacks, device, data)

        async def stop(self):
            pass

    monkeypatch.setattr(bleak, "get_platform_scanner_backend_type", lambda: (Air, "air"))
    return Air


@pytest.fixture
def band(emg, monkeypatch):
    """A back end for bleak's client: a Myo that sends the recording once its mode is set, and forgets on a drop."""
    packets = enumerate(emg.astype(np.int8).reshape(-1, 16))

    class Band(BaseBleakClient):
        drop_after, lose, offers, sessions = None, (), (UUID(0x401), *EMG), []
        is_connected, mtu_size, task = False, 23, None

        async def connect(self, pair, **kwargs):
            assert self.address == ADDRESS
            self.services, service = BleakGATTServiceCollection(), BleakGATTService(None, 1, UUID(1))
            self.services.add_service(service)
            for handle, uuid in enumerate(self.offers, 2):
                properties = ["notify" if uuid in EMG else "write"]
                self.services.add_characteristic(
                    BleakGATTCharacteristic(None, handle, uuid, properties, lambda: 20, service)
                )
            self.is_connected, self.listeners, self.commands = True, {}, []
            self.sessions.append(self.commands)

        async def disconnect(self):
            self.is_connected = False

        async def start_notify(self, characteristic, callback, **kwargs):
            self.listeners[characteristic.uuid] = callback

        async def write_gatt_char(self, characteristic, data, response):
            assert (characteristic.uuid, response, self.is_connected) == (UUID(0x401), True, True)
            self.commands.append(bytes(data))
            if data[0] == 1 and data[2]:
                self.task = asyncio.create_task(self.stream())

        async def stream(self):
            for number, packet in packets:
                if number not in self.lose and EMG[number % 4] in self.listeners:
                    self.listeners[EMG[number % 4]](bytearray(packet))
                if number == self.drop_after:
                    self.is_connected = False
                    self._disconnected_callback()
                    return
                if number % 7 == 0:
                    await asyncio.sleep(0)

        pair = unpair = read_gatt_char = read_gatt_descriptor = write_gatt_descriptor = stop_notify = None

    monkeypatch.setattr(bleak, "get_platform_client_backend_type", lambda: (Band, "band"))
    return Band


def test_a_recording_arrives_whole_and_the_band_may_sleep_again_afterwards(band, emg, collect, until):
    with open_source(f"myo:{ADDRESS}") as source:
        samples, gaps = collect(source, len(emg))
        assert (source.rate, samples.tolist(), gaps, source.notices()) == (200, emg.tolist(), {}, [])
    until(lambda: band.sessions == [START + STOP])


def test_the_band_is_found_and_after_a_drop_gets_its_mode_again(band, air, emg, collect):
    band.drop_after = 300
    with open_source("myo") as source:
        air.heard = ()
        samples, gaps = collect(source, len(emg))
        assert (samples.tolist(), list(gaps), source.health().reconnections) == (emg.tolist(), [602], 1)
        assert band.sessions == [START, START]
        assert "the band disconnected" in source.notices()[0]


def test_lost_packets_are_counted_where_they_were_lost(band, emg, collect):
    band.lose = (10, 50, 51, 52)
    with open_source(f"myo:{ADDRESS}") as source:
        samples, gaps = collect(source, len(emg) - 8)
        assert (gaps, source.health().lost_samples) == ({20: 2, 98: 6}, 8)
        np.testing.assert_array_equal(samples, np.delete(emg, [20, 21, *range(100, 106)], axis=0))


def test_a_model_for_another_rate_is_refused_and_the_band_let_go(band):
    with pytest.raises(MyoloopError, match="runs at 200 Hz, but the model is for 1000 Hz"):
        open_source(f"myo:{ADDRESS}", rate=1000, channels=8)
    assert band.sessions == [START + STOP]


def test_no_adapter_no_band_and_another_device_are_told_apart(band, air, monkeypatch):
    monkeypatch.setattr(myo, "SEARCH_S", 0.5)
    band.offers, air.heard = (), ()
    with pytest.raises(MyoloopError, match="is not a Myo"):
        open_source(f"myo:{ADDRESS}")
    with pytest.raises(MyoloopError, match="No Myo is in reach"):
        open_source("myo")
    air.failure = FileNotFoundError(2, "No such file or directory")
    with pytest.raises(MyoloopError, match="no Bluetooth adapter"):
        open_source("myo")


def test_the_command_lists_what_is_in_reach_and_goes_on_without_bluetooth(air, pylsl, capsys):
    def listed():
        assert main(["sources", "--json", "--seconds", "0.1"]) == 0
        printed = json.loads(capsys.readouterr().out)
        return {each["address"]: each["description"] for each in printed["sources"]}, printed["not_searched"]

    found, _ = listed()
    assert found[f"myo:{ADDRESS}"] == "Left arm, -60 dBm"
    assert [address for address in found if "11:11" in address or "22:22" in address] == [
        "device:ble:22:22:22:22:22:22"
    ]
    air.failure = FileNotFoundError(2, "No such file or directory")
    found, failures = listed()
    assert "synthetic" in found
    assert "no Bluetooth adapter" in failures[0]
