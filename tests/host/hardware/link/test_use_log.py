import json

import pytest

from link_rigs import Wire
from myoloop import MyoloopError
from myoloop.firmware_sim.host_board import BoardSpec
from myoloop.host import Device
from myoloop.host.hardware._link.use_log import write_log
from support import ROOT

GOLDEN = ROOT / "tests" / "golden" / "use-log-1.json"


def test_the_first_version_of_the_file_is_read_and_written_unchanged(tmp_path):
    log = Device.read_log(GOLDEN)
    assert (log.entries[1].worn_s, log.pulls[0].use.faults) == (590, {"lead_off": 2, "no_model": 1})
    write_log(tmp_path / "copy", log)
    assert json.loads((tmp_path / "copy").read_text()) == json.loads(GOLDEN.read_text())


def test_the_log_counts_what_the_device_decided(wire, device, arms):
    wire.sleep(10)
    wire.board.lead_off = True
    wire.sleep(2)
    log = device.pull_log()
    use, labels = log.pulls[-1].use, [decision.label for decision in wire.decisions if decision.fault is None]
    assert dict(zip(log.classes[use.model_id], use.movements, strict=True)) == {
        name: labels.count(name) for name in arms[0].classes
    }
    assert (use.decisions, use.faults["lead_off"]) == (len(labels), 1)
    assert abs(use.worn_s - 10) <= 1


def test_pulls_keep_every_entry_while_the_ring_wraps(signal):
    wire = Wire(signal, BoardSpec(page_size=512, journal_pages=5))
    device = wire.device()
    device.pair()
    for _ in range(6):
        for enabled in (True, False) * 3:
            device.adapt_alone(enabled)
        log = device.pull_log()
    assert [entry.sequence for entry in log.entries] == list(range(1, device.status().use.sequence + 1))
    assert len(log.entries) > 30
    assert device.pull_log().entries == log.entries


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"version": 1', '"version": 2', "version 2"), ("{", "[", "damaged"), ("590", '"x"', "damaged"), ("", "", "00aa")],
)
def test_a_log_that_is_newer_damaged_or_another_devices_is_left_alone(device, tmp_path, old, new, message):
    (tmp_path / "log").write_text(text := GOLDEN.read_text().replace(old, new))
    with pytest.raises(MyoloopError, match=message):
        device.pull_log(tmp_path / "log")
    assert (tmp_path / "log").read_text() == text
