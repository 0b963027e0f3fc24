"""However a table is saved, it reads as the numbers that were put into it, or is refused with a reason."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop._errors import RecordingError
from myoloop.host._data import read_signal
from support import stream_signal

SIGNAL = np.random.default_rng(0).normal(0, 30, (300, 4)).round(2)
NAMES = ["ch1", "ch2", "ch3", "ch4"]


def table(separator=",", *, mark=".", header=None, before=None, after=None, cell="{}", end=""):
    lines = [separator.join(header)] if header else []
    for i, row in enumerate(SIGNAL):
        cells = [*(before(i) if before else []), *row, *(after(i) if after else [])]
        lines.append(separator.join(cell.format(value).replace(".", mark) for value in cells) + end)
    return "\n".join(lines) + "\n"


def with_line(text, number, line):
    lines = text.split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "take.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_signal(path, **options)

    return read


@given(
    separator=st.sampled_from([",", ";", "\t", " ", "|", ", ", "  "]),
    comma=st.booleans(),
    header=st.booleans(),
    index=st.booleans(),
    quoted=st.booleans(),
    trailing=st.booleans(),
    title=st.sampled_from(["", "Séance 3, left arm\n\n", "# made 2024-01-02\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_ways_of_saving_combine_freely(
    tmp_path_factory, separator, comma, header, index, quoted, trailing, title, encoding, newline
):
    text = title + table(
        separator,
        mark="," if comma and (quoted or "," not in separator) else ".",
        header=["index"] * index + NAMES if header else None,
        before=lambda i: [i] * index,
        cell='"{}"' if quoted else "{}",
        end=separator * trailing,
    )
    path = tmp_path_factory.mktemp("text") / "take.txt"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    np.testing.assert_array_equal(read_signal(path)[0], SIGNAL.astype(np.float32))


def delsys(separator, mark):
    titles = "".join(
        f"Label: Sensor 1: {name} Sampling frequency: {rate:e} Number of points: 300 Unit: V\n".replace(".", mark)
        for name, rate in [("ACC X 1", 148.148), ("EMG 1", 1925.926)]
    )
    header = ["X[s]", '"Sensor 1: ACC X 1"'] + [name for i in range(4) for name in ("X[s]", f'"Sensor {i}: EMG {i}"')]
    rows = [
        ([f"{i / 148.148:e}", "0.98"] if i < 23 else ["", ""])
        + [cell for value in row for cell in (f"{i / 1925.926:e}", f"{value:e}")]
        for i, row in enumerate(SIGNAL)
    ]
    return titles + "\n".join(separator.join(row).replace(".", mark) for row in [header, *rows])


OPENBCI = "%OpenBCI Raw EXG Data\n%Number of channels = 4\n%Sample Rate = 250 Hz\n%Board = Ganglion\n" + table(
    ", ",
    header=[
        "Sample Index",
        *(f"EXG Channel {i}" for i in range(4)),
        "Accel Channel 0",
        "Other",
        "Other",
        "Timestamp",
        "Timestamp (Formatted)",
    ],
    before=lambda i: [float(i % 256)],
    after=lambda i: [
        0.04,
        192.0,
        i % 3,
        1.7e9 + i // 10 * 0.043,
        f"2023-11-14 22:13:{20 + i // 10 * 0.043:.3f}",
    ],
)
FORMS = {
    "pandas' numbered header": (table(header="0123"), None),
    "pandas' header and index": (table(header=["", *"0123"], before=lambda i: [i]), None),
    "savetxt's header": (
        "# " + table(" ", header=["t", *NAMES], before=lambda i: [i / 200], cell="{:.18e}"),
        200,
    ),
    "rows of separators": (",,,\n" + table().replace("\n", "\n,,,\n", 5), None),
    "an empty margin": (table(header=["", *NAMES], before=lambda i: [""]), None),
    "metadata above the header": ("Subject,1\nGain,1,2,3\nSample rate,500\n" + table(header=NAMES), 500),
    "a rate in kilohertz": ("Sampling rate: 1,5 kHz\n" + table(";", mark=","), 1500),
    "a row of units": ("Time,a,b,c,d\n" + table(header=["ms", *["mV"] * 4], before=lambda i: [i]), 1000),
    "muscles for names": (table(header=["Biceps", "Triceps", "Adductor Magnus", "FCR"]), None),
    "a title of as many words as columns": ("Subject two left arm\n" + table(" "), None),
    "a wrapping counter": (table(before=lambda i: [i % 256]), None),
    "unnamed seconds": (table(before=lambda i: [round(i / 2048, 4)]), 2048),
    "unnamed seconds, last": (table(";", mark=",", after=lambda i: [i / 200]), 200),
    "unnamed whole numbers": (table(before=lambda i: [5 * i + i % 2]), None),
    "milliseconds": (table(header=["time_ms", *NAMES], before=lambda i: [5 * i]), 200),
    "seconds with a pause": (
        table(header=["Time (s)", *NAMES], before=lambda i: [i / 200 + 9 * (i > 99)]),
        200,
    ),
    "epoch stamps": (
        table(header=["timestamp", *NAMES], before=lambda i: [1700000000000000 + 5000 * i]),
        200,
    ),
    "dates": (table(before=lambda i: [f"2024-03-01 10:00:{i / 200:06.3f}"]), 200),
    "MATLAB's dates": (table(before=lambda i: [f"01-Mar-2024 10:00:{i / 200:06.3f}"]), 200),
    "a date for a title": ("2024-03-01 10:00\n" + table(), None),
    "a label column": (table(after=lambda i: ["hand open"]), None),
    "OpenBCI": (OPENBCI, 250),
    "Delsys": (delsys(",", "."), 1925.926),
    "Delsys in Dutch": (delsys(";", ","), 1925.926),
}


@pytest.mark.parametrize("form", FORMS)
def test_only_the_signal_is_read_and_the_rate_is_the_files(read, form):
    text, rate = FORMS[form]
    samples, found = read(text)
    np.testing.assert_array_equal(samples, SIGNAL.astype(np.float32))
    assert found == rate


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("line", [1, 200])
def test_missing_and_infinite_samples_keep_their_place(read, separator, line):
    samples, _ = read(with_line(table(separator), line, separator.join(["#N/A", "-inf", "NaN", ""])))
    expected = SIGNAL.astype(np.float32)
    expected[line - 1] = [np.nan, -np.inf, np.nan, np.nan]
    np.testing.assert_array_equal(samples, expected)


def test_a_first_row_of_missing_samples_is_not_a_header(read):
    samples, _ = read(with_line(table(), 1, "NA,NA,NA,NA"))
    assert np.isnan(samples[0]).all()
    np.testing.assert_array_equal(samples[1:], SIGNAL[1:].astype(np.float32))


def test_one_channel_with_decimal_commas_is_not_two(read):
    samples, _ = read("\n".join(f"{value:.2f}".replace(".", ",") for value in SIGNAL[:, 0]))
    np.testing.assert_array_equal(samples, SIGNAL[:, :1].astype(np.float32))


def test_two_channels_of_whole_numbers_are_not_one(read):
    whole = SIGNAL[:, :2].astype(int)
    np.testing.assert_array_equal(read("\n".join(f"{a},{b}" for a, b in whole))[0], whole)


REFUSED = {
    "a short line": (with_line(table(), 212, "1,2,3"), "line 212: 3 values, but the other lines have 4"),
    "a short first line": (with_line(table(), 1, "1,2,3"), "line 1: 3 values"),
    "a long line": (with_line(table(), 7, "1,2,3,4,5"), "line 7: 5 values"),
    "a short line among trailing separators": (with_line(table(end=","), 7, "1,2,3,"), "line 7: 3 values"),
    "a typo in the first line": (with_line(table(), 1, "1,2,3x,4"), "line 1, column 3: cannot read '3x'"),
    "a bad cell beside the first stamp": (
        with_line(FORMS["dates"][0], 1, "2024-03-01 10:00:00.000,a,b,c,4"),
        "line 1, column 2",
    ),
    "a row of totals": (FORMS["milliseconds"][0] + "Total,1,2,3,4", "line 302: 'Total' is no time"),
    "a word among the samples": (with_line(table(), 90, "1,error,3,4"), "line 90, column 2"),
    "a header of another width": (table(header=NAMES[:3]), "line 1: the header names 3 columns"),
    "two decimal marks": (with_line(table(";", mark=","), 50, "1.234;2;3;4"), "line 50.*one decimal mark"),
    "thousands": ("12;1,234\n-7;15\n2,001;3\n", "line 1: '1,234' may have a decimal mark or a thousands"),
    "commas for both": (table(mark=",", cell="{:.2f}"), "both separator and decimal mark"),
    "an unknown column": (table(header=[*NAMES, "force"], after=lambda i: [i % 3]), "'force'.*--columns 1-4"),
    "an unnamed label": (table(after=lambda i: [i // 60]), "column 5 never falls.*--columns 1-4,label=5"),
    "old OpenBCI": ("%OpenBCI Raw EEG Data\n" + table(), "--columns"),
    "two rates": (
        "# fs = 500\n" + table(before=lambda i: [i / 200]),
        "500 Hz, but its time column runs at 200",
    ),
    "too high a rate": ("# fs = 96000\n" + table(), "at most 50,000"),
    "too many channels": ("1,-2," * 300 + "3", "601 channels, but the limit is 512"),
    "an endless line": ("1," * 400_000, "line 1: over"),
    "nothing": ("", "is empty"),
    "only a header": ("ch1,ch2\n", "no rows of numbers"),
    "a picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_what_is_wrong_or_ambiguous_is_refused_by_place_and_cause(read, form):
    content, message = REFUSED[form]
    with pytest.raises(RecordingError, match=rf"take\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize("columns", ["4,1-2", "ch4, CH1,ch2", [4, "ch1", 2]])
def test_columns_picks_channels_in_the_order_given(read, columns):
    samples, _ = read(table(header=[*NAMES, "force"], after=lambda i: [1]), columns=columns)
    np.testing.assert_array_equal(samples, SIGNAL[:, [3, 0, 1]].astype(np.float32))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": 200}, "recorded at 250 Hz, but the rate given is 200 Hz"),
        ({"channels": 8}, "4 channels, but the model has 8"),
        ({"columns": "0-3"}, "no column '0'"),
        ({"columns": "2,2"}, "twice"),
        ({"rate": float("nan")}, "not possible"),
    ],
)
def test_options_that_contradict_the_file_are_refused(read, options, message):
    with pytest.raises(RecordingError, match=message):
        read(OPENBCI, **options)


def test_a_bad_line_far_down_has_its_own_number(read):
    with pytest.raises(RecordingError, match="line 9002: 2 values"):
        read("\n" + table() * 30 + "1,2")


def test_streaming_a_file_four_times_as_long_takes_no_more_memory(tmp_path):
    peaks = []
    for copies in (100, 400):
        path = tmp_path / f"{copies}.csv"
        path.write_text(table() * copies)
        tracemalloc.start()
        rows = sum(len(block) for block in stream_signal(path))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert rows == copies * len(SIGNAL)
    assert peaks[1] < 1.3 * peaks[0]
