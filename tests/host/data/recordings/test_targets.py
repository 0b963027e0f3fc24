"""Measured targets in users' files."""

import json

import edfio
import numpy as np
import pytest
from scipy.io import loadmat, savemat

from myoloop._errors import RecordingError
from myoloop.host._data import read_recordings, rejoined
from support import data

SIGNAL = np.random.default_rng(1).normal(0, 30, (600, 4)).round(2).astype(np.float32)
# The first only rises, as a clock does.
TARGETS = np.column_stack([np.arange(600) / 4, np.sin(np.arange(600) / 20).round(3)]).astype(np.float32)
TABLE = np.hstack([SIGNAL, TARGETS])
HEADER = "a,b,c,d,wrist,grip"


def text(path, table=TABLE, header=HEADER):
    np.savetxt(path, table, "%.3f", ",", header=header, comments="")
    return path


def german(path):
    path.write_text(text(path).read_text().replace(",", ";").replace(".", ","))


@pytest.mark.parametrize(
    ("name", "write", "targets", "joints"),
    [
        ("a.csv", text, "wrist,grip", ("wrist", "grip")),
        ("a.csv", text, [5, 6], ("wrist", "grip")),
        ("a.csv", german, "Wrist, grip", ("wrist", "grip")),
        ("a.csv", lambda path: text(path, header=""), "5-6", ("column 5", "column 6")),
        ("a.csv", lambda path: text(path, header="a,b,c,d,x,x"), "5-6", ("column 5", "column 6")),
        (
            "a.csv",
            lambda path: text(path, header=f"{HEADER}\nmV,mV,mV,mV,deg,N"),
            "wrist,6",
            ("wrist (deg)", "grip (N)"),
        ),
        ("a.npy", lambda path: np.save(path, TABLE.T), "5,6", ("column 5", "column 6")),
        ("a.npz", lambda path: np.savez(path, TABLE), "5-6", ("column 5", "column 6")),
        ("a.npz", lambda path: np.savez(path, X=SIGNAL, y=TARGETS), "y", ("y:1", "y:2")),
        ("a.npz", lambda path: np.savez(path, band=SIGNAL, p=TARGETS[:, 0], q=TARGETS[:, 1]), "p,q", ("p", "q")),
        ("a.mat", lambda path: savemat(path, {"emg": SIGNAL, "glove": TABLE.T}), "glove:5-6", ("glove:5", "glove:6")),
    ],
)
def test_targets_are_not_signal_need_no_labels_and_are_found_again_by_name(tmp_path, name, write, targets, joints):
    write(tmp_path / name)
    for asked in (targets, joints):
        recordings = read_recordings(tmp_path, rate=200, targets=asked)
        (take,) = recordings.takes
        assert recordings.joints == joints
        np.testing.assert_array_equal(take.samples, SIGNAL)
        np.testing.assert_array_equal(take.targets, TARGETS)


def test_a_slower_signal_of_an_edf_file_keeps_its_times(tmp_path):
    signals = [edfio.EdfSignal(values.astype(float), 200, label=f"EMG {i}") for i, values in enumerate(SIGNAL.T)]
    edfio.Edf([*signals, edfio.EdfSignal(np.arange(150) / 50, 50, label="Force")]).write(tmp_path / "a.edf")
    recordings = read_recordings(tmp_path, targets="force")
    assert (recordings.joints, recordings.channels) == (("Force",), 4)
    np.testing.assert_allclose(recordings.takes[0].targets[:597, 0], np.arange(597) / 200, atol=1e-4)


def test_a_repetition_column_cuts_takes_without_labels(tmp_path):
    text(tmp_path / "a.csv", np.column_stack([TABLE, np.repeat([1, 2, 3], 200)]), f"{HEADER},trial")
    takes = read_recordings(tmp_path, rate=200, targets="wrist,grip").takes
    assert [take.repetition for take in takes] == [1, 2, 3]
    np.testing.assert_array_equal(takes[1].targets, TARGETS[200:400])
    assert [len(take.samples) for take in rejoined(takes)] == [600]
    assert [len(take.samples) for take in rejoined(takes[::2])] == [200, 200]


def test_rows_between_labels_keep_their_targets(tmp_path):
    np.savez(tmp_path / "a.npz", emg=SIGNAL, force=TARGETS, labels=np.repeat([np.nan, 1, np.nan], 200))
    (whole,) = rejoined(read_recordings(tmp_path, rate=200, targets="force", classes="rest,grip").takes)
    np.testing.assert_array_equal(whole.targets, TARGETS)


def test_a_rest_of_ninapro_goes_with_the_movement_before_it():
    path = data("glove/S1_A1_E1.mat")
    file, recordings = loadmat(path), read_recordings(path, rate=100, targets="glove")
    expected, last = [], 1
    for number in file["rerepetition"].ravel().tolist():
        expected.append(last := number or last)
    assert recordings.joints == tuple(f"glove:{k}" for k in range(1, 23))
    assert [take.repetition for take in recordings.takes for _ in take.samples] == expected
    scored = rejoined(take for take in recordings.takes if take.repetition in (2, 5, 7))
    assert len(scored) == 12 * 3
    own = np.isin(expected, (2, 5, 7))
    np.testing.assert_array_equal(np.concatenate([take.targets for take in scored]), np.float32(file["glove"][own]))


@pytest.fixture
def libemg(tmp_path):
    """The layout of LibEMG's OneSubjectEMaGerDataset: each prompt moves one of two joints."""
    details = {"num_motions": 1, "num_reps": 2, "classes": ["animation"], "class_map": {"0": "animation"}}
    for joint, name in enumerate(("open-close", "pro-sup")):
        (folder := tmp_path / name).mkdir()
        (folder / "collection_details.json").write_text(json.dumps(details))
        np.savetxt(folder / "labels.txt", np.outer(np.linspace(-1, 1, 72), np.eye(2)[joint]), delimiter=",")
        for repetition in range(2):
            text(folder / f"C_0_R_{repetition}_emg.csv", SIGNAL[: 600 - 9 * repetition], "")
    return tmp_path


def test_libemgs_labels_are_stretched_over_each_take_beside_them(libemg):
    recordings = read_recordings(libemg, rate=200)
    assert recordings.joints == ("labels.txt:1", "labels.txt:2")
    takes = [(take.label, take.repetition) for take in recordings.takes]
    assert takes == [("open-close", 0), ("open-close", 1), ("pro-sup", 0), ("pro-sup", 1)]
    np.testing.assert_allclose(recordings.takes[3].targets, np.outer(np.linspace(-1, 1, 591), [0, 1]), atol=1e-6)
    for targets in ("labels.txt:2", f"{libemg / 'pro-sup' / 'labels.txt'}:2"):
        alone = read_recordings(libemg / "pro-sup" / "C_0_R_0_emg.csv", rate=200, targets=targets)
        np.testing.assert_allclose(alone.takes[0].targets[:, 0], np.linspace(-1, 1, 600), atol=1e-6)


def test_labels_in_the_working_folder_are_not_taken_for_a_recordings_own(libemg, monkeypatch):
    monkeypatch.chdir(libemg / "pro-sup")
    with pytest.raises(RecordingError, match=r"has no labels\.txt beside it"):
        read_recordings(text(libemg / "a.csv", SIGNAL, ""), rate=200, targets="labels.txt")
    assert len(read_recordings(libemg / "a.csv", rate=200, targets="./labels.txt").joints) == 2


def test_a_take_that_is_shorter_than_its_prompt_is_named(libemg):
    text(libemg / "pro-sup" / "C_0_R_2_emg.csv", SIGNAL[:300], "")
    with pytest.warns(UserWarning, match="C_0_R_2_emg.csv has 300 samples"):
        read_recordings(libemg, rate=200)


def test_labels_beside_several_classes_are_not_taken_for_targets(libemg):
    text(libemg / "pro-sup" / "C_1_R_0_emg.csv", SIGNAL, "")
    with pytest.raises(RecordingError, match=r"labels\.txt"):
        read_recordings(libemg / "pro-sup", rate=200)


def with_gap(table):
    table = table.copy()
    table[300, -1] = np.nan
    return table


@pytest.mark.parametrize(
    ("arrays", "targets", "message"),
    [
        ({"glove": TARGETS[:300]}, "glove", r"a.npz, glove: .*\(300, 2\), but the signal has 600 samples"),
        ({"glove": with_gap(TARGETS)}, "glove", "joint 2 at sample 301 is nan"),
        ({"glove": TARGETS}, "force", r"no array 'force'.*'glove'"),
        ({"glove": TARGETS}, "glove:2-3", "glove has the columns 1 to 2"),
        ({"glove": TARGETS}, "glove,glove:1", "Name each one once"),
        ({"glove": np.array(["open"] * 600)}, "glove", "not real numbers"),
        ({"glove": np.ones((600, 129))}, "glove", "Give 1 to 128"),
        ({}, "9", "no column '9'. In --targets"),
        ({}, "", "Name an array or columns"),
        ({}, TARGETS, "Values of your own go in a Take"),
        ({}, "labels.txt", "has no labels.txt beside it"),
    ],
)
def test_bad_targets_are_refused_with_their_place(tmp_path, arrays, targets, message):
    np.savez(tmp_path / "a.npz", emg=SIGNAL, **arrays)
    with pytest.raises(RecordingError, match=message):
        read_recordings(tmp_path, rate=200, targets=targets)


def test_bad_columns_of_targets_are_refused_with_their_place(tmp_path):
    with pytest.raises(RecordingError, match="line 302, column 6: the target is missing"):
        read_recordings(text(tmp_path / "a.csv", with_gap(TABLE)), rate=200, targets="5-6")
    with pytest.raises(RecordingError, match=r"column 5 \('wrist'\), which is named already"):
        read_recordings(text(tmp_path / "a.csv"), rate=200, targets="5-6", columns="1-5")
    text(tmp_path / "b.csv", header="a,b,c,d,grip,wrist")
    with pytest.raises(RecordingError, match=r"b\.csv has the targets grip, wrist"):
        read_recordings(tmp_path, rate=200, targets="5-6")
