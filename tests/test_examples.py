"""Each script in examples/ runs as it is, from an empty folder, on public names alone."""

import ast
import json
import re
import runpy
from importlib import import_module
from pathlib import Path

import pytest

from myoloop import Model
from myoloop.host import read_log
from support import ROOT

SCRIPTS = sorted(ROOT.glob("examples/*.py"))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(name, *arguments):
        monkeypatch.setattr("sys.argv", [name, *arguments])
        runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.name)
def test_each_is_short_and_tested_and_imports_only_public_names(path):
    source = path.read_text("utf-8")
    assert len(source.splitlines()) <= 60
    assert any(path.name in test.read_text("utf-8") for test in ROOT.glob("tests/**/test_*.py"))
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("myoloop"):
            assert {alias.name for alias in node.names} <= set(import_module(node.module).__all__)


def test_a_trained_model_decodes_each_movement_and_then_drives_live_control(run):
    pairs = re.findall(r"made (\w+), decoded (\w+)", run("train_and_decode.py"))
    assert [made for made, decoded in pairs if made == decoded] == list(Model.load("arm.myo").classes)
    assert "decoded 400 samples" in run("live_control.py", "arm.myo", "synthetic", "jsonl:given.jsonl")
    assert Path("given.jsonl").stat().st_size


def test_live_control_sends_and_logs_every_decision(run):
    run("live_control.py")
    sent = [json.loads(line) for line in Path("decisions.jsonl").read_text().splitlines()]
    assert [each["end"] for each in sent] == list(range(40, 401, 20))
    assert read_log("live.myolog").arrays()["samples"].shape == (400, 8)
    assert Model.load("adapted.myo").channels == 8


def test_adapting_recovers_from_the_turn_where_no_adapting_does_not(run):
    scores = {name: int(score) for name, score in re.findall(r"(\S+): accuracy (\d+)%", run("compare_strategies.py"))}
    assert scores["none"] < 70 < 85 < scores["auto"]


def test_the_player_works_the_pump(run):
    # A stroke is 20 decisions, so 15 would be faultless.
    assert 7 <= int(run("own_task.py").split()[0]) <= 15
