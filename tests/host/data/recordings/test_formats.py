import io
import struct
import subprocess
import sys
import warnings
import zipfile

import edfio
import numpy as np
import pytest
from scipy.io import savemat

from myoloop import MyoloopError
from myoloop.host import read_recordings
from myoloop.host._data import open_recording, read_signal
from myoloop.host._data.recordings import limits
from support import ROOT, missing

try:
    import c3d
    import h5py
    import openpyxl
    import wfdb
except ImportError:
    c3d = None

CASES = ROOT / "tests" / "host" / "data" / "recordings" / "binary_cases"
SIGNAL = np.random.default_rng(0).integers(-500, 500, (1000, 4)).astype(float)
HALVES = [("rest", 0, 500), ("fist", 0, 500)]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def extra():
    if c3d is None:
        missing("the extra `formats` is not installed")


def summary(recordings):
    return [(take.label, take.repetition, len(take.samples)) for take in recordings.takes]


def joined(recordings):
    return np.concatenate([take.samples for take in recordings.takes])


def save_v73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def put(group, name, value):
    """As MATLAB does: by column, and text as UTF-16."""
    is_text = isinstance(value, str)
    values = np.frombuffer(value.encode("utf-16-le"), "<u2") if is_text else value
    group[name] = np.atleast_2d(values).T
    group[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
    return group[name]


def save_xdf(path, *streams):
    """To the XDF specification, since pyxdf has no writer. A stream is (name, type, rate, channels, times, values)."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate, channels, _, values) in enumerate(streams):
        listed = "".join(
            "<channel><label>{}</label><type>{}</type><unit>{}</unit></channel>".format(*c) for c in channels
        )
        header = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{np.size(values[0])}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><channel_format>{'float32' if rate else 'string'}</channel_format>"
            f"<desc><channels> {listed}</channels></desc></info>"
        )
        content += chunk(2, struct.pack("<I", number) + header.encode())
    for number, (_, _, rate, _, times, values) in reversed(list(enumerate(streams))):
        rows = [row.astype("<f4").tobytes() if rate else bytes([1, len(row)]) + row.encode() for row in values]
        rows = [struct.pack("<Bd", 8, time) + row for time, row in zip(times, rows, strict=True)]
        for part in (rows[i : i + 100] for i in range(0, len(rows), 100)):
            content += chunk(3, struct.pack("<IBB", number, 1, len(part)) + b"".join(part))
    path.write_bytes(content)


TIMES = 900 + np.arange(1000) / 500
CHANNELS = [("FCR", "EMG", "microvolts"), ("ECU", "EMG", "microvolts"), ("ch3", "", "g"), ("ch4", "Misc", "")]
ARM = ("arm", "EMG", 500, CHANNELS, TIMES, SIGNAL)
PROMPTS = ("prompts", "Markers", 0, [], [900, 901], ["rest", "fist"])


def save_wfdb(path, names=("FCR", "ECU", "ch3", "ECG")):
    place = {"write_dir": str(path.parent)}
    scale = {"fmt": ["16"] * 4, "adc_gain": [2] * 4, "baseline": [7] * 4}
    wfdb.wrsamp(path.stem, 500, ["mV", "mV", "g", "mV"], list(names), SIGNAL, **scale, **place)
    wfdb.wrann(path.stem, "atr", np.array([0, 500]), ["+", "+"], aux_note=["(rest", "(fist"], **place)


def save_c3d(path):
    writer = c3d.Writer(point_rate=50, analog_rate=500)
    writer.add_frames([(np.zeros((1, 5), np.float32), frame.T) for frame in SIGNAL.reshape(-1, 10, 4)])
    writer.set_point_labels(["wrist"])
    writer.set_analog_labels(["FCR", "ECU", "ch3", "Fz1"])
    writer.analog_group.add_str("UNITS", "", "V V N V ", 2, 4)
    writer.set_start_frame(51)
    events = writer.get_create("EVENT")
    events.add_str("LABELS", "", "restfist", 4, 2)
    events.add_array("TIMES", "", np.array([[0, 1], [0, 2]], np.float32))
    with path.open("wb") as file, warnings.catch_warnings(action="ignore"):
        writer.write(file)


def save_xlsx(path, spoil=lambda sheet: None):
    book = openpyxl.Workbook()
    book.active.append(["Age", 41])
    sheet = book.create_sheet("Trial")
    sheet.append(["A trial"])
    sheet.append(["time (s)", "FCR", "ECU", "Acc X", "label"])
    for i, row in enumerate(SIGNAL):
        sheet.append([i / 500, *row[:3], "rest" if i < 500 else "fist"])
    spoil(sheet)
    book.save(path)


def save_edf(path, bdf=False):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal(values, 500, label=name, physical_dimension=unit)
        for values, name, unit in zip(SIGNAL.T, ("FCR", "ECU", "ch3", "grip"), ("uV", "uV", "g", "N"), strict=True)
    ]
    file(signals, annotations=[edfio.EdfAnnotation(0, 1, "rest"), edfio.EdfAnnotation(1, 1, "fist")]).write(path)


WRITERS = {
    ".xdf": lambda path: save_xdf(path, ARM, ("head", "EEG", 500, [], TIMES, SIGNAL), PROMPTS),
    ".hea": save_wfdb,
    ".c3d": save_c3d,
    ".xlsx": save_xlsx,
    ".edf": save_edf,
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_the_emg_is_read_with_its_names_rate_and_labels(tmp_path, suffix):
    WRITERS[suffix](tmp_path / f"a{suffix}")
    recordings = read_recordings(tmp_path)
    assert (summary(recordings), recordings.channel_names) == (HALVES, ("FCR", "ECU"))
    assert recordings.rate == pytest.approx(500)
    np.testing.assert_allclose(joined(recordings), SIGNAL[:, :2], atol=0.01)
    chosen = read_signal(tmp_path / f"a{suffix}", columns="ECU,4" if suffix == ".xlsx" else "2,3")[0]
    np.testing.assert_allclose(chosen, SIGNAL[:, 1:3], atol=0.01)


@pytest.mark.parametrize("suffix", [".xdf", ".hea", ".c3d", ".xlsx"])
def test_beside_other_recordings_they_are_read_only_when_asked_for(tmp_path, suffix):
    WRITERS[suffix](tmp_path / f"open{suffix}")
    np.save(tmp_path / "R_0_C_wave.npy", SIGNAL[:, :2])
    with pytest.warns(UserWarning, match="only when named or matched by --pattern: open"):
        assert read_recordings(tmp_path, rate=500).classes == ("wave",)
    with (
        pytest.warns(UserWarning, match="holds 2 classes"),
        pytest.warns(UserWarning, match="not named like .*: R_0_C_wave.npy\\.$"),
    ):
        assert summary(read_recordings(tmp_path, pattern="{class}" + suffix)) == [("open", 0, 1000)]


@pytest.mark.parametrize(
    ("suffix", "name"), [(".xdf", "pyxdf"), (".hea", "wfdb"), (".c3d", "c3d"), (".xlsx", "openpyxl")]
)
def test_a_missing_library_gives_the_command_that_installs_it(tmp_path, monkeypatch, suffix, name):
    WRITERS[suffix](tmp_path / f"a{suffix}")
    monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(MyoloopError, match=rf"needs {name}.*pip install '\.\[formats\]'"):
        read_recordings(tmp_path)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, suffix):
    path, rng = tmp_path / f"a{suffix}", np.random.default_rng(0)
    WRITERS[suffix](path)
    whole, refused = np.fromfile(path, np.uint8), 0
    for kept in (3, 30, *[len(whole)] * 8):
        content = whole[:kept].copy()
        content[rng.integers(min(kept, 1500), size=3)] = rng.integers(256, size=3)
        content.tofile(path)
        try:
            with warnings.catch_warnings(action="ignore"):
                read_signal(path)
        except MyoloopError as error:
            assert str(path) in str(error)
            refused += 1
    assert refused >= 2


def test_a_biopatrec_session_gives_each_contraction_and_the_rest_after_it():
    recordings = read_recordings(CASES / "biopatrec")
    takes = [(label, r, 250) for name in ("Open Hand", "Close Hand") for r in (0, 1) for label in (name, "rest")]
    assert (summary(recordings), recordings.rate, recordings.channels) == (takes, 250, 2)
    assert [take.samples.std(axis=0).max() > 10 for take in recordings.takes] == [True, False] * 4


@pytest.mark.parametrize("movements", [["Open Hand"], ["Open Hand", "Öffnen"]])
def test_sessions_read_alike_in_both_versions_of_mat(tmp_path, movements):
    signal = np.dstack([SIGNAL[:900], SIGNAL[100:]]) if len(movements) > 1 else SIGNAL[:900]
    fields = {"sF": 100.0, "cT": 2.0, "rT": 1.0, "nR": 3.0, "tdata": signal}

    def fill(file):
        session, cells = file.create_group("recSession"), file.create_group("#refs#")
        for name, value in fields.items():
            put(session, name, value)
        session["mov"] = np.array([[put(cells, str(i), name).ref for i, name in enumerate(movements)]], h5py.ref_dtype)
        session["mov"].attrs["MATLAB_class"] = np.bytes_("cell")

    save_v73(tmp_path / "new.mat", fill)
    savemat(tmp_path / "old.mat", {"recSession": fields | {"mov": np.array(movements, object)}}, do_compression=True)
    for recordings in map(read_recordings, tmp_path.iterdir()):
        expected = [each for name in movements for r in range(3) for each in ((name, r, 200), ("rest", r, 100))]
        assert summary(recordings) == expected
        np.testing.assert_array_equal(joined(recordings), np.r_[SIGNAL[:900], SIGNAL[100:]][: 900 * len(movements)])


def test_mat_v73_is_read_as_older_versions_are():
    recordings = read_recordings(CASES / "mat73")
    assert (recordings.rate, recordings.classes) == (200, ("0", "1"))
    with h5py.File(CASES / "mat73" / "session.mat") as file:
        np.testing.assert_array_equal(joined(recordings), file["emg"][()].T.astype(np.float32))


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_mat_v73_never_takes_values_from_another_file(tmp_path, kind):
    SIGNAL.tofile(tmp_path / "other.bin")
    with h5py.File(tmp_path / "other.h5", "w") as other:
        layout = h5py.VirtualLayout((4, 1000), float)
        layout[:] = h5py.VirtualSource(put(other, "emg", SIGNAL))
    stored = [(str(tmp_path / "other.bin"), 0, SIGNAL.nbytes)]
    fills = {
        "link": lambda file: file.update(emg=h5py.ExternalLink(str(tmp_path / "other.h5"), "emg")),
        "storage": lambda file: file.create_dataset("emg", (1000, 4), float, external=stored),
        "virtual": lambda file: file.create_virtual_dataset("emg", layout),
    }
    save_v73(tmp_path / "a.mat", fills[kind])
    with pytest.raises(MyoloopError, match="links are not followed"):
        read_signal(tmp_path / "a.mat")


def test_the_size_limit_counts_what_would_be_unpacked(tmp_path, monkeypatch):
    zeros = np.zeros((50_000, 8))
    save_v73(tmp_path / "a.mat", lambda file: file.create_dataset("emg", data=zeros, compression="gzip"))
    savemat(tmp_path / "b.mat", {"recSession": {"tdata": zeros}}, do_compression=True)
    save_xlsx(tmp_path / "c.xlsx")
    (tmp_path / "d.hea").write_text("d 1 500 9000000\nd.dat 16\n")
    (tmp_path / "d.dat").write_bytes(bytes(100))
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100_000)
    for path in tmp_path.iterdir():
        assert path.stat().st_size < 100_000
        with pytest.raises(MyoloopError, match=r"unpacked.*limit"):
            read_signal(path)


def test_a_wfdb_record_is_read_once_by_either_of_its_files():
    counts = np.fromfile(CASES / "wfdb" / "take.dat", "<i2").reshape(-1, 2)
    for pattern in ("{class}.dat", "{class}.hea", "{class}"):
        recordings = read_recordings(CASES / "wfdb", pattern=pattern)
        assert (summary(recordings), recordings.rate) == ([("take", 0, 1000)], 2048)
        np.testing.assert_allclose(joined(recordings), counts / 100, rtol=1e-6)


@pytest.mark.parametrize("place", ["../a.dat", "{folder}/a.dat", "file://{folder}/a.dat", "absent.dat"])
def test_a_wfdb_header_may_name_only_files_beside_it(tmp_path, place):
    save_wfdb(tmp_path / "a.hea")
    (tmp_path / "in").mkdir()
    (tmp_path / "in/b.hea").write_text(f"b 1 500 100\n{place.format(folder=tmp_path)} 16\n")
    with pytest.raises(MyoloopError, match="not a file beside it"):
        read_signal(tmp_path / "in/b.hea")


def test_xdf_markers_may_come_in_pairs_and_in_several_streams(tmp_path):
    paired = (
        "cues",
        "Markers",
        0,
        [],
        [899, 900.2, 900.6, 901, 901.5],
        ["start", "fist_start", "fist_end", "open", "stop"],
    )
    save_xdf(tmp_path / "a.xdf", ARM, PROMPTS, paired)
    with pytest.raises(MyoloopError, match="--columns label=NAME"):
        read_recordings(tmp_path)
    recordings = read_recordings(tmp_path, columns="label=cues")
    assert summary(recordings) == [("fist", 0, 200), ("open", 0, 250)]
    np.testing.assert_array_equal(recordings.takes[0].samples, SIGNAL[100:300, :2])


def test_xdf_streams_are_chosen_and_never_joined(tmp_path):
    save_xdf(tmp_path / "a.xdf", ("left", "EMG", 500, [], TIMES, SIGNAL), ("right", "EMG", 500, [], TIMES, -SIGNAL))
    with pytest.raises(MyoloopError, match="'right' is --columns 5-8"):
        read_signal(tmp_path / "a.xdf")
    np.testing.assert_array_equal(read_signal(tmp_path / "a.xdf", columns="5-8")[0], -SIGNAL)
    save_xdf(tmp_path / "a.xdf", ("head", "EEG", 500, [], TIMES, SIGNAL))
    with pytest.raises(MyoloopError, match="none of its signals is EMG"):
        read_signal(tmp_path / "a.xdf")


def test_xdf_targets_follow_their_own_stamps(tmp_path):
    times = 899 + np.arange(200) / 50
    save_xdf(tmp_path / "a.xdf", ARM, ("glove", "Mocap", 50, [("wrist", "", "deg")], times, times[:, None] - 900))
    (take,) = read_recordings(tmp_path, targets="wrist").takes
    np.testing.assert_allclose(take.targets[:, 0], TIMES - 900, atol=1e-5)


@pytest.mark.parametrize(("suffix", "lost", "left"), [(".xdf", 50, 900), (".c3d", 8000, None), (".edf", 50, 500)])
def test_what_is_whole_of_an_unfinished_file_is_read(tmp_path, suffix, lost, left):
    WRITERS[suffix](path := tmp_path / f"a{suffix}")
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.warns(UserWarning, match="is unfinished"):
        samples, _ = read_signal(path)
    assert len(samples) == left if left else 500 < len(samples) < 600
    np.testing.assert_allclose(samples, SIGNAL[: len(samples), :2], atol=0.01)


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize(("count", "extra"), [(b"2", 7), (b"2", 20_000), (b"-1", 0), (b"-1", 99), (b"0", 0), (b"9", 0)])
def test_an_edf_whose_header_does_not_fit_its_length_is_read_with_a_warning(tmp_path, bdf, count, extra):
    save_edf(path := tmp_path / "a.edf", bdf)
    content = path.read_bytes()
    path.write_bytes(content[:236] + count.ljust(8) + content[244:] + b"\x55" * extra)
    with pytest.warns(UserWarning, match="Its 2 s of whole records are read"):
        assert summary(read_recordings(path)) == HALVES


def test_the_reported_edf_with_extra_bytes():
    with pytest.warns(UserWarning, match="bytes after the 4 records"):
        recordings = read_recordings(CASES / "edf_extra_bytes", columns="1-2")
    assert (summary(recordings), recordings.rate, recordings.channels) == (
        [("rest", 0, 1000), ("fist", 0, 1000)],
        500,
        2,
    )


def test_a_workbook_s_faults_are_named_by_row(tmp_path):
    save_xlsx(path := tmp_path / "a.xlsx", lambda sheet: sheet.cell(700, 3, "oops"))
    with pytest.raises(MyoloopError, match=r"a\.xlsx, row 700.*oops"):
        read_signal(path)
    save_xlsx(path, lambda sheet: sheet.parent.copy_worksheet(sheet))
    with pytest.raises(MyoloopError, match="samples in the sheets"):
        read_signal(path)


@pytest.mark.parametrize(
    "values", [SIGNAL.astype("<f4"), SIGNAL, (SIGNAL + 2048).astype("<u2"), SIGNAL.astype("i1"), None]
)
def test_raw_binary_is_called_so(tmp_path, values):
    if values is not None:
        values.tofile(tmp_path / "classe_0.dat")
    for pattern in (None, "classe_{class}.dat"):
        with pytest.raises(MyoloopError, match="raw binary is not read") as caught:
            read_recordings(CASES / "myo_int16" if values is None else tmp_path, pattern=pattern, rate=200)
        assert "damaged" not in str(caught.value)


def test_a_healthy_file_under_another_suffix_is_not_called_damaged(tmp_path):
    for suffix in (".npy", ".npz", ".edf", ".xdf", ".c3d", ".xlsx", ".mat"):
        np.savetxt(tmp_path / f"a{suffix}", SIGNAL, header="EMG")
        with pytest.raises(MyoloopError, match="some other format"):
            read_signal(tmp_path / f"a{suffix}")
    np.savetxt(tmp_path / "ascii.mat", SIGNAL)
    np.testing.assert_array_equal(read_signal(tmp_path / "ascii.mat")[0], SIGNAL)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("turned", [False, True])
def test_npy_is_read_in_blocks_in_every_order(tmp_path, order, turned):
    long = np.tile(SIGNAL, (9, 1))
    np.save(tmp_path / "a.npy", np.asarray(long.T if turned else long, ">i2", order=order))
    contents = open_recording(tmp_path / "a.npy", rate=None, channels=None, columns=None, streamed=True)
    np.testing.assert_array_equal(contents.whole().samples, long)


def test_an_npz_that_claims_more_than_it_holds_is_refused_before_memory_is_spent(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**12, 8)})
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("emg.npy", header.getvalue())
    with pytest.raises(MyoloopError, match="cut short"):
        read_signal(tmp_path / "a.npz")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
def test_under_a_memory_cap_a_3_gb_npy_streams_and_a_lack_of_memory_is_called_so(tmp_path):
    big = np.lib.format.open_memmap(tmp_path / "a.npy", "w+", np.float32, (10**8, 8))  # sparse on disk
    big[:9000] = np.tile(SIGNAL, (9, 2))
    del big
    np.savez_compressed(tmp_path / "a.npz", emg=np.zeros((10**6, 8)))
    code = """if True:
        import pathlib, resource
        from myoloop.host._data import open_recording, read_signal
        import myoloop.host._data.recordings.arrays
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 30 * 2**20,) * 2)
        contents = open_recording(pathlib.Path("a.npy"), rate=None, channels=8, columns=None, streamed=True)
        print(next(iter(contents.blocks)).samples[1, 0])
        read_signal("a.npz")
    """
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.strip() == str(SIGNAL[1, 0]), done.stderr
    assert "not enough memory to read a.npz" in done.stderr
