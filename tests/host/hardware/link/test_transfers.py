import pytest

from link import lossy_pushes, push_cost
from link_rigs import BYTES_A_SECOND, FAULTS, Wire
from models import plain, synthetic_model
from myoloop import MyoloopError
from myoloop.core.device import protocol
from myoloop.firmware_sim.host_board import BoardSpec
from myoloop.host.hardware._link.frames import Splitter


def test_pushes_over_a_bad_link_give_no_wrong_model_and_miss_no_decision():
    counts = lossy_pushes(60)
    assert (counts["wrong"], counts["missed"]) == (0, 0)
    assert counts["failed"] < 6
    assert all(counts[name] for name in (*FAULTS, "disconnections"))


@pytest.mark.parametrize(("version", "seconds"), [(1, 1), (2, 1.2)])
def test_a_five_class_lda_takes_about_a_second_with_20_ms_for_each_round_trip(arms, version, seconds):
    """Version 2 is twice the size, since it keeps the calibration beside what has been learned."""
    model = plain(arms[0]) if version == 1 else arms[0]
    total, trips = push_cost(model)
    assert (len(model.classes), model._plan.version) == (5, version)
    assert len(model.to_bytes()) < total < (seconds - 0.02 * trips) * BYTES_A_SECOND


def test_a_push_that_gave_up_resumes_where_it_stopped(wire, device, arms, on_frame):
    on_frame(protocol.WRITE, lambda: wire.unplug(20), nth=3)
    with pytest.raises(MyoloopError, match="stays on its old model"):
        device.push(arms[1])
    wire.sleep(10)
    assert device.status().model_id == arms[0].model_id
    wire.sent.clear()
    device.push(arms[1])
    writes = [frame for frame in Splitter().feed(b"".join(wire.sent)) if frame.kind == protocol.WRITE]
    assert sum(len(frame.body) - 4 for frame in writes) == len(arms[1].to_bytes()) - 2048


@pytest.mark.parametrize("reply", [0, protocol.REPLY])
@pytest.mark.parametrize("kind", [protocol.BEGIN, protocol.WRITE, protocol.TRY, protocol.CONFIRM])
@pytest.mark.parametrize("mishap", ["restart", 1, 12])
def test_a_push_gets_through_a_mishap_at_any_step(wire, device, arms, on_frame, kind, reply, mishap):
    on_frame(kind | reply, wire.restart if mishap == "restart" else lambda: wire.unplug(mishap))
    device.push(arms[1])
    wire.restart()
    status = device.status()
    assert (status.model_id, status.previous_id) == (arms[1].model_id, arms[0].model_id)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"channels": 4}, "for 8 channels, but the device has 4"),
        ({"rate": 1000.0}, "for 200 Hz, but the device samples at 1000 Hz"),
        ({"page_size": 1024, "slot_pages": 2}, r"too large: 8,\d+ bytes, but the device holds 2,048"),
        ({"arena_size": 1024}, r"needs [\d,]+ bytes of memory, but the device has 1,024"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_with_both_numbers(signal, arms, change, message):
    spec = BoardSpec(**change)
    device = Wire(signal[:, : spec.channels], spec).device()
    device.pair()
    with pytest.raises(MyoloopError, match=message):
        device.push(arms[0])


def test_rollback_reaches_the_previous_the_calibration_and_any_pushed_model(device, arms):
    ids = [model.model_id for model in arms]
    for model in arms[1:]:
        device.push(model)
    assert [device.rollback(to) for to in ("previous", "calibration", ids[1][:6])] == [ids[2], ids[0], ids[1]]
    assert device.status().saved_id == ids[1]
    assert [event.model_id for event in device.history()] == [*ids, ids[2], ids[0], ids[1]]


def test_a_rollback_whose_reply_is_lost_goes_back_one_step(wire, device, arms, on_frame):
    device.push(arms[1])
    device.push(arms[2])
    on_frame(protocol.ROLLBACK | protocol.REPLY, lambda: wire.unplug(1))
    assert device.rollback() == arms[1].model_id


@pytest.mark.parametrize("to", ["previous", "ffff", "../key"])
def test_a_rollback_to_nothing_points_to_the_history(device, to):
    with pytest.raises(MyoloopError, match="device history"):
        device.rollback(to)


def test_a_line_of_history_cut_short_spoils_no_other(device, arms, devices):
    (path,) = devices.glob("*/history.jsonl")
    path.write_text(path.read_text() + '\n{"time": "20')
    device.push(arms[1])
    assert [event.model_id for event in device.history()] == [arms[0].model_id, arms[1].model_id]


def test_pull_reads_a_model_that_the_host_lacks_through_a_break(wire, device, arms, devices, on_frame):
    next(devices.glob("*/models/*.myo")).write_bytes(b"damaged")
    on_frame(protocol.READ_MODEL, lambda: wire.unplug(1), nth=3)
    assert device.pull() == arms[0]


@pytest.mark.parametrize("preset", ["reviewer", "error-augmentation"])
def test_the_spatial_classifier_and_the_svm_ensemble_pass_the_devices_self_test(device, preset):
    model = synthetic_model(preset=preset)
    device.push(model)
    assert device.status().model_id == model.model_id
