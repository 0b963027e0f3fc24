"""Random and mutated bytes, a byte at a time. Memory is fixed, so the risks are a crash, a hang or a change."""

import numpy as np
import pytest
from device_rig import SMALL, Rig, digest_of, encode, framed, id_of, lda, refusal, signal, words

from models import mutations
from myoloop import Decoder, Model, ModelError
from myoloop.core.device import protocol as wire

EXTREMES = [0, 1, 2, 3, 4, 256, 1024, 4096, 4168, 2**14, 2**30, 2**31 - 4, 2**31 - 1, 2**31, -4, -1]


def trickle(rig, content):
    for at in range(len(content)):
        rig.board.receive(content[at : at + 1])
        assert rig.board.work(1000) < 1000
    rig.feed(5)
    return rig.exchange(b"")


def mutated(content, rng):
    at, other = sorted(rng.integers(len(content), size=2))
    noise = rng.bytes(rng.integers(1, 4))
    return (
        content[:at] + [noise + content[at + len(noise) :], noise + content[at:], content[other:], b""][rng.integers(4)]
    )


def test_noise_and_mutated_frames_change_nothing_and_cost_no_decision():
    rig, rng = Rig.running(lda(0), lda(1)).reboot().open(), np.random.default_rng(0)
    operations, refusals = rig.flash.operations, set()
    for _ in range(500):
        content = bytes([1, rng.integers(3, 16), 0, 0]) + words(1000) + rng.bytes(4 * rng.integers(4, 10))
        endless = rng.bytes(1200).replace(b"\0", b"\1") if rng.random() < 0.05 else b""
        for piece in (rng.bytes(40) + endless, mutated(framed(content), rng), framed(mutated(content, rng))):
            refusals |= {reply.status for reply in trickle(rig, piece)}
    assert refusals >= {wire.OTHER_VERSION, wire.BAD_REQUEST, wire.WRONG_KEY}
    assert rig.flash.operations == operations
    assert rig.decisions == Decoder(lda(1)).push(signal().take(range(rig.rows), axis=0, mode="wrap"))
    assert rig.status()["running"] == id_of(lda(1))


def test_a_frame_one_word_too_long_is_dropped_and_the_next_is_answered():
    rig = Rig.running()
    too_long = encode(wire.WRITE, 98, bytes(wire.MAX_BODY + 4), rig.key)
    assert [reply.sequence for reply in trickle(rig, too_long + encode(wire.STATUS, 99, b"", rig.key))] == [99]


def test_the_device_ignores_its_own_echo():
    rig = Rig.running(lda())
    assert rig.exchange(rig.heard) == []


def test_a_host_that_never_reads_loses_no_reply_and_stops_no_decision():
    rig = Rig.running(lda()).reboot().open()
    rig.ask(wire.STREAM, words(3))
    rig.board.receive(b"".join(encode(wire.READ_MODEL, 100 + i, words(0), rig.key) for i in range(20)))
    rig.live(3)
    assert rig.decisions == Decoder(lda()).push(signal()[:600])
    assert [reply.sequence for _ in range(20) for reply in rig.exchange(b"")] == list(range(100, 120))


@pytest.mark.parametrize("seed", range(3))
def test_tagged_nonsense_among_real_pushes_never_runs_a_model_that_was_not_pushed(seed):
    rig, rng = Rig.running(lda(0)).reboot().open(), np.random.default_rng(seed)
    lengths = dict(zip(range(4, 15), (0, 5, 65, 0, 2, 3, 0, 1, 1, 1, 1), strict=True))
    known, statuses = {id_of(lda(number)): lda(number).to_bytes() for number in range(4)}, set()
    for _ in range(600):
        model, flags, kind = lda(int(rng.integers(4))), int(rng.integers(2)), int(rng.integers(4, 17))
        if rng.random() < 0.2:
            refusal([rig.push, rig.try_out][rng.integers(2)], model, flags)
        elif rng.random() < 0.2:
            refusal(rig.stage, model.to_bytes(), flags, digest_of(model))
        size = lengths.get(kind, 0) if rng.random() < 0.8 else rng.integers(8)
        body = words(*rng.choice(EXTREMES[: rng.choice([1, 2, 16])], size)) + bytes(int(rng.random() < 0.05))
        rig.sequence += 1
        (reply,) = trickle(rig, encode(kind, rig.sequence, body, rig.key))
        statuses.add(reply.status)
        assert rig.model_bytes() == known[rig.status()["running"]]
    assert statuses >= {0, wire.BAD_REQUEST, wire.NOT_STAGED, wire.ON_TRIAL, wire.NOT_RUNNING}
    assert [decision.end for decision in rig.decisions] == list(range(40, rig.rows + 1, 20))
    assert rig.reboot().open().model_bytes() in known.values()
    assert rig.roll_back(wire.TO_CALIBRATION) == id_of(lda(0))


def test_a_mutated_model_is_refused_unless_the_host_runs_it_alike():
    rig, accepted = Rig.running(lda()), 0
    for number, content in enumerate(map(bytes, mutations(lda(), 600))):
        try:
            model = Model.from_bytes(content)
        except ModelError:
            model = None
        fits = model is not None and model._arena_bytes <= SMALL.arena_size
        rig.between = lambda: rig.feed(4)
        rig.stage(content, number % 2, digest_of(model) if fits else 0)
        status = refusal(rig.ask, wire.TRY)
        assert (status == 0) == (fits and model.channels == 8 and abs(model.rate - 200) < 0.2), status
        if status == 0:
            accepted += 1
            rig.roll_back()
        assert rig.status()["running"] == id_of(lda())
    assert 20 < accepted < 580
