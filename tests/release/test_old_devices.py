"""Devices and hosts of release e433c24, run from its own code, meet today's."""

import json
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from release import first_release

from myoloop import Decoder, Model, MyoloopError
from myoloop._model import blueprint_of, model_from
from myoloop.host import Adapter, Device, train, tune
from myoloop.host._cli import main
from myoloop.host.hardware import DeviceFolder, SyntheticArm
from support import ROOT

RECORDINGS = SyntheticArm().record(2, 1)
OLD_LDA = ROOT / "tests" / "golden" / "model-1-lda.myo"


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    monkeypatch.setenv("MYOLOOP_DEVICES", str(tmp_path / "devices"))
    monkeypatch.chdir(tmp_path)
    with first_release.installed(tmp_path / "release"):
        yield


@contextmanager
def served(old):
    """A simulated device of either release, on the state folder `arm`."""
    command = [*first_release.COMMAND, "device", "serve", "--state", "arm", "--source", "synthetic"]
    environment = first_release.environment() if old else None
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def old_host(*words, fails=False):
    command = [*first_release.COMMAND, "device", *map(str, words), "--json"]
    done = subprocess.run(command, env=first_release.environment(), capture_output=True, text=True, check=False)
    assert done.returncode == fails, done.stderr
    return done.stderr if fails else json.loads(done.stdout)


def test_the_old_release_is_what_runs():
    command = [sys.executable, "-c", "import myoloop.core.format as f; print(f.VERSION)"]
    assert subprocess.check_output(command, env=first_release.environment()).split() == [b"1"]


def placed(classifier):
    plan = blueprint_of(train(RECORDINGS, classifier=classifier, ring=True, person="P07"))
    return model_from(replace(plan, profiles=replace(plan.profiles, placement=5)))


def test_an_old_device_gets_each_kind_of_model_in_its_format_and_passes_its_self_test(capsys):
    lda = tune(train(RECORDINGS, person="P07"), "Hand_Open", speed=1.5)
    every_feature = train(RECORDINGS, features="log_mav,wl,zc,ssc,rms,wamp,var,ar,mnf,mdf,tdpsd")
    others = [train(RECORDINGS, classifier="spatial"), every_feature, *map(placed, ("mlp", "cnn", "svm"))]
    with served(old=True) as address:
        with Device(address) as device:
            device.pair()
            status = device.status()
            assert (status.protocol, status.model_format, status.library_version) == (1, 1, "0.1.0")
            for model in (lda, *others):
                notices = []
                sent = device.push(model, on_notice=notices.append)
                assert device.status().saved_id == sent.model_id != model.model_id
                assert all(part in notices[0] for part in ("format 1", "guard", "command stage"))
            with pytest.raises(MyoloopError, match="adapts only those"):
                device.adapt_alone(True)
            with pytest.raises(MyoloopError, match="a regressor"):
                device.push(train(RECORDINGS, control="continuous"))
            with pytest.raises(MyoloopError, match=r"P08.*P07"):
                device.push(train(RECORDINGS, person="P08"))
            with pytest.raises(MyoloopError, match="protocol 1"):
                device.require_encryption(True)
            assert device.status().model_id == sent.model_id
            DeviceFolder(status.serial).keep(lda)
            assert device.rollback(lda.model_id) == device.status().calibration_id
            device.adapt_alone(True)
        assert main(["device", "status", address]) == 0
    assert "not encrypted" in capsys.readouterr().out


def test_an_old_devices_decisions_feed_the_adapter():
    heard, notices = [], []
    with served(old=True) as address, Device(address) as device:
        device.pair()
        sent = device.push(train(RECORDINGS, person="P07"))
        done = device.adapt(lambda each: heard.append(each) or {each.label}, seconds=5, on_notice=notices.append)
        status = device.status()
    adapter = Adapter(Decoder(sent))
    for decision in heard:
        adapter.observe(decision, {decision.label})
    assert status.saved_id == done.model.model_id == adapter.model.model_id != sent.model_id
    assert set(np.diff([decision.end for decision in heard])) == {sent.step_samples}
    assert done.model.person == "P07"
    assert "cannot be held still" in notices[0]


def test_an_old_host_works_a_new_device_until_encryption_is_required(tmp_path):
    model = Model.load(OLD_LDA)
    (tmp_path / "contexts").write_text(json.dumps({"time_s": 0, "allowed": model.classes}))
    with served(old=False) as address:
        old_host("pair", address)
        assert old_host("push", address, OLD_LDA) == {"model_id": model.model_id}
        adapted = old_host("adapt", address, "--context", "contexts", "--seconds", 5)["model_id"]
        assert old_host("status", address)["saved_id"] == adapted != model.model_id
        assert old_host("pull", address)["model_id"] == adapted
        with Device(address) as device:
            assert (device.status().encrypted, device.rollback(model.model_id)) == (True, model.model_id)
            device.require_encryption(True)
        assert "myoloop device" in old_host("status", address, fails=True)


def test_an_old_devices_flash_and_key_boot_and_talk_under_new_firmware():
    with served(old=True) as address:
        paired = old_host("pair", address)
        old_host("push", address, OLD_LDA)
    key = (store := DeviceFolder(paired["serial"])).key_path.read_bytes()
    with served(old=False) as address:
        assert old_host("status", address)["model_id"] == Model.load(OLD_LDA).model_id
        with Device(address) as device:
            status, model = device.status(), train(RECORDINGS)
            assert (status.protocol, status.use.boots, status.calibration_id) == (2, 2, Model.load(OLD_LDA).model_id)
            assert device.push(model) is model
            assert device.rollback() == status.calibration_id
    assert store.key_path.read_bytes() == key
