import json
import signal
import subprocess
import sys
import threading

import pytest

from myoloop import Model
from myoloop.firmware_sim.ports import open_port
from myoloop.firmware_sim.server import Server
from myoloop.host import Device
from myoloop.host._cli import main


@pytest.fixture
def address(wire):
    port = open_port("pty")
    server = Server(wire.board, port, wire.source, speed=10)
    thread = threading.Thread(target=server.run)
    thread.start()
    yield port.address
    server.stop()
    thread.join()
    port.close()


@pytest.fixture
def run(address, capsys, tmp_path, monkeypatch, arms):
    monkeypatch.chdir(tmp_path)
    arms[0].save("a.myo")
    arms[1].save("b.myo")

    def run(verb, *words):
        assert main(["device", verb, address, "--key", "key", *words]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in words else out

    run("pair")
    return run


def test_status_says_why_the_device_is_at_rest(run, wire):
    assert run("status", "--json")["model_id"] is None
    assert "at rest: it has no valid model" in run("status")
    run("push", "a.myo")
    assert "deciding" in run("status")
    wire.board.lead_off = True
    assert "at rest: an electrode is off" in run("status")


def test_models_go_there_and_back(run, arms):
    first, second = arms[0].model_id, arms[1].model_id
    assert run("pull", "--json")["model_file"] is None
    assert [run("push", name, "--json")["model_id"] for name in ("a.myo", "b.myo")] == [first, second]
    assert "worn" in run("pull", "-o", "back.myo", "--log", "use.json")
    assert Model.load("back.myo") == arms[1]
    assert Device.read_log("use.json").entries[-1].model_id == second
    assert run("rollback", "--json") == {"model_id": first}
    (kept,) = run("history", "--json")["devices"]
    assert [event["action"] for event in kept["history"]] == ["push", "push", "rollback"]
    assert second in run("history")
    run("adapt", "--alone", "on")
    assert run("status", "--json")["adapting_alone"]


@pytest.mark.parametrize("words", [["-o", "key"], ["--log", "key"], ["-o", "same", "--log", "same"]])
def test_pull_overwrites_neither_key_nor_log(run, address, words):
    run("push", "a.myo")
    assert main(["device", "pull", address, "--key", "key", *words]) == 1
    assert run("status", "--json")["model_id"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_adapting_with_a_save(run, address, arms, devices, tmp_path, number):
    run("push", "a.myo")
    (tmp_path / "contexts").write_text(json.dumps({"time_s": 0, "allowed": arms[0].classes[:3]}))
    words = ["device", "adapt", address, "--key", "key", "--context", "contexts", "--json"]
    with subprocess.Popen([sys.executable, "-m", "myoloop.host._cli", *words], stdout=subprocess.PIPE) as process:
        (history,) = devices.glob("*/history.jsonl")
        while "adapt" not in history.read_text():
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.05)
        process.send_signal(number)
        done = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == 0
    assert run("status", "--json")["saved_id"] == done["model_id"] != arms[0].model_id
