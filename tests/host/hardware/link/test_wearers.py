"""Nobody's model goes onto another's arm unasked, whichever host sends it, and however."""

import json
from contextlib import contextmanager
from dataclasses import replace

import pytest

from myoloop import MyoloopError
from myoloop._model import blueprint_of, model_from
from myoloop.host.hardware import DeviceFolder, transfers


def owned(model, person):
    plan = blueprint_of(model)
    return model_from(replace(plan, notes=plan.notes | {"person": person}))


@pytest.fixture
def first(arms):
    return owned(arms[1], "P01")


@pytest.fixture
def second(arms):
    return owned(arms[2], "P02")


@pytest.fixture
def worn(wire, first):
    with wire.device() as device:
        device.pair()
        device.push(first)
        yield device


@pytest.fixture
def other_host(wire, worn, tmp_path):
    """One that has the key, and a folder of its own."""
    key = DeviceFolder(worn.status().serial).key_path

    @contextmanager
    def connect(name="other"):
        with pytest.MonkeyPatch.context() as patch, wire.device(key) as device:
            patch.setenv("MYOLOOP_DEVICES", str(tmp_path / name))
            yield device

    return connect


def held(device):
    status = device.status()
    return status.model_id, status.calibration_id


def learn_alone(wire, device):
    device.adapt_alone(True)
    for _ in range(30):
        wire.board.set_context(bytes([1] * 5))
        wire.sleep(0.5)


def test_the_wearer_is_the_first_person_whose_model_is_pushed(device, arms, first, second):
    assert device.wearer() is None
    device.push(first)
    with pytest.raises(MyoloopError, match=r"is P02's, but device \w+ is worn by P01.*--reassign"):
        device.push(second)
    assert (device.wearer(), *held(device)) == ("P01", first.model_id, arms[0].model_id)


def test_a_model_of_nobodys_is_let_through_with_a_notice_and_leaves_the_wearer(worn, arms, second):
    notices = []
    worn.push(arms[0], calibration=True, on_notice=notices.append)
    assert len(notices) == 1 and "P01" in notices[0]
    with pytest.raises(MyoloopError, match="P01"):
        worn.push(second)


@pytest.mark.parametrize("person", ["P02", None])
def test_a_reassignment_leaves_no_way_back_to_the_former_wearer_but_another(worn, arms, first, person):
    model = worn.push(owned(arms[2], person), reassign=True)
    for to in ("previous", first.model_id):
        with pytest.raises(MyoloopError, match=f"P01's.*{person or 'no wearer'}"):
            worn.rollback(to)
    assert worn.rollback("calibration") == model.model_id
    assert (worn.wearer(), *held(worn)) == (person, model.model_id, model.model_id)


@pytest.mark.parametrize("kept", [False, True])
def test_a_rollback_can_reassign(worn, first, second, kept):
    worn.push(second, reassign=True)
    assert worn.rollback(first.model_id if kept else "previous", reassign=True) == first.model_id
    assert (worn.wearer(), *held(worn)) == ("P01", first.model_id, first.model_id)


def test_reassigning_to_the_same_wearer_keeps_their_calibration(worn, arms, first):
    later = worn.push(owned(arms[3], "P01"), reassign=True)
    assert held(worn) == (later.model_id, first.model_id)


def test_a_host_with_only_the_key_reads_the_wearer_from_a_model_that_the_device_adapted(wire, worn, other_host, second):
    learn_alone(wire, worn)
    with other_host() as device:
        assert device.status().unsaved
        with pytest.raises(MyoloopError, match=r"P02.*P01"):
            device.push(second)
        assert device.history() == []


def test_a_host_follows_a_reassignment_made_elsewhere(worn, other_host, arms, first, second):
    with other_host() as device:
        device.push(second, reassign=True)
    for act in (lambda: worn.push(first), worn.rollback):
        with pytest.raises(MyoloopError, match=r"P01.*P02"):
            act()
    with other_host("third") as device, pytest.raises(MyoloopError, match="P02, but its previous model"):
        device.rollback()
    later = worn.push(owned(arms[3], "P02"))
    assert held(worn) == (later.model_id, second.model_id)


def test_a_new_host_goes_back_among_the_wearers_own_models_and_can_restore_each(worn, other_host, arms):
    models = [worn.push(owned(arms[k], "P01")) for k in (2, 3)]
    with other_host() as device:
        assert device.rollback() == models[0].model_id
        assert {device.rollback(event.model_id) for event in device.history()} == {each.model_id for each in models}


def test_a_calibration_that_a_careless_host_left_is_not_returned_to(worn, other_host, second):
    transfers.push(worn._link, worn.status(), second, "push")  # As a host of the first release does.
    with other_host() as device:
        with pytest.raises(MyoloopError, match=r"P01.*P02"):
            device.rollback("calibration")
        assert held(device) == (second.model_id, second.model_id)


def test_adapting_leaves_alone_a_device_that_was_reassigned_meanwhile(wire, worn, other_host, second):
    def hand_over():
        with other_host() as device:
            device.push(second, reassign=True)
            learn_alone(wire, device)

    pending = [hand_over]
    with pytest.raises(MyoloopError, match="left alone"):
        worn.adapt(
            lambda each: {each.label}, seconds=60, on_progress=lambda at: at > 0.1 and pending and pending.pop()()
        )
    assert worn.pull().person == "P02"


@pytest.mark.parametrize(
    "change",
    [
        {"version": 3},
        {"format": "other"},
        {"wearer": 7},
        {"name": "a\nb"},
        {"faults": {"hum": "1"}},
        {"baud": True},
        None,
    ],
)
def test_a_record_that_cannot_be_read_stops_a_push_and_is_not_replaced(worn, first, change):
    path = DeviceFolder(worn.status().serial).record_path
    path.write_text(content := json.dumps(json.loads(path.read_text()) | change) if change else "{")
    with pytest.raises(MyoloopError, match=r"about\.json"):
        worn.push(first)
    assert (worn.status().model_id, path.read_text()) == (first.model_id, content)
    path.unlink()
    assert worn.wearer() == "P01"
