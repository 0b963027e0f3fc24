from playwright.sync_api import expect

from myoloop.host import Device, train
from studio_support import eventually


def test_two_models_are_pushed_to_the_simulator_and_rolled_back(studio, page, tmp_path, monkeypatch):
    monkeypatch.setenv("MYOLOOP_DEVICES", str(tmp_path / "devices"))
    studio.session.speed = 1
    studio.calibrate()
    first, second = studio.session.model, train(studio.session.recordings(), features="hudgins")
    running = page.locator("#running")

    page.get_by_role("link", name="Device").click()
    page.get_by_role("button", name="Use the simulated device").click()
    page.get_by_role("button", name="Pair").click(timeout=300_000)  # It may have to compile its kernels.
    for model in (first, second):
        studio.session.use_model(model)
        expect(page.get_by_text(f"P01's model {model.model_id[:8]}")).to_be_visible()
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


def test_a_port_that_is_not_there_is_explained(page, tmp_path):
    page.get_by_role("link", name="Device").click()
    page.get_by_label("Or its address").fill(str(tmp_path / "ttyNone"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("main")).to_contain_text("there is no such port")
