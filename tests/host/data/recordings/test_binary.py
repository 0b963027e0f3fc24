"""NumPy, MATLAB and EDF files, written by their own libraries."""

import edfio
import numpy as np
import pytest
from scipy.io import savemat

from myoloop._errors import RecordingError
from myoloop.host._data import read_recordings, read_signal
from myoloop.host._data.recordings import limits
from support import stream_signal

SIGNAL = np.random.default_rng(1).normal(0, 30, (9000, 4)).astype(np.float32)


def summary(recordings):
    return [(take.label, take.repetition, len(take.samples)) for take in recordings.takes]


@pytest.mark.parametrize(
    "stored",
    [SIGNAL, SIGNAL.T, SIGNAL.T.copy(), SIGNAL.astype(">f8"), np.column_stack([np.arange(9000), SIGNAL])],
    ids=["plain", "transposed", "channels first", "big-endian", "indexed"],
)
def test_npy_reads_and_streams_as_samples_by_channels(tmp_path, stored):
    np.save(tmp_path / "a.npy", stored)
    blocks = list(stream_signal(tmp_path / "a.npy"))
    assert len(blocks) > 1
    np.testing.assert_array_equal(np.concatenate(blocks), SIGNAL)
    np.testing.assert_array_equal(read_signal(tmp_path / "a.npy")[0], SIGNAL)


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        (np.zeros((100, 128)), "may be samples x channels or channels x samples"),
        (np.zeros((600, 700)), "limit is 512"),
        (np.zeros((3, 40, 8)), "not a signal"),
        (np.zeros((0, 8)), "not a signal"),
        (np.zeros((40, 8), complex), "not a signal"),
        (np.array([{"emg": 1}]), "Python objects"),
    ],
)
def test_arrays_that_are_no_clear_signal_are_refused(tmp_path, stored, message):
    np.save(tmp_path / "a.npy", stored)
    with pytest.raises(RecordingError, match=message):
        read_signal(tmp_path / "a.npy")


def test_npz_gives_its_rate_labels_and_names(tmp_path):
    np.savez(
        tmp_path / "a.npz",
        emg=SIGNAL.T,
        fs=500,
        labels=np.repeat([1, 0, 1], 3000),
        class_names=["rest", "fist"],
    )
    recordings = read_recordings(tmp_path)
    assert (recordings.rate, recordings.classes) == (500, ("rest", "fist"))
    assert summary(recordings) == [("fist", 0, 3000), ("rest", 0, 3000), ("fist", 1, 3000)]
    np.testing.assert_array_equal(recordings.takes[1].samples, SIGNAL[3000:6000])


@pytest.mark.parametrize(
    ("arrays", "message"),
    [({"a": SIGNAL, "b": SIGNAL}, "Call it emg"), ({"emg": SIGNAL, "labels": np.zeros(10)}, "9,000 samples")],
)
def test_npz_is_not_guessed_at(tmp_path, arrays, message):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(RecordingError, match=message):
        read_recordings(tmp_path, rate=200)


def save_ninapro(path, exercise=1, first=1):
    labels = np.repeat([0, first, 0, first, 0, first + 1, 0, first + 1, 0], 1000)[:, None]
    repetitions = np.repeat([0, 1, 0, 2, 0, 1, 0, 2, 0], 1000)[:, None]
    variables = {"emg": SIGNAL, "acc": SIGNAL * 2, "stimulus": np.roll(labels, 99), "exercise": exercise}
    savemat(path, variables | {"restimulus": labels, "rerepetition": repetitions}, do_compression=True)


def test_ninapro_rest_joins_the_repetition_that_it_leads_into(tmp_path):
    save_ninapro(tmp_path / "S1_E1_A1.mat")
    recordings = read_recordings(tmp_path, rate=2000)
    assert summary(recordings) == [(a, int(b), 1000) for a, b in zip("010102020", "112211222", strict=True)]
    np.testing.assert_array_equal(recordings.takes[1].samples, SIGNAL[1000:2000])


def test_ninapro_exercises_join_only_if_their_numbers_differ(tmp_path):
    save_ninapro(tmp_path / "S1_E1_A1.mat")
    save_ninapro(tmp_path / "S1_E2_A1.mat", exercise=2, first=3)
    assert {take.repetition for take in read_recordings(tmp_path, rate=2000).takes} == {1, 2}
    save_ninapro(tmp_path / "S1_E2_A1.mat", exercise=2)
    with pytest.raises(RecordingError, match="Read one exercise"):
        read_recordings(tmp_path, rate=2000)


def save_edf(path, notes=((0, 2, "rest"), (2, 3, "fist"), (4, None, "cough"), (6, 2, "fist")), extra="Acc X"):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    signals = [signal(values.astype(float), 1000, label=f"EMG {i}") for i, values in enumerate(SIGNAL.T)]
    signals.append(signal(np.arange(900.0) % 7, 100, label=extra))
    file(signals, annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(path)


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_annotations_label_their_stretch_of_the_emg_signals(tmp_path, suffix):
    save_edf(tmp_path / f"a{suffix}")
    recordings = read_recordings(tmp_path)
    assert recordings.rate == 1000
    assert summary(recordings) == [("rest", 0, 2000), ("fist", 0, 3000), ("fist", 1, 2000)]
    np.testing.assert_allclose(recordings.takes[2].samples, SIGNAL[6000:8000], atol=0.01)


def test_annotations_without_durations_last_until_the_next(tmp_path):
    save_edf(tmp_path / "a.edf", [(0, None, "Recording starts"), (1, None, "rest"), (4, None, "fist")])
    assert summary(read_recordings(tmp_path)) == [("rest", 0, 3000), ("fist", 0, 5000)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"notes": [(0, 5, "rest"), (3, 3, "fist")]}, "overlap"),
        ({"extra": "EMG 9"}, "100 Hz and some at 1000 Hz"),
    ],
)
def test_ambiguous_edf_is_refused(tmp_path, options, message):
    save_edf(tmp_path / "a.edf", **options)
    with pytest.raises(RecordingError, match=message):
        read_recordings(tmp_path)


WRITERS = {
    ".npy": lambda path: np.save(path, SIGNAL),
    ".npz": lambda path: np.savez(path, SIGNAL),
    ".mat": save_ninapro,
    ".edf": save_edf,
    ".bdf": save_edf,
}


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("kept", [20, 30_000])
def test_a_file_cut_short_is_refused(tmp_path, suffix, kept):
    path = tmp_path / f"a{suffix}"
    WRITERS[suffix](path)
    # An EDF is read as far as its records are whole, so it is cut within the first.
    path.write_bytes(path.read_bytes()[: min(kept, 5000) if suffix in (".edf", ".bdf") else kept])
    with pytest.raises(RecordingError, match="cut short"):
        read_signal(path)


def test_the_size_limit_counts_unpacked_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100_000)
    np.savez_compressed(tmp_path / "a.npz", emg=np.zeros((50_000, 8)))
    savemat(tmp_path / "a.mat", {"emg": np.zeros((50_000, 8))}, do_compression=True)
    for path in tmp_path.iterdir():
        assert path.stat().st_size < 100_000
        with pytest.raises(RecordingError, match=r"unpacked.*limit"):
            read_signal(path)
