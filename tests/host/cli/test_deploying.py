"""The commands that take a model to another runtime."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from models import position_model, synthetic, synthetic_model, with_targets


@pytest.mark.parametrize(
    ("target", "output", "made"),
    [
        ("onnx", "a.onnx", "a.onnx"),
        ("cortex-m4", "c", "c/model.c"),
        ("c", "c", "c/myoloop.c"),
        ("arduino", "a", "a/src/myoloop.c"),
    ],
)
def test_export_names_the_files_that_it_wrote(myoloop, model, target, output, made):
    files = myoloop("export", model, "--to", target, "-o", output, "--json").json["files"]
    assert made in files and all(Path(name).stat().st_size for name in files)
    again = myoloop("export", model, "--to", target, "-o", output)
    assert (again.status, again.err) == (0, "") and all(name in again.out for name in files)


@pytest.mark.parametrize(("engine", "tolerance"), [("cortex-m4", 0), ("onnx", 1e-4)])
def test_run_decides_alike_on_another_engine(myoloop, model, takes, engine, tolerance):
    words = ("run", model, takes / "R_0_C_3.csv", "--json")
    both = myoloop(*words).json_lines, myoloop(*words, "--engine", engine).json_lines
    assert [[line["label"] for line in lines] for lines in both] == [["rest"] + ["left"] * 18] * 2
    np.testing.assert_allclose(*([line["scores"] for line in lines] for lines in both), rtol=0, atol=tolerance)


def test_inspect_totals_what_it_measured(myoloop, model):
    costs, table = myoloop("inspect", model, "--json").json["cortex_m4"], myoloop("inspect", model).out
    assert costs["flash_bytes"] == costs["code_bytes"] + model.stat().st_size < costs["adapting_flash_bytes"]
    assert costs["arena_bytes"] < costs["ram_bytes"] < costs["adapting_ram_bytes"]
    assert all(f"{costs[key]:,}" in table for key in ("flash_bytes", "ram_bytes", "instructions"))


def test_inspect_gives_the_whole_devices_size(myoloop, model):
    device, table = myoloop("inspect", model, "--json").json["device"], myoloop("inspect", model).out
    assert device["flash_bytes"] == device["code_bytes"] + device["storage_bytes"] > 3 * model.stat().st_size
    assert device["decoding_ram_bytes"] + device["adapter_size"] + 2 * model.stat().st_size == device["ram_bytes"]
    assert all(f"{device[key]:,}" in table for key in ("flash_bytes", "ram_bytes", "decoding_ram_bytes"))


def test_inspect_says_whose_model_it_is(myoloop, model, monkeypatch):
    monkeypatch.setattr("myoloop.host._cli.inspect.device_costs", lambda model: None)
    synthetic_model(person="P07").save("own.myo")
    assert [myoloop("inspect", name, "--json").json["person"] for name in ("own.myo", model)] == ["P07", None]
    assert "P07" in myoloop("inspect", "own.myo").out


def test_inspect_gives_a_regressors_joints_and_what_each_can_reach(myoloop, monkeypatch):
    monkeypatch.setattr("myoloop.host._cli.inspect.device_costs", lambda model: None)
    position_model(regressor="mixture").save("glove.myo")
    synthetic_model(regressor="mixture").save("speeds.myo")
    glove, speeds = (myoloop("inspect", name, "--json").json for name in ("glove.myo", "speeds.myo"))
    targets = np.concatenate([take.targets for take in with_targets(synthetic()).takes])
    assert (glove["joints"], glove["positions"], speeds["positions"]) == (["thumb", "wrist"], True, False)
    reach = [[each[end] for each in glove["joint_limits"]] for end in ("low", "high")]
    np.testing.assert_allclose(reach, [targets.min(axis=0), targets.max(axis=0)], atol=2)
    assert [(each["low"], each["high"], each["rest"]) for each in speeds["joint_limits"]] == [(-1, 1, 0)] * 2
    tables = myoloop("inspect", "glove.myo").out + myoloop("inspect", "speeds.myo").out
    assert all(words in tables for words in ("of positions", "thumb", "of velocities", "Hand_Close/Hand_Open"))
    assert "upgrade" not in tables and "-100 ms" not in tables


@pytest.mark.parametrize(("words", "status"), [("inspect", 0), ("run synthetic --seconds 1 --engine cortex-m4", 1)])
def test_without_the_emulator_a_command_says_how_to_get_it(model, words, status):
    script = "import sys; sys.modules.update(unicorn=None, elftools=None); import myoloop.host._cli.__main__"
    command, *rest = words.split()
    done = subprocess.run([sys.executable, "-c", script, command, model, *rest], capture_output=True, text=True)
    assert done.returncode == status and "[emulator]" in done.stderr and "Traceback" not in done.stderr
    assert ("arena" in done.stdout) == (status == 0)
