import os
import socket
import threading
from contextlib import ExitStack

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop import MyoloopError
from myoloop.host.hardware import open_source
from myoloop.host.hardware._sources import sensor
from myoloop.host.hardware._sources.serial_lines import MAX_LINE_BYTES, LineParser, SerialLines

pytestmark = pytest.mark.usefixtures("patient")
ROWS = [(i - 10, 100 + i) for i in range(30)]
BOOT = b"\xff\xfe\x80ets Jun  8 2016 00:22:57\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\n3\r\n2\r\n1\r\nReady\r\n"


def lines(rows):
    return "".join(",".join(f"{value:g}" for value in row) + "\r\n" for row in rows).encode()


def parse(*pieces, expected=None):
    parser = LineParser(expected)
    readings = [parser.feed(piece) for piece in pieces]
    return tuple([item for each in readings for item in getattr(each, name)] for name in ("samples", "lost", "skipped"))


@pytest.mark.parametrize(
    "form",
    [
        "{},{}\n",
        "{}, {}\r\n",
        "{} {} \r",
        "{}\t{}\n\n",
        "{},{},\r\n",
        "{}.00;{}.00\n",
        "{},0;{},0\n",
        "{:e},{:+}\n",
        "EMG1:{},EMG2:{}\r\n",
        "A0: {} A1: {}\n",
        "left arm = {:e}\tright arm = {}\n",
        "12:00:01.032 -> {},{}\n",
        "12:00:01.032 -> A0:{} A1:{}\n",
        "Beuger (µV):{},Strecker (µV):{}\n",
    ],
)
def test_the_ways_that_sketches_print_all_read_alike(form):
    assert parse("".join(form.format(*row) for row in ROWS).encode()) == (ROWS, [0] * 30, [])


@pytest.mark.parametrize(
    ("above", "names"),
    [(b"left:\tright:\n", ["left", "right"]), (b"A0 A1\n", ["A0", "A1"]), (b"Sensor ready\n", []), (b"", [])],
)
def test_labels_that_are_printed_once_name_the_channels(above, names):
    reading = LineParser().feed(BOOT + above + lines(ROWS))
    assert (reading.samples, reading.names) == (ROWS, names)


@given(st.lists(st.integers(0, 400)))
def test_boot_messages_are_skipped_however_the_bytes_are_cut(cuts):
    stream = BOOT + lines(ROWS)
    ends = [0, *sorted(cuts), len(stream)]
    samples, lost, skipped = parse(*map(stream.__getitem__, map(slice, ends, ends[1:])))
    assert (samples, sum(lost), len(skipped)) == (ROWS, 0, 6)


@pytest.mark.parametrize(
    ("line", "lost"),
    [
        (b"12", 1),
        (b"1\xf32,4", 1),
        (b"1,2-3,4", 1),
        (b"1,2,3,4", 2),
        (b"nan,4", 1),
        (b"ovf,4", 1),
        (b"1e39,4", 1),
        (b"1_0,4", 1),
        (b"x:1,y:2", 1),
        (b"Battery low", 0),
    ],
)
def test_a_garbled_line_is_a_gap_and_a_message_is_not(line, lost):
    samples, gaps, skipped = parse(lines(ROWS[:25]) + line + b"\n" + lines(ROWS[25:]))
    assert (samples, gaps, len(skipped)) == (ROWS, [0] * 25 + [lost] + [0] * 4, 1)


def test_a_first_number_that_opening_the_port_may_have_cut_is_dropped():
    rows = [(512, 500)] * 6
    assert parse(b"12,500\n" + lines(rows), expected=2)[0] == rows
    assert parse(b"", b"12,500\n" + lines(rows), expected=2)[0] == [(12, 500), *rows]


def test_no_part_of_an_endless_line_passes_for_a_sample():
    samples, _, skipped = parse(lines(ROWS), b"0" * (MAX_LINE_BYTES + 1), b"7,7\n", lines(ROWS))
    assert samples == ROWS * 2
    assert max(map(len, skipped)) < 100


@pytest.fixture
def board(tmp_path, monkeypatch):
    """A pty at a path that stays the same when it is plugged in again. It prints once its port is open."""
    opened, real_open = threading.Semaphore(0), SerialLines.open
    monkeypatch.setattr(SerialLines, "open", lambda self: (real_open(self), opened.release())[0])

    class Board:
        path, files = tmp_path / "ttyACM0", ExitStack()

        def plug(self, output):
            ours, theirs = os.openpty()
            self.terminal = self.files.enter_context(os.fdopen(theirs, "rb"))
            port = self.files.enter_context(os.fdopen(ours, "wb"))
            self.files.callback(self.path.unlink)
            self.path.symlink_to(os.ttyname(theirs))
            self.send(port, output)
            return f"serial:{self.path}"

        def send(self, port, output):
            thread = threading.Thread(target=lambda: opened.acquire(timeout=30) and (port.write(output), port.flush()))
            thread.start()
            self.files.callback(thread.join)

    with Board.files:
        yield Board()


def test_a_recording_arrives_whole_through_a_pty_and_after_unplugging(board, emg, collect, until):
    with open_source(board.plug(BOOT + lines(emg)), rate=200, channels=8) as source:
        samples, gaps = collect(source, len(emg))
        assert (samples.tolist(), gaps, source.health().bad_lines) == (emg.tolist(), {}, 6)
        assert "skipped a line" in source.notices()[0]
        board.files.close()
        until(lambda: not source.health().connected)
        board.plug(BOOT + lines(emg[:100]))
        samples, gaps = collect(source, 100)
        assert (samples.tolist(), list(gaps), source.health().reconnections) == (emg[:100].tolist(), [0], 1)
        notices = "\n".join(source.notices())
        assert "connection was lost" in notices
        assert "reconnected" in notices


def test_a_board_that_comes_back_with_other_channels_is_not_used(board, collect, until):
    with open_source(board.plug(lines(ROWS)), rate=200) as source:
        collect(source, len(ROWS))
        board.files.close()
        board.plug(lines([(1, 2, 3)] * 30))
        until(lambda: any("came back with 3 channels, but had 2" in notice for notice in source.notices()))
        assert (source.read(0), source.health().connected) == (None, False)


def test_the_baud_rate_is_set_and_columns_are_chosen_by_label(board, collect):
    termios = pytest.importorskip("termios")
    output = b"".join(b"t:%d,a:%d,b:%d\n" % (i, *row) for i, row in enumerate(ROWS))
    with open_source(board.plug(output) + "@57600", rate=200, channels=2, columns="b,a") as source:
        assert termios.tcgetattr(board.terminal)[4] == termios.B57600
        np.testing.assert_array_equal(collect(source, 30)[0], np.fliplr(ROWS))


def test_a_pyserial_url_is_a_port(board, collect):
    with socket.create_server(("127.0.0.1", 0)) as server, ExitStack() as stack:

        class Client:
            def write(self, output):
                stack.enter_context(server.accept()[0]).sendall(output)

            def flush(self):
                pass

        board.send(Client(), lines(ROWS))
        with open_source(f"serial:socket://127.0.0.1:{server.getsockname()[1]}", rate=200) as source:
            np.testing.assert_array_equal(collect(source, 30)[0], ROWS)


def test_too_few_channels_for_the_model_are_refused(board):
    with pytest.raises(MyoloopError, match="ttyACM0: 2 channels, but the model has 8"):
        open_source(board.plug(lines(ROWS)), rate=200, channels=8)


def test_noise_in_place_of_lines_points_to_the_baud_rate(board, monkeypatch):
    monkeypatch.setattr(sensor, "FIRST_SAMPLES_S", 0.2)
    with pytest.raises(MyoloopError, match=r"no samples in 0\.2 s.*115200 baud"):
        open_source(board.plug(bytes(range(128, 256)) + b"\n"), rate=200)
