import json
import threading
from dataclasses import replace

import pytest

from link_rigs import Wire
from myoloop._model import blueprint_of, model_from
from myoloop.firmware_sim.host_board import BoardSpec
from myoloop.firmware_sim.ports import open_port
from myoloop.firmware_sim.server import Server
from myoloop.host import Device
from myoloop.host._cli import main

LEFT, RIGHT = b"left-arm".hex(), b"rightarm".hex()


class Plug:
    """A board on a pty, which a link of a fixed name leads to as a port's name does."""

    def __init__(self, signal, serial):
        self.wire, self._port = Wire(signal, BoardSpec(bytes.fromhex(serial))), open_port("pty")
        self._server = Server(self.wire.board, self._port, self.wire.source, speed=5)
        self._thread = threading.Thread(target=self._server.run)
        self._thread.start()

    def into(self, path):
        path.unlink(missing_ok=True)
        path.symlink_to(self._port.address)

    def close(self):
        self._server.stop()
        self._thread.join()
        self._port.close()


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        assert main(["device", *words]) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in words else out + err

    return run


@pytest.fixture
def plugs(run, signal, arms, tmp_path):
    """Two named devices, each with its wearer's model. The second has its key elsewhere."""
    plugs = [Plug(signal, serial) for serial in (LEFT, RIGHT)]
    try:
        for n, (plug, name, key) in enumerate(zip(plugs, ("left", "right"), ([], ["--key", "key"]), strict=True)):
            plug.into(tmp_path / f"port{n}")
            model_from(replace(blueprint_of(arms[n]), notes={"person": f"P0{n}"})).save(f"{n}.myo")
            run("pair", f"./port{n}", "--name", name, *key)
            plug.model_id = run("push", name, f"{n}.myo", "--json")["model_id"]
        yield plugs
    finally:
        for plug in plugs:
            plug.close()


def test_an_empty_fleet_says_how_to_start(run):
    assert "device pair" in run("list")
    assert run("list", "--json")["devices"] == run("collect", "--json")["devices"] == []


def test_the_list_needs_no_device(run, plugs, tmp_path):
    plugs[0].wire.board.lead_off = True
    status = next(each for _ in range(100) if (each := run("status", "left", "--json"))["fault"] == "lead_off")
    for port in tmp_path.glob("port*"):
        port.unlink()
    run("name", RIGHT, "a spare")
    spare, left = run("list", "--json")["devices"]
    assert (spare["name"], spare["serial"], spare["wearer"]) == ("a spare", RIGHT, "P01")
    assert (left["name"], left["wearer"], left["model_id"]) == (status["name"], "P00", plugs[0].model_id)
    assert (left["faults"]["lead_off"], left["library_version"]) == (1, status["library_version"])
    assert left["worn_s"] == status["use"]["worn_s"]
    line = run("list").splitlines()[-1]
    assert all(part in line for part in ("left", LEFT, "P00", left["last_contact"][:10], "lead off (1)"))


def test_the_command_line_reassigns_only_when_told_to(run, plugs):
    refusal = run("push", "left", "1.myo", status=1)
    assert "P00" in refusal and "P01" in refusal
    run("push", "left", "1.myo", "--reassign")
    assert run("status", "left", "--json")["wearer"] == "P01"
    run("rollback", "left", status=1)
    assert run("rollback", "left", "--reassign", "--json") == {"model_id": plugs[0].model_id}


def test_a_name_never_leads_to_another_device_and_collecting_finds_those_that_changed_places(run, plugs, tmp_path):
    plugs[0].into(tmp_path / "port1")
    plugs[1].into(tmp_path / "port0")
    for words in (["push", "right", "1.myo", "--reassign"], ["pair", "right"], ["adapt", "right", "--alone", "on"]):
        assert f"is now device {LEFT}" in run(*words, status=1)
    rows = run("collect", "--json")["devices"]
    assert [(row["collected"], row["address"]) for row in rows] == [(True, "./port1"), (True, "./port0")]
    assert run("status", "right", "--json")["model_id"] == plugs[1].model_id


def test_collecting_goes_on_past_a_device_that_is_away_and_reports_on_all(run, plugs, tmp_path):
    run("collect")
    (tmp_path / "port0").unlink()
    left, right = run("collect", "-o", "fleet.html", "--json", status=1)["devices"]
    assert (left["collected"], right["collected"], right["error"]) == (False, True, None)
    assert "no such port" in left["error"]
    assert [len(Device.read_log(row["log_file"]).pulls) for row in (left, right)] == [1, 2]
    page = (tmp_path / "fleet.html").read_text("utf-8")
    assert all(part in page for part in (LEFT, RIGHT, "P00", "P01"))
    plugs[0].into(tmp_path / "port2")
    run("collect", "./port2")
    assert "./port3" in run("collect", "./port3", status=1)


def test_a_damaged_record_hides_no_other_device(run, plugs, devices):
    (devices / LEFT / "about.json").write_text("[")
    right, left = run("collect", "--json", status=1)["devices"]
    assert right["collected"] and "about.json is damaged" in left["error"]
    assert plugs[0].model_id in run("status", "./port0")


def test_a_name_is_unique_and_unlike_an_address(run, plugs):
    assert "already named" in run("name", "left", "right", status=1)
    for name in ("", "COM3", "/dev/ttyACM0", "ble:x", RIGHT, " a", "a\x1b[2J", "x" * 65):
        assert "cannot be a device's name" in run("name", "left", name, status=1)
    assert [row["name"] for row in run("list", "--json")["devices"]] == ["left", "right"]


def test_status_shows_the_board_and_the_link_and_encryption_can_be_required(run, plugs):
    status = run("status", "left")
    assert all(row in status for row in ("wearer", "battery", "reset cause", "firmware", "also answers"))
    for setting in ("on", "off"):
        run("encrypt", "left", "--require", setting)
        status = run("status", "left", "--json")
        assert (status["encrypted"], status["encryption_required"]) == (True, setting == "on")
