import socket
from queue import SimpleQueue

import pytest

from live_support import arm_model, receiver
from myoloop import MyoloopError
from myoloop.host._control.listener import ContextMessages, Listener

OPEN = b'{"allowed": ["Hand_Open"]}'


@pytest.fixture
def notices():
    return []


@pytest.fixture
def inbox(notices):
    return ContextMessages(arm_model(), notices.append)


def test_context_expires_unless_renewed(inbox, notices):
    assert inbox.allowed(0) is None
    inbox.receive(OPEN, 0)
    inbox.receive(b"\xef\xbb\xbf" + OPEN + b"\r\n", 0.9)
    assert [inbox.allowed(now_s) for now_s in (1.8, 2)] == [{"Hand_Open"}, None]
    inbox.receive(b'{"allowed": ["No_Motion"], "ttl_s": 5}', 3)
    assert inbox.allowed(7.9) == {"No_Motion"}
    inbox.receive(b'{"allowed": null}', 4)
    assert (inbox.allowed(4), notices) == (None, [])


@pytest.mark.parametrize(
    ("message", "mentioned"),
    [
        (b"", "such as"),
        (b"\xff\x00open", "such as"),
        (b'["Hand_Open"]', "such as"),
        (b'{"allowed": [], "ttl": 1}', "such as"),
        (b"[" * 4000, "such as"),
        (b'{"allowed": ["Jump"]}', "Unknown class 'Jump'"),
        (b'{"allowed": [["Hand_Open"]]}', "Unknown class"),
        (b'{"allowed": {"Hand_Open": "false"}}', "true or false"),
        (b'{"allowed": 1}', "list of class names"),
        (b'{"allowed": [], "ttl_s": NaN}', "ttl_s"),
        (b'{"allowed": [], "ttl_s": 61}', "ttl_s"),
        (OPEN + b" " * 5000, "4,096 bytes"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_message_is_named_and_ends_the_context_until_a_good_one(inbox, notices, message, mentioned):
    inbox.receive(OPEN, 0)
    inbox.receive(message, 0.1)
    assert inbox.allowed(0.1) is None and mentioned in notices[0]
    inbox.receive(OPEN, 0.2)
    assert inbox.allowed(0.2) == {"Hand_Open"}


def test_complaints_are_rate_limited_and_counted(inbox, notices):
    for tenth in range(101):
        inbox.receive(b"?", tenth / 10)
    assert len(notices) == 3 and "49 more" in notices[-1]


def test_a_flood_pauses_reading_for_the_rest_of_its_second(inbox, notices):
    assert [inbox.receive(OPEN, n / 4000) for n in range(1001)] == [0] * 1000 + [0.75]
    assert inbox.allowed(0.25) is None and "1,000 messages a second" in notices[0]
    assert (inbox.receive(OPEN, 1), inbox.allowed(1)) == (0, {"Hand_Open"})


def test_it_listens_on_loopback_and_outlives_a_bad_datagram():
    notices = SimpleQueue()
    with Listener("udp:0", arm_model(), notices.put, lambda: 0) as listener:
        assert notices.get() == f"Listening for context at udp:127.0.0.1:{listener.port}."
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(bytes(9000), ("127.0.0.1", listener.port))
            assert "bytes" in notices.get(timeout=120)
            while listener.allowed() is None:
                sender.sendto(OPEN, ("127.0.0.1", listener.port))
                listener._closed.wait(0.05)
        assert listener.allowed() == {"Hand_Open"}


def test_a_port_in_use_is_refused():
    with receiver() as taken, pytest.raises(MyoloopError, match="Choose another"):
        Listener(f"udp:{taken.getsockname()[1]}", arm_model(), pytest.fail)
