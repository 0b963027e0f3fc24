"""The first version of each small stored format still reads. The larger ones are tested beside their code."""

import json
import shutil

from myoloop import Decision, Model
from myoloop.firmware_sim.board import BoardSpec
from myoloop.firmware_sim.state import StateFolder
from myoloop.host._control import last_heard, open_context
from myoloop.host._data import read_grips
from myoloop.host.hardware import DeviceFolder, DeviceRecord, device_record, known_serials
from myoloop.host.hardware._link.device_folder import Event
from myoloop.host.hardware._link.pairing import read_key
from support import ROOT

GOLDEN = ROOT / "tests" / "golden"
MODEL = Model.load(GOLDEN / "model-1-lda.myo")
SERIAL = "00aa11bb22cc33dd"


def test_a_devices_folder_gives_its_key_its_models_and_its_history_past_a_torn_line(tmp_path, monkeypatch):
    monkeypatch.setenv("MYOLOOP_DEVICES", str(shutil.copytree(GOLDEN / "devices-1", tmp_path / "devices")))
    assert known_serials() == [SERIAL]
    store = DeviceFolder(SERIAL)
    assert read_key(store.key_path) == bytes(range(32))
    assert store.find("5ae7") == MODEL
    store.note("push", "0123456789abcdef")
    *old, new = store.history()
    assert old == [
        Event("2026-12-01T09:00:00+00:00", "calibration", "5ae7be7f4e7afb2b"),
        Event("2026-12-02T10:30:00+00:00", "rollback", "5ae7be7f4e7afb2b"),
    ]
    assert (new.action, new.model_id) == ("push", "0123456789abcdef")


def test_a_devices_folder_of_either_version_says_what_was_last_heard(tmp_path, monkeypatch):
    monkeypatch.setenv("MYOLOOP_DEVICES", str(shutil.copytree(GOLDEN / "devices-1", tmp_path / "1")))
    heard = {"last_contact": "2026-12-02T10:30:00+00:00", "model_id": "5ae7be7f4e7afb2b"}
    assert last_heard(DeviceFolder(SERIAL)) == DeviceRecord(**heard)
    shutil.copy(GOLDEN / "use-log-1.json", DeviceFolder(SERIAL).log_path)
    pulled = json.loads((GOLDEN / "use-log-1.json").read_text("utf-8"))["pulls"][-1]["use"]
    with_log = last_heard(DeviceFolder(SERIAL))
    assert (with_log.worn_s, with_log.faults) == (pulled["worn_s"], pulled["faults"])

    monkeypatch.setenv("MYOLOOP_DEVICES", str(shutil.copytree(GOLDEN / "devices-2", tmp_path / "2")))
    store = device_record.find_device("arm-07")
    assert (store.serial, store.find("5ae7")) == (SERIAL, MODEL)
    versions = {"library_version": "0.2.0", "firmware_version": "1.4.0"}
    use = {"worn_s": 7260, "fault": "lead_off", "faults": {"lead_off": 3}}
    assert last_heard(store) == DeviceRecord("arm-07", "Zoë", "/dev/ttyACM0", 115_200, **heard, **versions, **use)


def test_grips_give_their_settings_and_poses():
    grips = read_grips(GOLDEN / "grips-1.toml", MODEL)
    assert (grips.degrees_per_s, grips.baud, grips.address) == (80, 230_400, 0x51)
    assert grips.movements == {"Hand_Open": "open", "Hand_Close": "power", "Wrist_Flexion": "point"}
    assert grips.goal("Wrist_Flexion") == (5, 90, 90, 90, 45.5, -30)


def test_timed_contexts_hold_from_their_second_or_sample():
    with open_context(GOLDEN / "contexts-1.jsonl", MODEL, print, rate=200, first_sample=1000) as context:
        held = [context(Decision("", end, b"")) for end in (99, 100, 499, 500, 799, 800)]
    both = {"Hand_Open", "Wrist_Flexion"}
    assert held == [None, both, both, None, None, {"No_Motion"}]


def test_a_simulated_board_keeps_its_description(tmp_path):
    shutil.copy(GOLDEN / "board-1.json", tmp_path / "device.json")
    folder = StateFolder(tmp_path)
    spec = folder.spec_for(4, 1000)
    folder.close()
    assert spec == BoardSpec(bytes.fromhex(SERIAL), 4, 1000, 2048, 16, 32, 20_000, 8192, 16_384, 32_768)
