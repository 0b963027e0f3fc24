import json
import re
import shutil
import time
from itertools import chain
from threading import Event

import numpy as np
import pytest
from scipy.signal import welch

from myoloop import MyoloopError
from myoloop.host import read_recordings
from myoloop.host._data import CalibrationFolder, Captured, Timing
from myoloop.host.hardware import Block, Capture, Health, SignalLostError
from myoloop.host.measures import check_channels, check_take
from support import ROOT, data

NOISE = np.random.default_rng(0).normal(size=(600, 8)).astype(np.float32)
SECONDS = np.arange(600) / 200


@pytest.mark.parametrize(
    ("kind", "channel"),
    [
        ("flat", np.full(600, 512)),
        ("railed", NOISE[:, 2].clip(-1, 1)),
        ("humming", NOISE[:, 2] + 3 * np.sin(2 * np.pi * 50.3 * SECONDS)),
        ("humming", NOISE[:, 2] + 3 * np.sin(2 * np.pi * 60 * SECONDS) + 512),
        ("noisy", 20 * NOISE[:, 2]),
        ("missing", np.where(SECONDS < 1, np.inf, NOISE[:, 2])),
    ],
)
def test_each_trouble_is_found_on_its_channel_alone(kind, channel):
    samples = NOISE.copy()
    samples[:, 2] = channel
    (found,) = check_channels(samples, 200, resting=True)
    assert (found.kind, found.channels) == (kind, (2,))
    assert found.message.startswith("Channel 3 is")


def test_a_take_is_judged_on_strength_gaps_and_rate():
    def kinds(take):
        return [each.kind for each in check_take(take, 200, resting=False, rests=[NOISE[::-1]])]

    assert kinds(Captured(NOISE * [1, 1, 20, 1, 1, 1, 1, 1], 0, 199)) == []
    assert kinds(Captured(NOISE + 100, 12, 170)) == ["weak", "gaps", "rate"]


def test_a_real_calibration_raises_no_false_alarm():
    takes = read_recordings(data("ciil/ElectrodeShift/subject0/training"), rate=200).takes
    rests = [take.samples for take in takes if take.label == "No_Motion"]
    for take in takes:
        for found in check_take(Captured(take.samples), 200, resting=take.label == "No_Motion", rests=rests):
            hz, power = welch(take.samples[:, found.channels[0]], 200, nperseg=200)
            assert (found.kind, hz[power.argmax()]) == ("humming", pytest.approx(60, abs=1))


@pytest.mark.parametrize("samples", [NOISE * 1e-6, np.arange(600, dtype=np.float32)[:, None], NOISE[:, :2].round()])
def test_myoloop_and_libemgs_way_of_reading_both_get_each_take_back_exactly(tmp_path, samples):
    with CalibrationFolder(tmp_path, 1925.926, samples.shape[1]) as folder:
        folder.plan(["rest", "fist"], 1, 3)
        for movement in ("rest", "fist", "fist"):
            folder.save(movement, 0, samples)
    recordings = read_recordings(tmp_path)
    assert (recordings.rate, recordings.classes) == (1925.926, ("rest", "fist"))
    assert [np.array_equal(take.samples, samples) for take in recordings.takes] == [True, True]
    # OfflineDataHandler.get_data takes the .csv, .txt and .hea files of every folder below, through genfromtxt.
    files = sorted(path for path in tmp_path.rglob("*") if path.suffix in (".csv", ".txt", ".hea"))
    assert [re.findall(r"(?<=_C_)\d+(?=\.csv)", path.name) for path in files] == [["0"], ["1"]]
    assert np.array_equal(np.genfromtxt(files[1], delimiter=",").astype(np.float32).reshape(samples.shape), samples)


@pytest.fixture
def golden(tmp_path):
    return shutil.copytree(ROOT / "tests" / "golden" / "calibration-1", tmp_path / "mine")


def test_the_golden_folder_resumes_and_takes_a_new_movement(golden):
    with CalibrationFolder(golden, 200, 2) as folder:
        assert folder.missing() == [("rest", 1), ("fist", 1)]
        assert folder.warnings_of("fist", 0) == ["Channel 2 is flat."]
        folder.plan(["pinch", "Fist"], 1, 3)
        assert folder.missing() == [("pinch", 0)]
        folder.save("pinch", 0, NOISE[:, :2])
        with pytest.raises(MyoloopError, match="Another program"):
            CalibrationFolder(golden, 200, 2)
    assert read_recordings(golden).classes == ("fist", "rest", "pinch")
    with pytest.raises(MyoloopError, match="2 channels at 200 Hz, but the source has 2 at 1000"):
        CalibrationFolder(golden, 1000, 2)


def test_takes_without_a_position_count_as_the_first_and_keep_their_files(golden):
    with CalibrationFolder(golden, 200, 2) as folder:
        folder.plan([], 1, 3, ["low", "high"])
        assert folder.missing() == [("rest", 1), ("fist", 1)]
        folder.plan([], 2, 3, ["High", "far"])
    with CalibrationFolder(golden, 200, 2) as folder:
        placed = [(number, folder.position_of(number)) for number in folder.numbers()]
        assert placed == [(0, "low"), (2, "low"), (1, "high"), (3, "high"), (4, "far"), (5, "far")]
        with pytest.raises(MyoloopError, match="102 takes of each movement"):
            folder.plan([], 34, 3)
        folder.plan([], 1, 3)
        assert folder.numbers() == [0, 1, 4]


def test_the_golden_folder_with_positions_resumes_unless_they_are_spoilt(tmp_path):
    golden = shutil.copytree(ROOT / "tests" / "golden" / "calibration-2", tmp_path / "mine")
    with CalibrationFolder(golden, 200, 2) as folder:
        assert [(name, folder.position_of(n)) for name, n in folder.missing()] == [("rest", "high"), ("fist", "high")]
    metadata = json.loads((golden / "metadata.json").read_text())
    for spoilt in (["low"], ["low", 2], "ab", ["low", "LOW"]):
        metadata["myoloop"]["positions"] = spoilt
        (golden / "metadata.json").write_text(json.dumps(metadata))
        with pytest.raises(MyoloopError, match="positions"):
            CalibrationFolder(golden, 200, 2)


@pytest.mark.parametrize(
    "change",
    [{"myoloop": None}, {"myoloop": {"version": 3}}, {"num_reps": 10**9}, {"classes": [1]}, {"classes": ["a", "b"]}],
)
def test_foreign_or_spoilt_metadata_is_refused(golden, change):
    file = golden / "metadata.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(MyoloopError, match=r"metadata\.json"):
        CalibrationFolder(golden, 200, 2)


class Scripted:
    """A live source that gives, in turn, blocks of 0.25 s as (value, seconds from now, gap), and then nothing."""

    name, channels, rate, live = "band", 1, 200, True

    def __init__(self, script):
        self._script = iter(script)

    def read(self, timeout_s):
        step = next(self._script, None)
        return step and Block(np.full((50, 1), step[0], np.float32), time.monotonic() + step[1], step[2])

    def notices(self):
        return []

    def health(self):
        return Health(True, 200, 180)


def test_samples_are_passed_over_while_the_person_is_asked():
    drained = Event()
    script = iter(drained.set, 0)
    with Capture(Scripted(chain([(0, 0, 0)] * 5, script)), Timing(), print, print).idling():
        assert drained.wait(30)


def test_a_take_skips_queued_samples_and_starts_again_after_a_stall():
    queued, lead_in, told = [(0, -60, 0)] * 40, [(1, 3, 0), (2, 1, 0)], []
    script = [*queued, *lead_in, (3, 0, 0), *[None] * 12, *lead_in, (4, 0, 9), (5, 0, 6)]
    capture = Capture(Scripted(script), Timing(3, 0.5), lambda *_: None, told.append)
    take = capture.take("fist")
    assert (take.samples[:, 0].tolist(), take.lost, take.measured_rate) == ([4] * 50 + [5] * 50, 6, 180)
    assert ["not kept" in message for message in told] == [True]
    with pytest.raises(SignalLostError, match="No signal from band"):
        capture.take("fist")
