import threading
from contextlib import closing, contextmanager

import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop.core.device import protocol as wire
from myoloop.firmware_sim.flash import NorFlash
from myoloop.firmware_sim.host_board import BoardSpec, HostBoard
from myoloop.firmware_sim.ports import open_port
from myoloop.firmware_sim.server import Server, looped
from myoloop.host import Device
from myoloop.host._cli.device_serve import sensor_feed
from myoloop.host.hardware import DeviceFolder, Frame, device_record, open_source, words
from myoloop.host.hardware._sources.device import SamplesParser

pytestmark = pytest.mark.usefixtures("patient")


@contextmanager
def serving(flash, port, feed, speed=1.0):
    server = Server(HostBoard(flash, BoardSpec()), port, feed, speed=speed)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        yield
    finally:
        server.stop()
        thread.join()


@pytest.fixture
def flash():
    return NorFlash(BoardSpec().flash_size, BoardSpec().page_size)


def test_a_recording_arrives_whole_from_a_device_and_again_after_it_restarts(flash, emg, collect, until, tmp_path):
    waiting = []

    def feed(_):
        return waiting.pop(0) if waiting else np.empty((0, 8))

    with closing(open_port("127.0.0.1:0")) as port:
        with serving(flash, port, feed):
            with Device(port.address, tmp_path / "key") as device:
                device.pair()
            with pytest.raises(MyoloopError, match="There is no key"):
                open_source(f"device:{port.address}")
            source = open_source(f"device:{port.address}", key=tmp_path / "key")
            waiting += np.split(emg[:200], 50)
            samples, gaps = collect(source, 200)
            assert (source.rate, samples.tolist(), gaps) == (200, emg[:200].tolist(), {})
        with serving(flash, port, lambda count: emg[:count]), source:
            _, gaps = collect(source, 20)
            assert (list(gaps), source.health().reconnections) == ([0], 1)


def test_a_name_or_a_serial_leads_to_that_device_and_to_no_other(flash, emg, collect, tmp_path):
    with closing(open_port("127.0.0.1:0")) as port:
        with serving(flash, port, looped(emg)):
            with Device(port.address, tmp_path / "key") as device:
                device.pair()
                serial = device.status().serial
            device_record.update_record(DeviceFolder(serial), name="arm 07")
            for name in ("arm 07", serial):
                with open_source(f"device:{name}") as source:
                    assert collect(source, 4)[0][0].tolist() in emg.tolist()
            other = DeviceFolder("0123456789abcdef")
            device_record.update_record(other, name="spare", address=port.address, key_file=str(tmp_path / "key"))
            with pytest.raises(MyoloopError, match=f"spare was last at .* now device {serial}"):
                open_source("device:spare")
        device_record.update_record(other, address=None)
        with pytest.raises(MyoloopError, match="no address for device spare"):
            open_source("device:spare")


def test_keeping_the_stream_alive_loses_no_sample(flash, emg, collect, monkeypatch):
    monkeypatch.setattr("myoloop.host.hardware._sources.device._RENEW_S", 0)
    signal = looped(emg)
    with closing(open_port("127.0.0.1:0")) as port, serving(flash, port, lambda _: signal(1)):
        with Device(port.address) as device:
            device.pair()
        with open_source(f"device:{port.address}") as source:
            assert collect(source, 100)[1] == {}


def test_the_devices_count_shows_dropped_frames_even_as_it_wraps():
    parser = SamplesParser(2)
    for count in (2**32 - 3, 2**32 - 1, 5):
        parser.add(Frame(wire.SAMPLES, 0, words(count) + np.ones((2, 2), "<f4").tobytes()))
    assert parser.take().lost == [0, 0, 0, 0, 4, 0]


def test_a_simulated_device_fed_by_a_sensor_passes_on_every_sample(flash, pylsl, emg, collect, until):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("amp", "EMG", 8, 200, "float32", ""))
    with (
        open_source("lsl:amp") as sensor,
        closing(open_port("127.0.0.1:0")) as port,
        serving(flash, port, sensor_feed(sensor), np.inf),
    ):
        with Device(port.address) as device:
            device.pair()
        with open_source(f"device:{port.address}") as source:
            for chunk in np.split(emg[:400], 20):
                outlet.push_chunk(chunk.tolist())
                np.testing.assert_array_equal(collect(source, 20)[0], chunk)
