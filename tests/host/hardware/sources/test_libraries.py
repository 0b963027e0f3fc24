"""The drivers that go through pylsl and BrainFlow."""

import sys

import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop.host.hardware import open_source
from myoloop.host.hardware._sources import lsl
from support import missing

pytestmark = pytest.mark.usefixtures("patient")


@pytest.fixture
def outlet(pylsl):
    def make(name="Ann's arm", channels=8, rate=200, kind="float32", labels=None):
        info = pylsl.StreamInfo(name, "EMG", channels, rate, kind, "")
        if labels:
            info.set_channel_labels(labels)
        return pylsl.StreamOutlet(info)

    return make


@pytest.mark.parametrize("kind", ["float32", "double64", "int16"])
def test_a_recording_arrives_whole_over_lsl(outlet, emg, collect, kind):
    stream = outlet(kind=kind)
    with open_source("lsl:Ann's arm") as source:
        for chunk in np.array_split(emg, 37):
            stream.push_chunk(chunk.astype(int).tolist())
        samples, gaps = collect(source, len(emg))
        assert (source.rate, samples.tolist(), gaps) == (200, emg.tolist(), {})


def test_lsl_stamps_show_a_gap_and_a_restarted_stream_is_joined_again(outlet, emg, collect, until):
    stream = outlet(labels=list("abcdefgh"))
    with open_source("lsl:Ann's arm", columns="h,2-3") as source:
        kept = np.delete(np.arange(600), range(400, 407))
        stream.push_chunk(emg[kept].tolist(), (1000 + kept / 200).tolist())
        samples, gaps = collect(source, len(kept))
        assert (samples.tolist(), gaps) == (emg[kept][:, [7, 1, 2]].tolist(), {400: 7})
        del stream
        until(lambda: not source.health().connected)
        stream = outlet()
        assert stream.wait_for_consumers(30)
        stream.push_chunk(emg[:50].tolist())
        samples, gaps = collect(source, 50)
        assert (samples.tolist(), list(gaps)) == (emg[:50, [7, 1, 2]].tolist(), [0])


def test_large_lsl_chunks_with_jitter_show_only_the_chunk_that_was_lost(outlet, collect):
    stream = outlet(channels=1, rate=2000)
    jitter_s = np.random.default_rng(0).uniform(-0.003, 0.003, 60)
    with open_source("lsl:Ann's arm") as source:
        for number in np.delete(np.arange(60), 50):
            stream.push_chunk([[0.0]] * 500, 1000 + number / 4 + jitter_s[number])
        assert collect(source, 59 * 500)[1] == {50 * 500: pytest.approx(500, abs=12)}


@pytest.mark.parametrize(
    ("stream", "message"),
    [
        ({"channels": 12}, "12 channels, but the model has 8. Choose the model's with --columns"),
        ({"rate": 2000}, "runs at 2000 Hz, but the model is for 200 Hz"),
        ({"kind": "string"}, "carries no numbers"),
    ],
)
def test_an_lsl_stream_that_does_not_fit_is_refused(outlet, stream, message):
    _sending = outlet("amp", **stream)
    with pytest.raises(MyoloopError, match=message):
        open_source("lsl:amp", rate=200, channels=8)


def test_lsl_streams_are_listed_and_a_wrong_name_points_to_the_list(outlet, until, monkeypatch):
    _sending = outlet("amp")
    until(lambda: lsl.Lsl.find(0.2).get("lsl:amp", "").endswith("8 channels at 200 Hz"))
    monkeypatch.setattr(lsl, "SEARCH_S", 1)
    with pytest.raises(MyoloopError, match=r"no such stream.*myoloop sources"):
        open_source("lsl:other")


@pytest.fixture
def board_shim():
    try:
        from brainflow import board_shim
    except ImportError:
        missing("BrainFlow is not installed")
    return board_shim


def test_brainflows_own_signal_arrives_whole(board_shim, collect, monkeypatch, tmp_path):
    """The reference is the file that BrainFlow itself writes of the same session."""
    start, copy = board_shim.BoardShim.start_stream, tmp_path / "copy.tsv"
    monkeypatch.setattr(board_shim.BoardShim, "start_stream", lambda self, n: start(self, n, f"file://{copy}:w"))
    with open_source("brainflow:synthetic") as source:
        samples, gaps = collect(source, 400)
    written = np.loadtxt(copy, max_rows=400)
    assert (source.rate, source.channels, gaps) == (250, 16, {})
    np.testing.assert_array_equal(written[:, 0], np.arange(400) % 256)
    np.testing.assert_allclose(samples[:400], written[:, 1:17], rtol=1e-6, atol=1e-5)


def test_brainflow_plays_back_a_recording_and_its_counter_shows_the_gap(board_shim, emg, collect, tmp_path):
    kept = np.delete(np.arange(500), range(400, 405))
    rows = np.zeros((len(kept), 24))  # A Cyton's: the counter, 8 channels, and the time in row 22.
    rows[:, 0], rows[:, 1:9], rows[:, 22] = kept % 256, emg[kept], 1 + kept / 5000
    np.savetxt(tmp_path / "cyton.tsv", rows, "%f", "\t")
    with open_source(f"brainflow:playback_file,file={tmp_path / 'cyton.tsv'},master_board=CYTON_BOARD") as source:
        samples, gaps = collect(source, len(kept))
        assert (samples.tolist(), gaps) == (emg[kept].tolist(), {400: 5})


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("cytron", "no board 'cytron'. Give one such as cyton"),
        ("cyton", "INVALID_ARGUMENTS.*serial_port="),
        ("cyton,port=3", "'port=3' is not a setting"),
        ("-1,timeout=soon", "Give a whole number"),
    ],
)
def test_a_wrong_brainflow_address_says_how_to_write_it(board_shim, address, message):
    with pytest.raises(MyoloopError, match=message):
        open_source(f"brainflow:{address}")


@pytest.mark.parametrize(("extra", "module"), [("lsl", "pylsl"), ("brainflow", "brainflow")])
def test_a_missing_library_names_its_extra(monkeypatch, extra, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MyoloopError, match=rf"pip install '\.\[{extra}\]'"):
        open_source(f"{extra}:synthetic")
