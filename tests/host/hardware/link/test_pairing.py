import stat

import pytest

from myoloop import MyoloopError
from myoloop.core.device import protocol
from myoloop.host.hardware._link.frames import Splitter


def pair_requests(wire):
    return [frame for frame in Splitter().feed(b"".join(wire.sent)) if frame.kind == protocol.PAIR]


def test_the_key_is_private_and_found_again_by_serial(wire, devices):
    path = wire.device().pair()
    assert path == devices / wire.spec.serial.hex() / "key"
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert wire.device().status().model_id is None


def test_pairing_again_neither_replaces_nor_resends_the_key(wire):
    key = wire.device().pair().read_text()
    wire.board.press_button()
    assert wire.device().pair().read_text() == key
    assert len(pair_requests(wire)) == 1


def test_a_pairing_whose_reply_is_lost_leaves_the_key_that_works(wire, on_frame, tmp_path):
    on_frame(protocol.PAIR | protocol.REPLY, lambda: wire.unplug(30))
    with pytest.raises(MyoloopError):
        wire.device(tmp_path / "key").pair()
    wire.sleep(30)
    assert wire.device(tmp_path / "key").status().serial == wire.spec.serial.hex()


def test_a_key_that_cannot_be_written_is_not_sent(wire, tmp_path):
    with pytest.raises(MyoloopError, match="Cannot write"):
        wire.device(tmp_path / "absent" / "key").pair()
    assert not pair_requests(wire)


def test_another_host_needs_the_button_and_then_shuts_out_the_first(wire, device, tmp_path):
    with pytest.raises(MyoloopError, match="pairing button"):
        wire.device(tmp_path / "key").pair()
    assert not (tmp_path / "key").exists()
    wire.board.press_button()
    wire.device(tmp_path / "key").pair()
    with pytest.raises(MyoloopError, match="wrong key"):
        device.status()


def test_a_file_that_is_no_key_is_left_alone(wire, tmp_path):
    (tmp_path / "notes").write_text("notes")
    with pytest.raises(MyoloopError, match="not a key file"):
        wire.device(tmp_path / "notes").pair()
    assert (tmp_path / "notes").read_text() == "notes"


def test_an_unpaired_device_and_a_missing_key_each_say_what_to_do(wire, tmp_path):
    with pytest.raises(MyoloopError, match="not paired yet"):
        wire.device().status()
    wire.device().pair()
    with pytest.raises(MyoloopError, match="There is no key at"):
        wire.device(tmp_path / "absent").status()
