from contextlib import closing

import pytest
from playwright.sync_api import expect

from myoloop import MyoloopError
from myoloop.host import Device, train
from myoloop.host._studio.provenance import as_trained
from myoloop.host._studio.simulator import Simulator
from myoloop.host.hardware import DeviceFolder
from studio_support import eventually


@pytest.fixture(autouse=True)
def _own_devices(tmp_path, monkeypatch):
    monkeypatch.setenv("MYOLOOP_DEVICES", str(tmp_path / "devices"))


def test_two_models_are_pushed_to_the_simulator_and_rolled_back(studio, page):
    studio.session.speed = 1
    studio.calibrate()
    made = studio.session.model, train(studio.session.recordings(), features="hudgins")
    first, second = map(studio.session.person.owning, made)
    running = page.locator("#running")

    page.get_by_role("link", name="Device").click()
    page.get_by_role("button", name="Use the simulated device").click()
    page.get_by_role("button", name="Pair").click(timeout=300_000)  # It may have to compile its kernels.
    for model in (first, second):
        studio.session.use_model(model)
        expect(page.get_by_text(f"P01's model (version {model.model_id[:8]})")).to_be_visible()
        page.get_by_role("button", name="Push to the device").click()
        expect(running).to_have_text(model.model_id[:8])

    page.reload()
    page.get_by_role("button", name="To the previous model").click()
    expect(running).to_have_text(first.model_id[:8])
    expect(page.get_by_role("row").nth(1)).to_contain_text("Rolled back")
    page.get_by_role("button", name=f"Restore {second.model_id[:8]}").click()
    expect(running).to_have_text(second.model_id[:8])

    eventually(lambda: not studio.session.feed.newest("device")["doing"])
    with Device(studio.session.feed.newest("device")["address"]) as device:
        status = device.status()
    assert (status.model_id, status.calibration_id) == (second.model_id, first.model_id)


def test_another_persons_or_a_simulated_arms_model_needs_a_yes_to_that_model_and_device(studio, page, tmp_path):
    session, dialog, main = studio.session, page.get_by_role("dialog"), page.get_by_role("main")
    session.speed = 1

    def shown():
        return session.feed.newest("device")

    def refused(action, mentioned, **body):
        before = shown()["status"].model_id
        with pytest.raises(MyoloopError, match=mentioned):
            studio.act(f"device/{action}", **body)
        studio.act("device/refresh")
        assert shown()["status"].model_id == before

    # To the studio, a device that it did not start is a real one.
    with closing(Simulator(tmp_path / "arm", "synthetic")) as real:
        studio.act("device/connect", address=(address := real.wait_for_address()))
        studio.act("device/pair")
        studio.act("device/name", name="<i>arm-07")
        studio.calibrate(name="<b>Ana</b>")
        refused("push", "Ana</b>'s model may have learned from a simulated arm, but <i>arm-07 is a real")
        session.use_model(as_trained(session.model, simulated=True))
        studio.act("device/push", anyway=True)
        anas = session.model

        studio.calibrate(name="Bo", seed=1)
        refused("push", "Bo's model, but the device <i>arm-07 is worn by <b>Ana</b>", anyway=True)
        token = studio.act("device/check")["question"]["token"]
        refused("rollback", "changed since", to=anas.model_id, agreed=token)
        token = studio.act("device/check")["question"]["token"]
        session.use_model(as_trained(session.model, simulated=False))
        refused("push", "changed since", agreed=token)

        page.get_by_role("link", name="Device").click()
        expect(main).to_contain_text("Wearer<b>Ana</b>BatteryNot measured")
        expect(main).to_contain_text("LinkEncrypted")
        page.get_by_role("button", name="Push to the device").click()
        expect(dialog).to_contain_text("This is Bo's model, but the device <i>arm-07 is worn by <b>Ana</b>.")
        dialog.get_by_role("button", name="Hand it over to Bo").click()
        expect(main).to_contain_text("WearerBo")
        eventually(lambda: not shown()["doing"])

        for to in ("previous", anas.model_id):
            refused("rollback", "Ana</b>'s model, but .* worn by Bo.* was made on a simulated arm", to=to)
        page.get_by_role("button", name="To the previous model").click()
        dialog.get_by_role("button", name="Hand it over to <b>Ana</b>").click()
        expect(main).to_contain_text("Wearer<b>Ana</b>")
        assert shown()["status"].model_id == shown()["status"].calibration_id == anas.model_id

        log = DeviceFolder(shown()["serial"]).log_path
        page.get_by_role("button", name="Collect use").click()
        expect(main).to_contain_text("Collected.")
        studio.act("device/connect", address=address)
        assert len(Device.read_log(log).pulls) == 2
        assert Device.read_log(log).classes[anas.model_id] == list(anas.classes)


def test_a_port_that_is_not_there_is_explained(page, tmp_path):
    page.get_by_role("link", name="Device").click()
    page.get_by_label("Or its address").fill(str(tmp_path / "ttyNone"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("main")).to_contain_text("there is no such port")
