"""The `libemg` output, as LibEMG's own controllers read it."""

import importlib.util
import select
import sys
from contextlib import ExitStack, closing
from functools import cache
from types import ModuleType

import pytest

from live_support import arm_model, decided, jointed, position_model, velocity_model
from myoloop import Decoder
from myoloop.host import Recordings, train
from myoloop.host.hardware import SyntheticArm, open_output
from support import ROOT, missing

CONTROLLERS = ROOT / "build/libemg/libemg/environments/controllers.py"
FORMS = ["", ",no-velocity", ",time", ",probabilities", ",probabilities,no-velocity"]


@cache
def restless_model():
    return train(
        Recordings(tuple(take for take in SyntheticArm().record(2, 1).takes if take.label != "No_Motion"), 200)
    )


@pytest.fixture
def connect(monkeypatch):
    """Only the controllers' module is loaded, since the package needs NumPy 1. Its pygame is for the keyboard."""
    if not CONTROLLERS.exists():
        missing("LibEMG is not in build/; run `make libemg`")
    monkeypatch.setitem(sys.modules, "pygame", ModuleType("pygame"))
    spec = importlib.util.spec_from_file_location("libemg_controllers", CONTROLLERS)
    spec.loader.exec_module(libemg := importlib.util.module_from_spec(spec))

    def connect(model, options="", notify=pytest.fail):
        if model.joints:
            controller = libemg.RegressorController("127.0.0.1", 0)
        else:
            form = "probabilities" if "probabilities" in options else "predictions"
            controller = libemg.ClassifierController(form, len(model.classes), "127.0.0.1", 0)
        port = stack.enter_context(controller.sock).getsockname()[1]

        def read(info="predictions"):
            assert select.select([controller.sock], [], [], 120)[0]
            return controller.get_data(info)

        return stack.enter_context(closing(open_output(f"libemg:{port}{options}", model, notify))), read

    with ExitStack() as stack:
        yield connect


def stop_in_each_way(output, model):
    for reason in ("stall", "gap", "stopped"):
        output.rest(reason)
    output.send(decided(model.rest, 0, fault="hum"))


@pytest.mark.parametrize("options", FORMS)
def test_libemg_reads_a_movement_and_its_speed_and_each_stop_as_the_rest_class(connect, options):
    output, read = connect(arm_model(), options)
    output.send(decided("Hand_Open", 0.5, (0.1, 0.9, 0, 0, 0)))
    assert read() == [1] if "no-velocity" in options else read(["predictions", "pc"]) == ([1], [0.5])
    stop_in_each_way(output, arm_model())
    assert [read() for _ in range(4)] == [[2]] * 4


@pytest.mark.parametrize("options", FORMS)
def test_with_no_rest_class_libemg_reads_no_stop_as_a_movement(connect, options):
    model, notices, probabilities = restless_model(), [], "probabilities" in options
    output, read = connect(model, options, notices.append)
    assert ["no rest class" in notice for notice in notices] == [True] * probabilities
    stop_in_each_way(output, model)
    output.send(decided(model.rest, 0, (0.3, 0.3, 0.2, 0.2), rejected=True))
    output.send(Decoder(model).push(SyntheticArm().perform("Wrist_Flexion", 400))[-1])
    expected = [[-1]] * (0 if probabilities else 5) + [[model.classes.index("Wrist_Flexion")]]
    assert [read() for _ in expected] == expected


@pytest.mark.parametrize(("model", "held"), [(velocity_model, [0, 0]), (position_model, [-1e-05, 0.5])])
def test_libemg_reads_each_joint_and_a_stop_moves_none(connect, model, held):
    output, read = connect(model())
    output.send(jointed(-1e-05, 0.5))
    output.rest("stall")
    assert [read(), read()] == [[-1e-05, 0.5], held]
