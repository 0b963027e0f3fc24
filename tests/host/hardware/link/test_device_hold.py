"""A device holds still for its guard, and for a lost adapter whether that runs on it or on the host."""

import numpy as np
import pytest

from link_rigs import Wire
from myoloop import MyoloopError
from myoloop.firmware_sim.host_board import BoardSpec
from myoloop.host import Controller, evaluate, train
from myoloop.host.hardware import SyntheticArm, faults

RATE = 200


def worn(seconds, change=lambda samples: samples):
    arm = SyntheticArm(0)
    order = ["No_Motion", "Hand_Open", "No_Motion", "Hand_Close", "No_Motion", "Wrist_Flexion", "Wrist_Extension"]
    return change(np.concatenate([arm.perform(order[n % 7], 2 * RATE) for n in range(seconds // 2)]))


def unbalanced(samples):
    """No placement of a band explains this."""
    return samples * np.tile([6, 0.3], 4)


def wearing(signal, spec=None, **settings):
    wire = Wire(signal.astype(np.float32), spec)
    device = wire.device()
    device.pair()
    device.push(train(SyntheticArm(0).record(3, 2), **settings))
    return wire, device


def held_s(wire):
    return [each.end / RATE for each in wire.decisions if each.fault == "lost"]


def test_a_device_that_a_host_adapts_is_held_and_let_go_when_one_that_adapts_alone_is():
    signal = np.concatenate([worn(20), worn(42, unbalanced), worn(60)])
    alone, device = wearing(signal)
    device.adapt_alone(True)
    alone.sleep(110)
    hosted, device = wearing(signal)
    notices, first = [], device.pull()
    device.adapt(seconds=110, on_notice=notices.append)
    assert 20 < held_s(alone)[0] < 62 < held_s(alone)[-1] < 100
    due = [each.end / RATE for each in Controller(first).push(signal) if each.fault == "lost"]
    # Alone, a device starts to learn only some seconds after its host has left, so it has seen other windows.
    for wire, leeway_s in ((hosted, 0.3), (alone, 1.5)):
        assert (held_s(wire)[0], held_s(wire)[-1]) == pytest.approx((due[0], due[-1]), abs=leeway_s)
    assert {(each.label, each.speed) for each in hosted.decisions if each.fault == "lost"} == {("No_Motion", 0)}
    assert any(notice.startswith("Holding still") for notice in notices)


@pytest.mark.parametrize("vanishes", [False, True], ids=["stops", "vanishes"])
def test_a_held_device_is_let_go_when_its_host_goes(vanishes):
    wire, device = wearing(np.concatenate([worn(20), worn(120, unbalanced)]))
    left_s = []

    def leave(_):
        if wire.decisions[-1].fault == "lost" and not left_s:
            left_s.append(wire.monotonic())
            if not vanishes:
                raise KeyboardInterrupt
            wire.unplug(99)

    with pytest.raises(MyoloopError if vanishes else KeyboardInterrupt):
        device.adapt(seconds=100, on_progress=leave)
    wire.sleep(8)
    assert held_s(wire)[-1] - left_s[0] < (5.5 if vanishes else 1)
    assert wire.decisions[-1].fault is None


def test_a_network_finds_a_turned_band_alone_and_keeps_its_weights():
    roomy = BoardSpec(ram_model_size=512 << 10, slot_pages=128)
    wire, device = wearing(worn(120, faults.turned(2)), roomy, classifier="mlp", ring=True)
    first = device.pull()
    device.adapt_alone(True)
    wire.sleep(100)
    placed, fresh = device.pull(), faults.changed(SyntheticArm(0).record(1, 2), faults.turned(2))
    assert evaluate(first, fresh).accuracy < 0.6 and evaluate(placed, fresh).accuracy > 0.9
    for before, after in zip(first._plan.layers, placed._plan.layers, strict=True):
        np.testing.assert_array_equal(before.values, after.values)


def test_the_status_says_why_the_guard_holds_it_and_the_log_counts_that_once():
    hum = 300 * np.sin(2 * np.pi * 60 * np.arange(20 * RATE) / RATE)[:, None]
    wire, device = wearing(worn(20) + hum)
    wire.sleep(3)
    status = device.status()
    assert (status.fault, status.use.faults["guard"]) == ("hum", 1)
    assert "mains hum" in status.why_at_rest
