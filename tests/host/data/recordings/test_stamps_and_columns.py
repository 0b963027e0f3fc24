"""The rate that time stamps show, and columns that must not pass for EMG."""

import re

import numpy as np
import pytest

from myoloop._errors import RecordingError
from myoloop.host._data import open_recording, read_recordings, read_signal

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
SIGNAL = RNG.normal(0, 30, (3000, 4)).round()
ROWS = np.arange(3000)
GRAVITY = RNG.normal([0.1, 0.5, 0.86], 0.01, (3000, 3))


@pytest.fixture
def save(tmp_path):
    def save(*columns, header=""):
        np.savetxt(tmp_path / "take.csv", np.column_stack(columns), "%.16g", ",", header=header, comments="")
        return tmp_path / "take.csv"

    return save


def arrivals(rate, every_s, apart_s=1e-4, jitter=0.3):
    """When a logger stamps samples that a link hands over in bursts, and that it takes `apart_s` each to read."""
    rng = np.random.default_rng(1)
    bursts = np.cumsum(every_s * rng.uniform(1 - jitter, 1 + jitter, 9000))
    reading = np.cumsum(apart_s * rng.uniform(1 - jitter, 1 + jitter, len(ROWS)))
    return reading + np.maximum.accumulate(bursts[np.searchsorted(bursts, ROWS / rate)] - reading)


STAMPS = {
    "bursts of three": (arrivals(400, 0.0075), 400),
    "an odd rate on a slow link": (arrivals(379, 0.03, 0.00085), 379),
    "a link that barely keeps up": (arrivals(1000, 0.03, 0.0008, 0.1), 1000),
    "half a second at a time": (arrivals(250, 0.5, 1e-5, 0.02), 250),
    "Windows' clock, in Unix milliseconds": (np.round(1.7e12 + 1000 * arrivals(2000, 0.0156, 0, 0)), 2000),
    "micros() after half an hour": (1.8e9 + 2000 * ROWS, 500),
    "whole Unix seconds": (1.7e9 + ROWS // 200, 200),
    "a backlog longer than the first lines": (np.maximum(ROWS / 200, 5.5 + ROWS * 1e-4), 200),
    "bursts and a pause": (arrivals(500, 0.02) + 9 * (ROWS > 700), 500),
    "many pauses": (ROWS / 200 + 4 * (ROWS // 150), 200),
    "a clock that starts again": (ROWS % 600 / 200, 200),
    "lost packets": ((ROWS + 20 * (ROWS // 400)) / 1000, 1000),
}


@pytest.mark.parametrize("case", STAMPS)
def test_the_rate_is_the_whole_recordings_however_its_stamps_bunch(save, case):
    stamps, rate = STAMPS[case]
    assert read_signal(save(stamps, SIGNAL, header="timestamp,a,b,c,d"))[1] == rate


def test_a_burst_or_two_give_no_rate(save):
    assert read_signal(save(arrivals(250, 0.5)[:200], SIGNAL[:200], header="time (s),a,b,c,d"))[1] is None


def test_a_given_rate_beats_stamps_with_a_warning_if_they_differ_much(save):
    path = save(ROWS / 207, SIGNAL, header="time,a,b,c,d")
    assert read_signal(path, rate=200)[1] == 200
    with pytest.warns(UserWarning, match="stamps say 207 Hz, but it is read at 500 Hz"):
        assert read_signal(path, rate=500)[1] == 500
    np.save(path.with_suffix(".npy"), np.column_stack([ROWS / 207, SIGNAL]))
    with pytest.warns(UserWarning, match="the model's 500 Hz"):
        assert read_signal(path.with_suffix(".npy"), rate=500, channels=4)[1] == 500


def test_a_stated_rate_beats_both(save):
    path = save(ROWS / 207, SIGNAL, header="# fs = 200\ntime,a,b,c,d")
    assert read_signal(path)[1] == 200
    with pytest.raises(RecordingError, match="recorded at 200 Hz"):
        read_signal(path, rate=207)


def test_held_samples_are_warned_of_and_a_quiet_signal_is_not(save):
    with pytest.warns(UserWarning, match="about 4 times"):
        assert len(read_signal(save(np.repeat(SIGNAL[:150], 4, axis=0)))[0]) == 600
    read_signal(save(np.round(512 + RNG.normal(0, 0.4, 3000))))
    read_signal(save(np.round(512 + 20 * np.sin(ROWS / 100))))
    read_signal(save(SIGNAL * (ROWS > 2000)[:, None]))


@pytest.mark.parametrize(
    ("header", "extra"),
    [
        ("a,b,c,d,x (g),y (g),z (g)", GRAVITY),
        ("a,b,c,d,x,y,z\nmV,mV,mV,mV,m/s^2,deg/s,N", GRAVITY),
        ("a,b,c,d,Digital 1", ROWS % 2),
    ],
)
def test_a_name_or_unit_of_something_else_is_not_emg(save, header, extra):
    contents = open_recording(save(SIGNAL, extra, header=header), rate=None, channels=None, columns=None)
    np.testing.assert_array_equal(contents.whole().samples, SIGNAL)
    assert contents.channel_names == ("a", "b", "c", "d")


@pytest.mark.parametrize(
    ("header", "extra"),
    [
        ("", ROWS // 150 % 2 * 3),
        ("", (ROWS > 2500) * 7),
        ("", np.column_stack([ROWS // 500 % 3, np.ones(3000)])),
        ("", ROWS % 2),
        ("", GRAVITY),
        ("", 9.81 * GRAVITY),
        ("a,b,c,d,prompt", ROWS // 150 % 2),
        ("a,b,c,d,Grip force", GRAVITY[:, 0]),
        ("a (mV),b (mV),c (mV),d (mV),load", GRAVITY[:, 0]),
    ],
)
def test_a_column_unlike_emg_is_asked_about_and_the_hint_reads_rightly(save, header, extra):
    path = save(SIGNAL, extra, header=header)
    with pytest.raises(RecordingError, match="column 5") as refusal:
        read_signal(path)
    hint = re.search(r"--columns ([\w,=-]*\d)", str(refusal.value))[1]
    np.testing.assert_array_equal(read_signal(path, columns=hint)[0], SIGNAL)


def test_an_arrays_label_column_is_asked_about_and_the_hint_gives_its_classes(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack([SIGNAL, ROWS // 1000 % 2]))
    with pytest.raises(RecordingError, match="--columns 1-4,label=5"):
        read_recordings(tmp_path, rate=200)
    assert [take.label for take in read_recordings(tmp_path, rate=200, columns="1-4,label=5").takes] == ["0", "1", "0"]


def test_an_empty_column_is_left_out_unless_a_model_needs_it(save):
    path = save(SIGNAL, np.full(3000, np.nan))
    with pytest.warns(UserWarning, match="column 5 is empty"):
        np.testing.assert_array_equal(read_signal(path)[0], SIGNAL)
    assert read_signal(path, channels=5)[0].shape == (3000, 5)


@pytest.mark.parametrize(
    "channel",
    [np.zeros(3000), np.where(ROWS < 2000, np.nan, SIGNAL[:, 0]), SIGNAL[:, 0] * (ROWS > 2000)],
    ids=["dead", "missing at first", "dead at first"],
)
def test_a_faulty_electrode_stays_a_channel(save, channel):
    assert read_signal(save(SIGNAL, channel))[0].shape == (3000, 5)


@pytest.mark.parametrize(
    ("header", "columns", "names"),
    [("a,b (left),c [uV],d", "3,2", ("c", "b (left)")), ("0,1,2,3", None, ()), (",b,c,d", "1-2", ()), ("", None, ())],
)
def test_channels_have_the_files_names_only_if_all_are_named(save, header, columns, names):
    assert open_recording(save(SIGNAL, header=header), rate=None, channels=None, columns=columns).channel_names == names
