"""What a listener can learn from a link of version 2, and who may still talk in the clear."""

import pytest
from cobs import cobs
from device_rig import KEY, OTHER_KEY, SMALL, Rig, encode, id_of, lda, refusal, signal, words

from myoloop import Decoder
from myoloop.core.device import protocol as wire
from myoloop.firmware_sim.host_board import HostBoard


class Tapped(HostBoard):
    def __init__(self, *arguments):
        self.received = b""
        super().__init__(*arguments)

    def receive(self, content):
        self.received += content
        super().receive(content)


@pytest.mark.parametrize("version", [1, 2])
def test_a_listener_sees_the_key_the_model_the_signal_and_the_log_only_in_version_1(version):
    rig = Rig.running(lda(), board=Tapped, version=version)
    rig.ask(wire.STREAM, words(3))
    rig.feed(60)
    assert rig.model_bytes() == lda().to_bytes()
    entry = rig.ask(wire.READ_LOG, words(0))
    overheard = b"".join(map(cobs.decode, filter(None, (rig.board.received + rig.heard).split(b"\0"))))
    secrets = KEY[:8], lda().to_bytes()[12:20], signal()[0].tobytes(), rig.decisions[-1].scores.tobytes(), entry[:8]
    assert [secret in overheard for secret in secrets] == [version == 1] * len(secrets)


def test_the_device_goes_on_deciding_while_it_agrees_on_a_key():
    rig = Rig.running(lda(), version=2).reboot()
    rig.board.press_button()
    rig.between = lambda: rig.feed(4)
    rig.pair(OTHER_KEY)
    assert rig.rows > 500
    assert rig.decisions == Decoder(lda()).push(signal()[: rig.rows])
    assert rig.open(OTHER_KEY).status()["running"] == id_of(lda())


def test_the_devices_secret_depends_on_its_entropy_and_on_the_host():
    def public_key(entropy, hosts):
        rig = Rig(board=lambda flash, spec, _: HostBoard(flash, spec, entropy), version=2)
        return rig.ask(wire.AGREE, hosts)

    one, other = KEY[:16], KEY[:15] + b"\0"
    assert len({public_key(one, KEY), public_key(other, KEY), public_key(one, OTHER_KEY)}) == 3


def test_a_key_is_taken_only_under_the_latest_agreement():
    rig = Rig(version=2)
    assert refusal(rig.ask, wire.PAIR, rig.nonce() + KEY, bytes(32)) == wire.WRONG_KEY
    earlier, latest = rig.agree(1), rig.agree(2)
    for key in (None, earlier):
        assert refusal(rig.ask, wire.PAIR, rig.nonce() + KEY, key) == wire.WRONG_KEY
    assert rig.agree(2) == latest
    for _ in range(2):  # As when the first reply is lost.
        rig.ask(wire.PAIR, rig.nonce() + KEY, latest)
    assert rig.open().status()["paired"] == 1


def test_the_key_of_an_encrypted_session_tags_nothing_in_the_clear():
    rig = Rig.running(lda(), version=2)
    assert rig.exchange(encode(wire.STATUS, 99, b"", rig.key, 1)) == [(wire.REFUSAL, wire.WRONG_KEY, 99, b"")]


def test_a_device_that_requires_encryption_keeps_refusing_version_1_until_told_otherwise():
    rig = Rig.running(lda(), version=2)
    rig.ask(wire.REQUIRE, words(1))
    rig.board.press_button()
    rig.pair(OTHER_KEY)
    old = Rig(SMALL, rig.copy().flash)
    old.board.press_button()
    assert refusal(old.open, OTHER_KEY) == refusal(old.pair, KEY) == wire.OTHER_VERSION
    rig.open(OTHER_KEY).ask(wire.REQUIRE, words(0))
    assert Rig(SMALL, rig.flash).open(OTHER_KEY).status()["running"] == id_of(lda())


def test_a_host_that_could_encrypt_cannot_be_talked_down_to_version_1():
    rig = Rig.running()
    assert refusal(rig.ask, wire.OPEN, bytes(12) + b"AEAD") == wire.OTHER_VERSION
    assert refusal(rig.ask, wire.REQUIRE, words(1)) == refusal(rig.ask, wire.AGREE, KEY) == wire.BAD_REQUEST
