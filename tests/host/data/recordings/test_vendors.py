"""Files built to each vendor's layout give the samples that were put into them, with the rate and the names."""

import json
import tracemalloc

import numpy as np
import pytest

from myoloop._errors import RecordingError
from myoloop.host._data import open_recording, read_recordings

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
VOLTS = RNG.normal(0, 30, (300, 16)).round(2)
COUNTS = RNG.integers(400, 600, (300, 4))
BYTES = RNG.integers(-128, 128, (320, 8))
OTHER = RNG.normal(0.5, 0.01, (300, 3)).round(3)


def text(rows, separator=",", end=""):
    return "".join(separator.join(map(str, row)) + end + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def read(content, rate=None, columns=None):
        (tmp_path / "take.txt").write_text(content, encoding="utf-8")
        contents = open_recording(tmp_path / "take.txt", rate=rate, channels=None, columns=columns)
        return contents.whole().samples, contents.rate, contents.channel_names

    return read


def opensignals(devices, row):
    header = f"# OpenSignals Text File Format. Version 1\n# {json.dumps(devices)}\n# EndOfHeader\n"
    return header + text(map(row, range(300)), "\t", "\t")


def plux(*sensors, lead=("nSeq", "DI"), position=0):
    names = [f"A{i + 1}" for i in range(len(sensors))]
    return {"sensor": sensors, "column": [*lead, *names], "label": names, "sampling rate": 1000, "position": position}


def brainflow(channels, others, rate, separator="\t", cell="{:.6f}", marker=(0,)):
    rows = (
        [i % 256, *VOLTS[i, :channels], *OTHER[i], *[0] * others, 1.7e9 + i // 10 * 10 / rate + i % 10 * 1e-5, *marker]
        for i in range(300)
    )
    return text(([cell.format(value) for value in row] for row in rows), separator)


def discover(separator=", ", mark="."):
    rows = [
        ["Application:", "Trigno Discover (2.1.0.7)"],
        ["Date/Time:", "1/2/2025 9:00:00 AM"],
        ["Collection Length (seconds):", 0.24],
        ["Trigger finger (1)", "", "", "", "Triceps (2)", "", "Load cell (3)"],
        ["sensor mode: 65", "", "", "", "sensor mode: 40", "", "sensor mode: 41"],
        [
            f"{name} {part}"
            for name, unit in [("EMG 1", "mV"), ("ACC X", "G"), ("EMG 1", "mV"), ("Analog 1", "V")]
            for part in ("Time Series (s)", f"({unit})")
        ],
        ["", "1259.2593 Hz", "", "148.1481 Hz", "", "1259.2593 Hz", "", "2222.2222 Hz"],
        ["", "0.000794 s", "", "0.00675 s", "", "0.000794 s", "", "0.00045 s", "", "Type", "Name"],
    ]
    for i in range(530):
        first, second = ([i * 0.000794, VOLTS[i, k]] if i < 300 else ["", ""] for k in (0, 1))
        moved = [i * 0.00675, 0.98] if i < 35 else ["", ""]
        rows.append([*first, *moved, *second, i * 0.00045, i % 7 / 10, "", *["General", "E1"] * (i < 2)])
    return text(rows, separator).replace(".", mark)


def vicon(devices, names, units, row, before=""):
    table = f"Devices\n2000\n,,{devices}\nFrame,Sub Frame,{names}\n,,{units}\n"
    table += text([1 + i // 20, i % 20, *row(i)] for i in range(300))
    markers = "Trajectories\n100\n,,Arm:WRIST,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
    return before + table + "\n" + markers + text([i + 1, 0, *OTHER[i]] for i in range(15))


def stamped(lines):
    return "".join(f"23:59:58.{i // 16 * 32:03} -> {line}\n" for i, line in enumerate(lines))


def printed(form):
    return [form.format(*row) for row in COUNTS]


OPENBCI = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250.0 Hz\n"
LAYOUTS = {
    "biosignalsplux": (
        opensignals({"a": plux("EMG", "XYZ", "EMG")}, lambda i: [i, i % 2, *COUNTS[i, :3]]),
        (COUNTS[:, [0, 2]], 1000, ("A1", "A3")),
    ),
    "BITalino with no sensor chosen": (
        opensignals(
            {"a": plux("RAW", "LUX", lead=("nSeq", "I1", "I2", "O1", "O2"))},
            lambda i: [i % 16, 1, i % 2, 0, 0, *COUNTS[i, :2]],
        ),
        (COUNTS[:, :1], 1000, ("A1",)),
    ),
    "two PLUX devices": (
        opensignals(
            {"b": plux("EMGBITREV", position=1), "a": plux("ECG", "EMG")},
            lambda i: [i, 0, *COUNTS[i, :2], i, 0, COUNTS[i, 2]],
        ),
        (COUNTS[:, 1:3], 1000, ("a A2", "b A1")),
    ),
    "Consensys": (
        '"sep=\t"\nS_1_Timestamp_Unix_CAL\tS_1_EMG_CH1_24BIT_UNCAL\tS_1_EMG_CH1_24BIT_CAL\tS_1_Int_ADC_A13_CAL\t\n'
        + "ms\tno_units\tmV\tmV\t\n"
        + text(([1.7e12 + i / 0.512, COUNTS[i, 0], *VOLTS[i, :2]] for i in range(300)), "\t", "\t"),
        (VOLTS[:, :1], 512, ("S_1_EMG_CH1_24BIT_CAL",)),
    ),
    "Shimmer's four rows": (
        "Shimmer,Shimmer,Shimmer,Shimmer\nTimestamp,Timestamp,EMG CH1,EMG CH1\nRAW,CAL,RAW,CAL\n"
        + "No units,mSecs,No units,mVolts\n"
        + text([32 * i, i / 1.024, COUNTS[i, 0], VOLTS[i, 0]] for i in range(300)),
        (VOLTS[:, :1], 1024, ("Shimmer_EMG CH1_CAL",)),
    ),
    "Vicon with a force plate and events": (
        vicon(
            "Plate - Force,,Plate - Raw,Myon EMG - Voltage,,",
            "Fx,Fy,Pin 1,Biceps,Triceps,Sync",
            "N,N,V,V,V,V",
            lambda i: [*OTHER[i], *VOLTS[i, :2], 0],
            before="Events\n100\nSubject,Context,Name,Time (s),Description\nA,Left,Foot Strike,0.1,\n\n",
        ),
        (VOLTS[:, :2], 2000, ("Biceps", "Triceps")),
    ),
    "Vicon with one device in volts": (
        vicon("Noraxon - Voltage,", "1,2", "V,V", lambda i: VOLTS[i, :2]),
        (VOLTS[:, :2], 2000, ()),
    ),
    "Trigno Discover": (discover(), (VOLTS[:, :2], 1259.2593, ("Trigger finger (1): EMG 1", "Triceps (2): EMG 1"))),
    "Trigno Discover in German": (
        discover("; ", ","),
        (VOLTS[:, :2], 1259.2593, ("Trigger finger (1): EMG 1", "Triceps (2): EMG 1")),
    ),
    "EMGworks with a faster sensor": (
        "X[s],Biceps: EMG 1 [V],X[s],Grip: Load 2 [V]\n"
        + text([*([i / 1000, VOLTS[i, 0]] if i < 300 else ["", ""]), i / 2000, i % 7] for i in range(600)),
        (VOLTS[:, :1], 1000, ("Biceps: EMG 1",)),
    ),
    "BrainFlow's Cyton": (brainflow(8, 10, 250), (VOLTS[:, :8], 250, ())),
    "BrainFlow's Ganglion": (brainflow(4, 5, 200), (VOLTS[:, :4], 200, ())),
    "BrainFlow's Daisy through pandas": (
        text([range(32)]) + brainflow(16, 10, 125, ",", "{}"),
        (VOLTS, 125, ()),
    ),
    "BrainFlow before markers": (brainflow(8, 10, 250, ",", marker=()), (VOLTS[:, :8], 250, ())),
    "OpenBCI v4": (
        OPENBCI
        + "%First Column = SampleIndex\n%Last Column = Timestamp \n"
        + "%Other Columns = EEG data in microvolts followed by Accel Data (in G) interleaved with Aux Data\n"
        + text(([i % 256, *VOLTS[i, :8], *OTHER[i], "12:14:49.064", 1557936889064] for i in range(300)), ", "),
        (VOLTS[:, :8], 250, ()),
    ),
    "OpenBCI v6": (
        OPENBCI
        + text([["Sample Index", *(f"EXG Channel {i}" for i in range(8)), "Not Used", "Analog Channel 0"]], ", ")
        + text(([i % 256, *VOLTS[i, :10]] for i in range(300)), ", "),
        (VOLTS[:, :8], 250, tuple(f"EXG Channel {i}" for i in range(8))),
    ),
    "Arduino's monitor": (stamped(printed("{},{}")), (COUNTS[:, :2], 500, ())),
    "Arduino's monitor, one channel": (stamped(printed("{}")), (COUNTS[:, :1], 500, ())),
    "Arduino's monitor and a header": (
        "23:59:57.000 -> Ready\n23:59:57.000 -> left:\tright:\n" + stamped(printed("{} {}")),
        (COUNTS[:, :2], 500, ("left", "right")),
    ),
    "Arduino's monitor and labels": (
        stamped(printed("left arm: {}\tright arm: {}")),
        (COUNTS[:, :2], 500, ("left arm", "right arm")),
    ),
    "Arduino's plotter with a fixed axis and messages": (
        "\n".join(["Ready", *printed("Min:0,A0:{},A1:{},Max:1023"), "Battery low", ""]),
        (COUNTS[:, :2], None, ("A0", "A1")),
    ),
    "Arduino's plotter with millis": (
        text([f"millis:{2 * i}", f"a:{row[0]}"] for i, row in enumerate(COUNTS)),
        (COUNTS[:, :1], 500, ("a",)),
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_vendors_file_gives_its_emg_rate_and_names(read, layout):
    content, (samples, *stated) = LAYOUTS[layout]
    found, *rest = read(content)
    np.testing.assert_array_equal(found, samples.astype(np.float32))
    assert rest == stated


@pytest.mark.parametrize(
    "layout", ["biosignalsplux", "Trigno Discover", "OpenBCI v4", "Vicon with one device in volts"]
)
def test_a_rate_that_a_header_states_is_binding(read, layout):
    with pytest.raises(RecordingError, match="but the rate given is 700 Hz"):
        read(LAYOUTS[layout][0], rate=700)


def test_columns_overrules_a_header_and_counts_as_the_sketch_prints(read):
    np.testing.assert_array_equal(read(LAYOUTS["biosignalsplux"][0], columns="4")[0], COUNTS[:, 1:2])
    np.testing.assert_array_equal(read(stamped(printed("{},{}")), columns="2,1")[0], COUNTS[:, [1, 0]])
    samples, rate, _ = read(discover(), columns="8")
    assert (len(samples), rate) == (530, 2222.2222)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (opensignals({"a": plux("ECG", "EDA")}, lambda i: [i, 0, *COUNTS[i, :2]]), "no column looks like EMG"),
        (opensignals({}, lambda i: [i, 0, *COUNTS[i, :2]]), "no column looks like EMG"),
        (brainflow(4, 2, 250), "no column looks like EMG"),
        (vicon("A - Voltage,B - Voltage", "a,b", "V,V", lambda i: VOLTS[i, :2]), "no column looks like EMG"),
        (vicon("", "", "", lambda i: []).partition("\n\n")[2], "no table of Devices"),
        ("\n".join(printed("A0:{}\nA1:{}")), "every channel of a sample on one line"),
    ],
    ids=["other sensors", "no description", "an unknown board", "two devices", "markers alone", "a line a channel"],
)
def test_a_vendors_file_that_does_not_show_its_emg_is_refused(read, content, message):
    with pytest.raises(RecordingError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("form", "first", "last"),
    [
        ("{},{}", "499", "51"),
        ("{},{}", ",499", "514,"),
        ("{},{}", "12,499", "514,50"),
        ("{} {}", "9", "514\n"),
        ("{}.00\t{}.00", "9.00", "514.0"),
        ("A0:{},A1:{}", "2,A1:499", "A0:514,A1:5"),
        ("A0:{},A1:{}", "1:499", "A0:514,A"),
    ],
)
def test_lines_cut_by_the_start_and_end_of_a_capture_are_left_out(read, form, first, last):
    with pytest.warns(UserWarning, match="cut short") as caught:
        samples, _, _ = read("\n".join([first, *printed(form), last]))
    np.testing.assert_array_equal(samples, COUNTS[:, :2])
    assert ["line 1: the first" in str(each.message) for each in caught] == [True, False]


def test_a_garbled_line_of_a_sketch_keeps_its_place(read):
    lines, expected = printed("a:{},b:{}"), COUNTS[:, :2].astype(float)
    lines[99], expected[99] = "a:5,b:ovf", np.nan
    with pytest.warns(UserWarning, match="line 100: garbled"):
        np.testing.assert_array_equal(read("\n".join(lines))[0], expected)


def test_eight_myo_samples_on_a_line_are_unfolded_unless_columns_are_chosen(read):
    content = text([*row, 2] for row in BYTES.reshape(-1, 64))
    with pytest.warns(UserWarning, match="--columns 1-64,label=65"):
        np.testing.assert_array_equal(read(content)[0], BYTES)
    assert read(content, columns="1-64,label=65")[0].shape == (40, 64)


def test_ucis_gestures_have_a_row_each_millisecond_and_class_0_is_unmarked(tmp_path):
    rows = ([1 + i + i // 55, *(BYTES[i // 10] / 1e5), (0, 1, 0, 2)[i // 100]] for i in range(400))
    (tmp_path / "1_raw_data.txt").write_text(
        text([["time", *(f"channel{i + 1}" for i in range(8)), "class"], *rows], "\t")
    )
    with pytest.warns(UserWarning, match="about 10 times"):
        recordings = read_recordings(tmp_path)
    assert (recordings.rate, recordings.classes, recordings.channels) == (1000, ("1", "2"), 8)
    np.testing.assert_allclose(recordings.takes[1].samples[::10], BYTES[30:40] / 1e5, rtol=1e-6)
    with pytest.warns(UserWarning, match="about 10 times"), pytest.warns(UserWarning, match="stamps say 1000 Hz"):
        assert read_recordings(tmp_path, rate=200).rate == 200


def test_a_stamped_file_streams_in_constant_memory(tmp_path):
    peaks = []
    for rows in (33_000, 66_000):
        path = tmp_path / f"{rows}.csv"
        path.write_text("time,a,b\n" + text([i // 4 / 100, i % 7, i % 11] for i in range(rows)))
        tracemalloc.start()
        contents = open_recording(path, rate=None, channels=None, columns=None, streamed=True)
        assert (sum(len(block.samples) for block in contents.blocks), contents.rate) == (rows, 400)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
