import sys

import numpy as np
import pytest

from models import position_model, random_network, synthetic_model

QUICK = ("--seconds", 0.02)


@pytest.fixture
def no_emulator(monkeypatch):
    monkeypatch.setitem(sys.modules, "unicorn", None)
    monkeypatch.delitem(sys.modules, "myoloop._targets.emulator", raising=False)


def test_bench_measures_the_built_in_model_on_every_engine(myoloop, tmp_path):
    result = myoloop("bench", *QUICK, "--json").json
    assert result["signal"] == "synthetic signal"
    assert list(result["engines"]) == ["numba", "numba, adapting", "onnx", "cortex-m4"]
    for row in (*result["engines"].values(), *result["stages"].values()):
        assert 0 < row["median_us"] <= row["worst_us"]
    stages = result["stages"]
    assert sum(stage["adds_us"] for stage in stages.values()) == pytest.approx(stages["Python"]["median_us"])
    intake, features, guard, classifier, command = (stages[name]["instructions"] for name in list(stages)[:-1])
    assert intake < features < guard < classifier < command == result["cortex_m4"]["instructions"]
    assert result["delay"]["typical"]["total_ms"] == pytest.approx(250 + result["engines"]["numba"]["median_us"] / 1000)
    assert list(tmp_path.iterdir()) == []


def test_bench_tables_and_plots_recordings_and_says_what_it_left_out(myoloop, model, takes, tmp_path, no_emulator):
    printed = myoloop("bench", model, takes, *QUICK)
    assert printed.status == 0
    assert all(word in printed.out for word in ("recordings", "99.9%", "filters", "wearer's delay"))
    assert "cortex-m4 was left out" in printed.err
    assert "instructions" not in printed.out
    assert (tmp_path / "myoloop-bench.png").read_bytes().startswith(b"\x89PNG")


def test_the_plots_logarithmic_axis_is_labelled_with_plain_numbers(myoloop, model, tmp_path, no_emulator):
    assert myoloop("bench", model, *QUICK, "-o", "bench.svg").status == 0
    drawn = (tmp_path / "bench.svg").read_text("utf-8")
    assert ">1,000<" in drawn
    assert "mathdefault" not in drawn


def test_bench_times_a_network_on_noise_and_says_so(myoloop, tmp_path, no_emulator):
    model = tmp_path / "network.myo"
    random_network(synthetic_model()._plan.front_end, (16, 3)).save(model)
    result = myoloop("bench", model, *QUICK, "--json").json
    assert (result["signal"], result["cortex_m4"]) == ("synthetic noise", None)
    assert result["memory"]["model_bytes"] == model.stat().st_size
    assert result["memory"]["adapter_bytes"] is None
    assert list(result["engines"]) == ["numba", "onnx"]


@pytest.mark.parametrize("build", [synthetic_model, position_model])
def test_bench_times_a_regressor_which_waits_for_no_onset(myoloop, no_emulator, build):
    build(regressor="mixture").save("joints.myo")
    result = myoloop("bench", "joints.myo", *QUICK, "--json").json
    assert list(result["stages"])[-3:] == ["guard", "regressor", "Python"]
    assert list(result["engines"]) == ["numba", "numba, adapting", "onnx"]
    assert [each["command_ms"] for each in result["delay"].values()] == [0, 0]


@pytest.mark.parametrize(
    ("words", "mentioned"),
    [
        (("absent.myo",), "absent.myo"),
        (("arm.myo", "-o", "arm.myo"), ".png"),
        (("arm.myo", "R_0_C_1.csv"), "R_0_C_1.csv: 45 samples"),
    ],
)
def test_bench_refuses_bad_input_by_name(myoloop, model, words, mentioned):
    np.savetxt("R_0_C_1.csv", np.random.default_rng(0).normal(size=(45, 8)), delimiter=",")
    printed = myoloop("bench", *words)
    assert printed.status == 1
    assert mentioned in printed.err
