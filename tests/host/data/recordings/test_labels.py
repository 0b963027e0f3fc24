"""Classes and repetitions, from names, metadata and columns, and matched to a model's."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from myoloop._errors import RecordingError
from myoloop.host._data import Recordings, Take, match_to_model, read_for_model, read_recordings
from support import data

SIGNAL = np.random.default_rng(2).integers(-100, 100, (60, 3))
CIIL_CLASSES = ("Hand_Close", "Hand_Open", "No_Motion", "Wrist_Extension", "Wrist_Flexion")


def save(folder, *names, samples=SIGNAL, header=""):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(folder / name, samples, fmt="%s", delimiter=",", header=header, comments="", encoding="utf-8")


def save_names(folder, *names):
    (folder / "collection_details.json").write_text(json.dumps({"class_map": dict(enumerate(names))}))


def summary(recordings):
    return [(take.label, take.repetition) for take in recordings.takes]


@pytest.mark.parametrize(
    ("folder", "count", "classes"),
    [
        ("ciil/ElectrodeShift/subject0/training", 25, CIIL_CLASSES),
        ("ciil/MinimalTrainingData/subject0", 75 + 5, CIIL_CLASSES),
        ("3dc/Participant1/train", 44, tuple(map(str, range(11)))),
        ("multiday/day001", 11, tuple(map(str, range(11)))),
    ],
)
def test_public_sets_read_as_numpy_reads_them(folder, count, classes):
    recordings = read_recordings(data(folder), rate=200)
    assert (len(recordings.takes), recordings.classes) == (count, classes)
    for take in recordings.takes:
        expected = np.load(take.source) if take.source.endswith("npy") else np.loadtxt(take.source, delimiter=",")
        np.testing.assert_array_equal(take.samples, expected.astype(np.float32))
        assert take.source[:-4].endswith(f"_{classes.index(take.label)}")


def test_repetitions_of_different_folders_stay_apart(tmp_path):
    save(tmp_path, *(f"trial_{t}/R_{r}_C_0.csv" for t in (10, 9) for r in (0, 1)))
    recordings = read_recordings([tmp_path, tmp_path / "trial_9"], rate=200)
    assert summary(recordings) == [("0", 0), ("0", 1), ("0", 2), ("0", 3)]
    assert "trial_9" in recordings.takes[0].source


@pytest.mark.parametrize(
    ("pattern", "name"),
    [
        (None, "R_{rep}_C_{label}.csv"),
        ("x_{rep}_{class}.txt", "x_{rep}_{label}.txt"),
        ("*-{class}({rep})", "s1-{label}({rep}).CSV"),
        ("{class}/take{rep}.emg", "{label}/take{rep}.emg"),
    ],
)
def test_a_class_in_a_file_name_may_be_a_word(tmp_path, pattern, name):
    expected = [(label, rep) for label in ("hand_open", "rest") for rep in (1, 2)]
    save(tmp_path, *(name.format(label=label, rep=rep) for label, rep in expected))
    assert sorted(summary(read_recordings(tmp_path, rate=200, pattern=pattern))) == expected


def test_libemg_2_folders_give_names_and_only_their_emg(tmp_path):
    save(tmp_path, "C_0_R_0_emg.csv", "C_1_R_0_emg.csv", "C_0_R_0_imu.csv")
    save_names(tmp_path, "Rest", "Fist")
    with pytest.warns(UserWarning, match="another sensor: C_0_R_0_imu.csv"):
        assert summary(read_recordings(tmp_path, rate=200)) == [("Rest", 0), ("Fist", 0)]


@pytest.mark.filterwarnings("error")
def test_stray_files_do_not_break_a_folder(tmp_path):
    save(tmp_path, "R_0_C_0.csv", ".backup/R_0_C_1.csv")
    for name in ("README.txt", "._R_0_C_0.csv", ".DS_Store", "R_0_C_0.png", "plot.py", "notes.txt"):
        (tmp_path / name).write_text("Subject 3, left arm")
    (tmp_path / "loop").symlink_to(tmp_path)
    assert summary(read_recordings(tmp_path, rate=200)) == [("0", 0)]


def test_a_data_file_is_never_left_out_in_silence(tmp_path):
    save(tmp_path, "R_0_C_0.csv", "R_0_C_1 (copy).csv")
    with pytest.raises(RecordingError, match=r"\(copy\).csv has no labels"):
        read_recordings(tmp_path, rate=200)
    with pytest.warns(UserWarning, match=r"\(copy\)"):
        read_recordings(tmp_path, rate=200, pattern="R_{class}_C_0.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_label_column_cuts_takes_across_blocks(tmp_path, encoding):
    labels = np.repeat(["Ruhe", "Öffnen", "", "Ruhe"], [3000, 4000, 10, 500])
    rows = "".join(f"{i % 7 - 3};{-i % 5};{label}\n" for i, label in enumerate(labels))
    (tmp_path / "session.csv").write_text("a;b;gesture\n" + rows, encoding=encoding)
    recordings = read_recordings(tmp_path, rate=200)
    assert summary(recordings) == [("Ruhe", 0), ("Öffnen", 0), ("Ruhe", 1)]
    assert [take.samples.shape for take in recordings.takes] == [(3000, 2), (4000, 2), (500, 2)]


def test_labels_in_an_unknown_code_page_are_refused(tmp_path):
    (tmp_path / "R_0_C_0.csv").write_text("a,b,label\n1,2,покой\n", encoding="cp1251")
    with pytest.raises(RecordingError, match=r"line 2.*UTF-8"):
        read_recordings(tmp_path, rate=200)


def test_columns_names_an_unnamed_label_and_repetition(tmp_path):
    save(
        tmp_path,
        "a.csv",
        samples=np.column_stack([SIGNAL, np.repeat([10.0, 2.0], 30), np.repeat([4, 5, 6], 20)]),
    )
    recordings = read_recordings(tmp_path, rate=200, columns="label=4,rep=5")
    assert summary(recordings) == [("10", 4), ("10", 5), ("2", 5), ("2", 6)]
    assert (recordings.classes, recordings.channels) == (("2", "10"), 3)


def test_a_class_number_is_never_taken_for_a_channel(tmp_path):
    for number in (0, 1):
        save(tmp_path, f"R_0_C_{number}.csv", samples=np.column_stack([SIGNAL, [number] * 60]))
    with pytest.raises(RecordingError, match="channel 4 holds the class number"):
        read_recordings(tmp_path, rate=200)


@pytest.mark.parametrize("typo", ["Hand open", "hand_open.", "\x1b[32mhand_open"])
def test_a_mistyped_label_does_not_become_a_class(tmp_path, typo):
    save(tmp_path, "a.csv", samples=np.column_stack([SIGNAL, ["hand_open"] * 59 + [typo]]))
    with pytest.raises(RecordingError, match=r"Spell them alike|Retype"):
        read_recordings(tmp_path, rate=200)


def test_a_name_and_a_label_column_must_agree(tmp_path):
    save(tmp_path, "R_0_C_0.csv", samples=np.column_stack([SIGNAL, [1] * 60]), header="a,b,c,label")
    with pytest.raises(RecordingError, match="its name says class 0"):
        read_recordings(tmp_path, rate=200)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": None}, r"No sample rate in .*\. Pass --rate, such as --rate 200 for a Myo"),
        ({"classes": ["a"]}, "class 1, but --classes names only 0 to 0"),
        ({"classes": "a,a"}, "a different name"),
        ({"classes": "Fist,Rest"}, "'Rest' in its metadata"),
        ({"pattern": "{klass}.csv"}, "Cannot use the pattern"),
        ({"pattern": "x_{class}.csv"}, r"No recordings.*R_0_C_0\.csv"),
    ],
)
def test_options_that_do_not_fit_the_folder_are_refused(tmp_path, options, message):
    save(tmp_path, "R_0_C_0.csv", "R_0_C_1.csv")
    save_names(tmp_path, "Rest", "Fist")
    with pytest.raises(RecordingError, match=message):
        read_recordings(tmp_path, **{"rate": 200} | options)


def test_files_must_share_channels_and_rate(tmp_path):
    save(tmp_path, "R_0_C_0.csv", header="# fs = 200")
    save(tmp_path, "R_0_C_1.csv", header="# fs = 500")
    with pytest.raises(RecordingError, match=r"C_1\.csv is at 500 Hz"):
        read_recordings(tmp_path)
    save(tmp_path, "R_0_C_1.csv", samples=SIGNAL[:, :2])
    with pytest.raises(RecordingError, match=r"C_1\.csv: 2 channels"):
        read_recordings(tmp_path, rate=200)


def test_damaged_metadata_and_missing_paths_are_named(tmp_path):
    save(tmp_path, "R_0_C_0.csv")
    (tmp_path / "metadata.json").write_text("{")
    with pytest.raises(RecordingError, match=r"metadata\.json"):
        read_recordings(tmp_path, rate=200)
    with pytest.raises(RecordingError, match="nowhere: No such file"):
        read_recordings(tmp_path / "nowhere", rate=200)


def model(*classes):
    plan = SimpleNamespace(combinations={}, simultaneous=False, positions=False)
    return SimpleNamespace(
        classes=classes, class_numbers=range(len(classes)), rate=200.0, channels=3, channel_names=(), _plan=plan
    )


@pytest.mark.parametrize(
    ("in_folder", "in_model", "expected"),
    [
        ((), ("Rest", "Fist"), ["Rest", "Fist"]),
        (("Rest", "Fist"), ("0", "1"), ["0", "1"]),
        (("Rest", "Fist"), ("idle", "grip"), ["idle", "grip"]),
        (("Rest", "Fist"), ("fist", "rest"), ["rest", "fist"]),
    ],
)
def test_classes_match_a_models_by_name_and_else_by_number(tmp_path, in_folder, in_model, expected):
    save(tmp_path, "R_0_C_0.csv", "R_0_C_1.csv")
    save_names(tmp_path, *in_folder)
    recordings = read_for_model(model(*in_model), tmp_path)
    assert [take.label for take in recordings.takes] == expected
    assert recordings.classes == in_model


@pytest.mark.parametrize(
    ("samples", "label", "rate", "message"),
    [
        (SIGNAL, "Pinch", 200, "no class 'Pinch'"),
        (SIGNAL, "2", 200, "no class '2'"),
        (SIGNAL, "Rest", 1000, "model is for 200 Hz"),
        (SIGNAL[:, :2], "Rest", 200, "model has 3"),
    ],
)
def test_recordings_that_do_not_fit_a_model_are_refused(samples, label, rate, message):
    with pytest.raises(RecordingError, match=message):
        match_to_model(Recordings([Take(samples, label)], rate), model("Rest", "Fist"))


def test_recordings_of_ones_own_arrays_sort_numbers_as_numbers():
    recordings = Recordings([Take(SIGNAL.T.copy().T, label) for label in ("rest", 10, 2)], 200)
    assert (recordings.classes, recordings.class_numbers) == (("2", "10", "rest"), (2, 10, None))
    assert recordings.takes[0].samples.dtype == np.float32
    assert recordings.takes[0].samples.flags.c_contiguous


def test_a_pattern_that_overrides_several_classes_in_a_file_is_warned_of(tmp_path):
    rows = np.c_[np.random.default_rng(0).normal(size=(200, 2)), np.repeat([0, 1], 100)]
    np.savetxt(tmp_path / "fist.csv", rows, delimiter=",", header="a,b,label", comments="")
    with pytest.warns(UserWarning, match="holds 2 classes, but --pattern makes all of it class fist"):
        assert read_recordings(tmp_path, rate=200, pattern="{class}.csv").classes == ("fist",)
