import asyncio

import bleak
import pytest
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason, BleakDeviceNotFoundError

from myoloop import MyoloopError
from myoloop.host import Device

UUID = "6e40000{}-b5a3-f393-e0a9-e50e24dcca9e".format


@pytest.fixture
def radio(wire, monkeypatch):
    """A back end for bleak that offers the simulated board as a Nordic UART Service."""
    board = wire.board

    class Radio(BaseBleakClient):
        size, failure, drop_at, writes, connections = 20, None, None, 0, 0
        is_connected, mtu_size, task = False, 23, None

        async def connect(self, pair, **kwargs):
            if self.failure:
                raise self.failure
            self.services, service = BleakGATTServiceCollection(), BleakGATTService(None, 1, UUID(1))
            self.services.add_service(service)
            for n, properties in ((2, ["write", "write-without-response"]), (3, ["notify"])):
                self.services.add_characteristic(
                    BleakGATTCharacteristic(None, n, UUID(n), properties, lambda: self.size, service)
                )
            self.is_connected = True
            Radio.connections += 1

        async def disconnect(self):
            self.is_connected = False
            if self.task:
                await self.task

        async def write_gatt_char(self, characteristic, data, response):
            assert characteristic.uuid == UUID(2)
            assert len(data) <= self.size
            Radio.writes += 1
            self.is_connected = Radio.writes != self.drop_at
            board.receive(bytes(data))

        async def start_notify(self, characteristic, callback, **kwargs):
            assert characteristic.uuid == UUID(3)
            self.task = asyncio.create_task(self.run(callback))

        async def run(self, notify):
            while self.is_connected:
                board.feed(wire.source(board.tick_rows))
                board.work()
                data = board.transmit()
                for start in range(0, len(data), self.size):
                    notify(bytearray(data[start : start + self.size]))
                await asyncio.sleep(0.002)

        pair = unpair = read_gatt_char = read_gatt_descriptor = write_gatt_descriptor = stop_notify = None

    monkeypatch.setattr(bleak, "get_platform_client_backend_type", lambda: (Radio, "radio"))
    return Radio


@pytest.mark.parametrize("size", [20, 244])
def test_everything_works_over_ble(radio, arms, size):
    radio.size = size
    with Device("ble:00:11:22:33:44:55") as device:
        device.pair()
        device.push(arms[0])
        done = device.adapt(lambda decision: {decision.label}, seconds=5)
        assert device.pull_log().pulls[-1].use.model_id == done.model.model_id != arms[0].model_id
        assert device.rollback("calibration") == arms[0].model_id


def test_a_push_resumes_after_the_radio_drops(radio, arms):
    radio.drop_at = 170
    with Device("ble:00:11:22:33:44:55") as device:
        device.pair()
        device.push(arms[0])
        assert (device.status().model_id, radio.connections) == (arms[0].model_id, 2)
    assert radio.writes < 170 + len(arms[0].to_bytes()) / 20


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        (
            BleakBluetoothNotAvailableError("None", BleakBluetoothNotAvailableReason.NO_BLUETOOTH),
            "no Bluetooth adapter",
        ),
        (FileNotFoundError(2, "No such file or directory"), "no Bluetooth adapter"),
        (BleakDeviceNotFoundError("00:11"), "not found. Check that it is on"),
    ],
)
def test_no_adapter_and_no_device_are_told_apart(radio, failure, message):
    radio.failure = failure
    with pytest.raises(MyoloopError, match=message):
        Device("ble:00:11:22:33:44:55").status()
