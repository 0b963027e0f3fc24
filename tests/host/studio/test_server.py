import json
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from myoloop import MyoloopError
from myoloop.host._studio import Server
from myoloop.host._studio import access as guard
from myoloop.host._studio.server import MAX_BODY_BYTES, MAX_MESSAGE_BYTES
from studio_support import Studio, eventually, running_studio

ASK = json.dumps({"topics": ["frame"], "ready": True})


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    with running_studio(tmp_path_factory.mktemp("studio")) as running:
        yield running


def feed(studio, token=None, host="127.0.0.1", **options):
    """The connection is to the studio's own port, whatever host it names."""
    line = socket.create_connection(("127.0.0.1", studio.port))
    return connect(f"ws://{host}:{studio.port}/{token or studio.token}/feed", sock=line, **options)


ROUTES = [("GET", "/?token={}"), ("GET", "/{}/static/main.js"), ("POST", "/{}/api/session/stop")]


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_every_route_needs_the_token_its_own_host_and_its_own_origin(idle, method, path):
    right = path.format(idle.token)
    assert idle.request(method, right)[0] == 200
    local = f"localhost:{idle.port}"
    assert idle.request(method, right, Host=local, Origin=f"http://{local}")[0] == 200
    for token in ("", "wrong", idle.token[:-1], idle.token + "x", "%C3%A9"):
        status, content = idle.request(method, path.format(token))
        assert status == 403
        assert idle.token.encode() not in content
    for host in ("example.test", f"example.test:{idle.port}", "127.0.0.1", f"127.0.0.1.example.test:{idle.port}"):
        assert idle.request(method, right, Host=host)[0] == 403
    for origin in ("http://example.test", "null", "", f"http://127.0.0.1:{idle.port + 1}"):
        assert idle.request(method, right, Origin=origin)[0] == 403


@pytest.mark.parametrize("wrong", [{"token": "wrong"}, {"host": "example.test"}, {"origin": "http://example.test"}])
def test_so_does_the_socket(idle, wrong):
    with feed(idle, origin=f"http://127.0.0.1:{idle.port}") as line:
        line.send(json.dumps({"topics": ["status"], "ready": True}))
        assert json.loads(line.recv())["status"]["person"] is None
    with pytest.raises(InvalidStatus, match="403"):
        feed(idle, **wrong)


def test_only_the_static_folder_is_served(idle):
    for path in ("../server.py", "%2e%2e/server.py", "pages"):
        assert idle.request("GET", f"/{idle.token}/static/{path}")[0] == 404


@pytest.mark.parametrize(
    ("content", "status"),
    [(b"{", 400), (b"[]", 400), (b"\xff", 400), (b"[" * 9999, 400), (b" " * (MAX_BODY_BYTES + 1), 413)],
    ids=["cut short", "a list", "no text", "deep", "long"],
)
def test_a_malformed_request_is_refused(idle, content, status):
    assert idle.request("POST", f"/{idle.token}/api/signal/add", content)[0] == status


@pytest.mark.parametrize(
    "text", ["{", "[]", '{"topics": [[]]}', '{"steer": 3}', b"bytes", " " * (MAX_MESSAGE_BYTES + 1)], ids=len
)
def test_a_malformed_message_closes_its_socket(idle, text):
    with feed(idle) as line, pytest.raises(ConnectionClosed):
        line.send(text)
        line.recv()


@pytest.mark.parametrize(
    ("action", "body", "says"),
    [
        ("signal/add", {"name": " "}, "1 to 80 characters"),
        ("signal/add", {"name": "a\nb"}, "plain text"),
        ("signal/add", {"name": "\ud800"}, "plain text"),
        ("signal/add", {"name": 7}, "name: expected text"),
        ("signal/choose", {"number": "../1"}, "whole number"),
        ("signal/choose", {"number": 5}, "no person 5"),
        ("signal/connect", {"kind": "sensor", "address": "arm.csv"}, "not a sensor's address"),
        ("signal/connect", {"kind": "sensor", "address": "serial:"}, "incomplete"),
        ("signal/connect", {"kind": "replay", "folder": ""}, "Give the folder"),
        ("signal/connect", {"kind": "synthetic", "rate": float("nan")}, "a number from 1"),
        ("calibrate/record", {}, "Choose a person first"),
        ("device/rollback", {"to": "previous"}, "Connect a device first"),
    ],
)
def test_bad_input_gets_its_cause_in_words(idle, action, body, says):
    with pytest.raises(MyoloopError, match=says):
        idle.act(action, **body)


def test_too_many_requests_are_refused_but_those_without_the_token_use_up_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(guard, "REQUESTS_A_SECOND", 0)
    monkeypatch.setattr(guard, "REQUESTS_AT_ONCE", 2)
    with running_studio(tmp_path) as studio:
        paths = ["/"] * 3 + [f"/?token={studio.token}"] * 3
        assert [studio.request("GET", path)[0] for path in paths] == [403, 403, 403, 200, 200, 429]


def test_decoding_goes_on_past_a_tab_that_does_not_read_which_then_gets_only_the_newest(studio):
    studio.calibrate()
    decisions = []
    studio.session.watch(lambda decision, model: decisions.append(decision))
    eventually(lambda: decisions)
    with feed(studio) as line:
        line.send(ASK)
        line.recv()
        then = len(decisions)
        eventually(lambda: len(decisions) > then + 20)
        newest = studio.session.feed.newest("frame")
        line.send(ASK)
        assert json.loads(line.recv())["frame"]["time_ms"] >= newest["time_ms"]


def test_a_port_in_use_is_named(idle):
    with pytest.raises(MyoloopError, match=f"Cannot listen on port {idle.port}"):
        Server(idle.session, idle.port)


def test_the_command_prints_its_url_first_and_ends_cleanly_on_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "myoloop.host._cli", "studio", "--no-browser", "--folder", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            studio = Studio(None, child.stdout.readline().strip())
            assert urlsplit(studio.url).hostname == "127.0.0.1"
            studio.act("signal/add", name="P01")
            studio.act("signal/connect", kind="synthetic")
            with feed(studio):
                child.send_signal(signal.SIGINT)
                output, complaints = child.communicate(timeout=60)
        finally:
            child.kill()
    assert (child.returncode, output) == (0, "")
    assert complaints.count("\n") == 1
    assert (tmp_path / "people" / "1" / "person.json").exists()
