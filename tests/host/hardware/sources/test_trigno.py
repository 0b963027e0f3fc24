"""The Trigno driver, against a stand-in for the Trigno Control Utility on ports that each test binds."""

import json
import socket
import threading
from contextlib import ExitStack, suppress

import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop.host._cli import main
from myoloop.host.hardware import SENSORS, Request, open_source
from myoloop.host.hardware._sources import trigno

pytestmark = pytest.mark.usefixtures("patient")

ROWS = np.random.default_rng(0).normal(0, 1e-4, (270, 16)).astype(np.float32)
AVANTI = {
    "BACKWARDS COMPATIBILITY?": "NO",
    "UPSAMPLING?": "UPSAMPLING ON",
    "FRAME INTERVAL?": "0.0135",
    "MAX SAMPLES EMG?": "26",
    "ENDIANNESS?": "LITTLE",
    **{f"SENSOR {slot} PAIRED?": "NO" for slot in range(1, 17)},
}
COMPATIBLE = {"BACKWARDS COMPATIBILITY?": "YES"}


def paired(slot, start=None, channels=1, active="YES", units="V"):
    said = {"PAIRED?": "YES", "ACTIVE?": active, "STARTINDEX?": slot if start is None else start}
    said |= {"EMGCHANNELCOUNT?": channels} | {f"CHANNEL {n + 1} UNITS?": units for n in range(channels)}
    return {f"SENSOR {slot} {question}": str(reply) for question, reply in said.items()}


class Utility:
    """Commands end in an empty line, and so do replies. After START it sends ROWS, cut in the midst of values."""

    def __init__(self, replies, greeting=b"Delsys Trigno System Digital Protocol Version 3.6.0 \r\n\r\n"):
        self.replies, self.greeting = {"START": "OK", "STOP": "OK", "QUIT": "BYE"} | replies, greeting
        self.heard, self.open, self.closing = [], [], False
        self.commands, self.emg = (socket.create_server(("127.0.0.1", 0)) for _ in range(2))
        self.emg.settimeout(30)
        self.address = f"trigno:127.0.0.1:{self.commands.getsockname()[1]},emg={self.emg.getsockname()[1]}"
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def serve(self):
        while not self.closing:
            with suppress(OSError), ExitStack() as stack:
                client = stack.enter_context(self.commands.accept()[0])
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.open, waiting = [client], b""
                client.sendall(self.greeting)
                while data := client.recv(4096):
                    *packets, waiting = (waiting + data).split(b"\r\n\r\n")
                    for command in map(bytes.decode, packets):
                        self.answer(client, command, stack)

    def answer(self, client, command, stack):
        self.heard.append(command)
        reply = self.replies.get(command, "INVALID COMMAND")
        if command == "START":
            self.open.append(data := stack.enter_context(self.emg.accept()[0]))
        for byte in f"{reply}\r\n\r\n".encode():
            client.sendall(bytes([byte]))
        if (command, reply) == ("START", "OK"):
            stream = ROWS.astype(">f4" if self.replies.get("ENDIANNESS?") == "BIG" else "<f4").tobytes()
            for start in range(0, len(stream), 1001):
                data.sendall(stream[start : start + 1001])
        if command == "STOP":
            client.sendall(b"STOPPED\r\n\r\n")

    def hang_up(self):
        for each in self.open[::-1]:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.closing = True
        socket.create_connection(self.commands.getsockname()).close()
        self.thread.join()
        self.commands.close()
        self.emg.close()


@pytest.mark.parametrize("order", ["LITTLE", "BIG"])
def test_the_emg_of_the_sensors_that_are_on_arrives_whole_and_no_setting_changes(collect, until, order):
    sensors = paired(1) | paired(2, active="NO") | paired(3, channels=0) | paired(5, channels=4) | paired(16)
    with Utility(AVANTI | sensors | paired(9, units="g") | {"ENDIANNESS?": order}) as utility:
        with open_source(utility.address) as source:
            samples, gaps = collect(source, len(ROWS))
        until(lambda: "QUIT" in utility.heard)
    assert (samples.tolist(), gaps) == (ROWS[:, [0, 4, 5, 6, 7, 15]].tolist(), {})
    assert source.channel_names == ("EMG 1", "EMG 5.1", "EMG 5.2", "EMG 5.3", "EMG 5.4", "EMG 16")
    assert [command for command in utility.heard if not command.endswith("?")] == ["START", "STOP", "QUIT"]


@pytest.mark.parametrize(
    ("settings", "option", "rate"),
    [
        ({}, "", 1925.926),
        ({"MAX SAMPLES EMG?": "17", "FRAME INTERVAL?": "0,0135"}, "", 1259.259),
        (COMPATIBLE | {"MAX SAMPLES EMG?": "17"}, "", 2000),
        (COMPATIBLE | {"UPSAMPLING?": "UPSAMPLING OFF"}, "", 1111.111),
        (COMPATIBLE | {"UPSAMPLING?": "UPSAMPLING OFF"}, ",legacy", 1925.926),
    ],
)
def test_the_rate_follows_the_utilitys_settings(settings, option, rate):
    with Utility(AVANTI | paired(1) | settings) as utility, open_source(utility.address + option) as source:
        assert source.rate == pytest.approx(rate, abs=0.001)


@pytest.mark.parametrize(
    ("replies", "columns", "scale"),
    [
        (AVANTI | paired(1, start=0, channels=2) | paired(2, start=2), [0, 1, 2], 1),
        (AVANTI | paired(4, start=9, units="mV"), [8], 1e-3),
        ({"UPSAMPLING?": "UPSAMPLING ON", "SENSOR 2 TYPE?": "A", "SENSOR 7 TYPE?": "D"}, [1, 6], 1),
    ],
    ids=["from 0", "moved, in mV", "an old utility"],
)
def test_each_channel_is_read_from_its_own_column_in_volts(collect, replies, columns, scale):
    with Utility(replies) as utility, open_source(utility.address) as source:
        np.testing.assert_allclose(collect(source, len(ROWS))[0], scale * ROWS[:, columns], rtol=1e-6)


def test_it_starts_again_after_a_break_but_only_with_the_same_sensors(collect, until):
    with Utility(AVANTI | paired(1) | paired(2)) as utility, open_source(utility.address) as source:
        collect(source, len(ROWS))
        utility.replies |= paired(2, active="NO") | paired(3)
        utility.hang_up()
        until(lambda: any("came back with EMG 1, EMG 3" in notice for notice in source.notices()))
        utility.replies |= paired(2) | paired(3, active="NO")
        samples, gaps = collect(source, len(ROWS))
        assert (samples.tolist(), list(gaps), source.health().reconnections) == (ROWS[:, :2].tolist(), [0], 1)


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ({}, "no EMG sensor is on"),
        (paired(1) | {"START": "CANNOT COMPLETE"}, "refuses to start. Close other programs"),
        (paired(15, channels=4), "do not fit"),
        (paired(1, channels=4) | paired(2), "overlap"),
    ],
)
def test_a_utility_that_cannot_serve_says_why_and_is_not_stopped(replies, message):
    with Utility(AVANTI | replies) as utility, pytest.raises(MyoloopError, match=message):
        open_source(utility.address)
    assert not {"STOP", "QUIT"} & set(utility.heard)


@pytest.mark.parametrize("greeting", [b"", b"\0" * 10_000], ids=["silent", "a data port"])
def test_a_port_of_another_kind_is_refused(monkeypatch, greeting):
    monkeypatch.setattr(trigno, "ANSWER_S", 0.2)
    with Utility({}, greeting) as utility, pytest.raises(MyoloopError, match="does not answer as a Trigno"):
        open_source(utility.address)


def test_a_utility_that_is_not_running_is_named():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        port = unheard.getsockname()[1]
        with pytest.raises(MyoloopError, match=rf"command port, {port} .*Start the Trigno Control Utility"):
            open_source(f"trigno:127.0.0.1:{port},emg={port}")


def test_the_emg_port_follows_the_command_port_unless_given(monkeypatch):
    connect, asked = socket.create_connection, []
    for replies, option, offset in [(AVANTI, "", 3), (AVANTI, ",legacy", 1), ({"UPSAMPLING?": "ON"}, "", 1)]:
        with Utility(replies | paired(1)) as utility, monkeypatch.context() as patch:
            ports = iter([utility.commands.getsockname(), utility.emg.getsockname()])
            patch.setattr(
                socket, "create_connection", lambda to, s, ports=ports: asked.append(to) or connect(next(ports), s)
            )
            open_source(utility.address.partition(",")[0] + option).close()
        assert asked[-1][1] - asked[-2][1] == offset


def test_addresses_are_read_with_no_connection():
    def parse(place):
        return trigno.parse_address(Request(f"trigno:{place}", place))

    assert parse("lab-pc") == trigno.Address("lab-pc", 50040, None, False)
    assert parse("[::1]:7,legacy,emg=9") == trigno.Address("::1", 7, 9, True)
    for place in ("a:b", ":5", "a,", "a,emg=", "a,emg=1,emg=2", "a,fast", "a:0", "a:65535", "a,emg=70000"):
        with pytest.raises(MyoloopError, match=r"write trigno:HOST|ports from 1 to 65535"):
            parse(place)


def test_it_is_never_searched_for(monkeypatch):
    monkeypatch.setattr(socket, "socket", lambda *_, **__: pytest.fail("a socket was opened"))
    assert SENSORS["trigno"].find(1) == {}


def test_the_command_reports_on_it(capsys):
    with Utility(AVANTI | COMPATIBLE | paired(1) | paired(2)) as utility:
        assert main(["sources", utility.address, "--seconds", "0.1", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["channels"], report["nominal_rate"]) == (2, 2000)
