import json
from dataclasses import dataclass

import numpy as np
import pytest

from myoloop.host._cli import main


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


@dataclass
class Printed:
    status: int
    out: str
    err: str

    @property
    def json_lines(self):
        assert self.status == 0, self.err
        return [json.loads(line, parse_constant=refuse_constant) for line in self.out.splitlines()]

    @property
    def json(self):
        (only,) = self.json_lines
        return only


@pytest.fixture
def myoloop(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Printed(status, *capsys.readouterr())

    return run


@pytest.fixture
def takes(tmp_path):
    """Three repetitions of 400 samples. Class 0 is quiet; classes 1 to 4 are loud on two channels each."""
    rng = np.random.default_rng(0)
    folder = tmp_path / "takes"
    folder.mkdir()
    for repetition in range(3):
        for number in range(5):
            levels = np.where(np.arange(8) // 2 == number - 1, 30, 2)
            np.savetxt(folder / f"R_{repetition}_C_{number}.csv", rng.normal(0, levels, (400, 8)), "%.3f", ",")
    return folder


@pytest.fixture
def model(myoloop, takes, tmp_path):
    trained = myoloop("train", takes, "--rate", 200, "--classes", "rest,up,down,left,right", "-o", "arm.myo")
    assert trained.status == 0, trained.err
    return tmp_path / "arm.myo"
