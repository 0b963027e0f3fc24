"""`export --to arduino`: the sketch, run against stand-ins for the Arduino core and the Servo library."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from models import pose, position_model, puppet, synthetic, synthetic_model
from myoloop import Decoder, __version__
from myoloop.host import Recordings, train
from support import tool

STAND_INS = Path(__file__).with_name("arduino")
SKETCH = "examples/ServoHand/ServoHand.ino"
OPEN, CLOSED = 20, 160


@pytest.fixture
def run(sh, portable_object, tmp_path):
    """Returns a row for each order to the servo (samples so far, microseconds, degrees), and all that was printed."""

    def run(model, samples, stall_row=0, edit=("", "")):
        model.export(tmp_path, to="arduino")
        (tmp_path / SKETCH).write_text((tmp_path / SKETCH).read_text().replace(*edit))
        sources = ("-xc++", SKETCH, STAND_INS / "board.cpp", "src/model.c", "-xnone", portable_object)
        sh("g++", "-std=gnu++11", "-Wall", "-Wextra", "-pedantic", "-I", STAND_INS, "-Isrc", *sources, cwd=tmp_path)
        printed = sh("./a.out", stall_row, cwd=tmp_path, given=(samples + 2048).astype("<i2").tobytes())
        return np.array(re.findall(r"servo (\d+) (\d+) (\d+)", printed), int).reshape(-1, 3), printed

    return run


def takes(*labels):
    return np.concatenate([next(t.samples for t in synthetic().takes if t.label == name) for name in labels]).round()


def test_the_library_holds_the_portable_c_and_describes_itself(portable, tmp_path):
    synthetic_model().export(tmp_path, to="arduino")
    assert {path.name: path.read_bytes() for path in (tmp_path / "src").iterdir()} == {
        name: (portable / name).read_bytes() for name in ("myoloop.c", "myoloop.h", "model.c", "model.h")
    }
    properties = dict(line.split("=") for line in (tmp_path / "library.properties").read_text().splitlines())
    assert {"name", "author", "maintainer", "sentence", "paragraph", "url", "architectures"} < set(properties)
    assert properties["version"] == json.loads((tmp_path / "library.json").read_text())["version"] == __version__


def test_the_servo_follows_the_hosts_decisions_and_samples_are_taken_at_the_models_rate(run):
    model = train(Recordings(synthetic().takes, 300))  # Its period is no whole number of microseconds.
    samples = takes("Hand_Close", "Wrist_Flexion", "Hand_Open")
    orders, closure, expected = run(model, samples)[0][1:], 0, []
    for decision in Decoder(model).push(samples):
        way = {"Hand_Close": 1, "Hand_Open": -1}.get(decision.label, 0)
        closure = np.clip(closure + way * decision.speed * model.step_samples / 300, 0, 1)
        expected.append((decision.end, OPEN + closure * (CLOSED - OPEN)))
    np.testing.assert_allclose(orders[:, [0, 2]], expected, atol=0.501)
    assert orders[:, 2].max() > max(orders[0, 2], orders[-1, 2]) + 30
    np.testing.assert_allclose(orders[:, 1], (orders[:, 0] - 1) * 1e6 / 300, atol=100)


def test_a_fault_or_a_stall_stops_the_servo_until_a_sound_window(run):
    model, closing = synthetic_model(), takes("Hand_Close")
    samples = np.concatenate([closing, np.zeros((400, 8)), closing])
    orders, printed = run(model, samples, stall_row=len(samples) - 200)
    faulty = [decision.end for decision in Decoder(model).push(samples) if decision.fault]
    assert faulty and not set(faulty) & set(orders[:, 0])
    assert re.findall("fault 6|Decoding again|fell behind", printed) == ["fault 6", "Decoding again", "fell behind"]
    assert orders[orders[:, 0] > len(samples) - 200][0, 0] == len(samples) - 200 + model.window_samples


def test_a_position_model_leads_the_servo_to_its_first_joint(run):
    model, samples = position_model(regressor="linear"), takes("Hand_Close", "Hand_Close")
    _, low, high, _ = model._plan.layers[-1].values[:, 0]
    share = (Decoder(model).push(samples)[-1].joints[0] - low) / (high - low)
    assert run(model, samples, edit=("FULL_TRAVEL_S = 1", "FULL_TRAVEL_S = 0.01"))[0][-1, 2] == pytest.approx(
        OPEN + share * (CLOSED - OPEN), abs=0.501
    )


def test_other_movements_take_the_place_of_the_usual_and_stay_text(run):
    orders, _ = run(puppet(("rest", '"\n$pins', "*/ pöinté\\")), pose(*[(0, 0, 9)] * 3, *[(0, 9, 0)] * 2))
    assert np.sign(np.diff(orders[:, 2])).tolist() == [1, 1, 1, -1, -1]


def test_a_misspelt_movement_is_reported_and_the_servo_never_moves(run):
    orders, printed = run(synthetic_model(), takes("Hand_Close"), edit=('"Hand_Open"', '"Hand_Opne"'))
    assert len(orders) == 0 and "not in model.h" in printed


def test_an_8_bit_board_is_refused(tmp_path):
    synthetic_model().export(tmp_path, to="arduino")
    done = subprocess.run([tool("clang"), "--target=avr", "-E", "-xc++", SKETCH], cwd=tmp_path, capture_output=True)
    assert done.returncode != 0 and b"needs a 32-bit board" in done.stderr
