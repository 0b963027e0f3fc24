"""The functions through which Python calls the kernels. Every array is C-contiguous and already checked."""

from typing import Any

from numba import float32, int32

from myoloop.core import adaptation, decoder, lda, profiles, status, validation
from myoloop.core.adaptation import Learner
from myoloop.core.device import selftest
from myoloop.core.dialect import LANES, Bytes, Floats, address_of, entry, inline, null, unlocked_entry
from myoloop.core.elementary import copy
from myoloop.core.format import Header
from myoloop.core.state import Decision, State, arena_bytes, record_words

Array = Any


@inline
def _measure(block: Array, size: int) -> tuple[int, int, int, int, int]:
    model = Header(address_of(block))
    code = validation.check(model, size)
    if code != status.OK:
        return code, 0, 0, 0, 0
    for_any, for_auto = adaptation.learner_bytes(model, True), adaptation.learner_bytes(model, False)
    return code, arena_bytes(model, LANES), arena_bytes(model, 1), for_any, for_auto


@entry
def check(block: Array) -> tuple[int, int, int, int, int]:
    """A model's status, then the bytes of its arena here and on a device, and of any learner and of `auto` alone."""
    return _measure(block, int32(block.size))


@inline
def _load(arena: Array, capacity: int, block: Array, fresh: bool) -> None:
    state, model = State(address_of(arena)), Header(address_of(block))
    if fresh:
        decoder.start(state, capacity, model)
    else:
        state.capacity = capacity
        decoder.swap(state, model)


@entry
def load(arena: Array, block: Array, fresh: bool) -> None:
    """Start or swap to a model that fits."""
    _load(arena, int32(arena.size), block, fresh)


@inline
def _same_features(old: Array, new: Array) -> bool:
    return decoder.same_features(Header(address_of(old)), Header(address_of(new)))


@entry
def same_features(old: Array, new: Array) -> bool:
    return _same_features(old, new)


@inline
def _decode(arena: Array, samples: Array, rows: int, records: Array) -> None:
    state, source, target = State(address_of(arena)), Floats(address_of(samples)), Floats(address_of(records))
    words = record_words(state.decision, state.model)
    while rows > 0:
        taken, decided = decoder.push(state, source, rows)
        source += taken * state.model.channels
        rows -= taken
        if decided:
            copy(state.decision, target, words)
            target += words


@entry
def decode(arena: Array, samples: Array, records: Array) -> None:
    """Push float32 `samples`, and write each decision that they bring to `records`."""
    _decode(arena, samples, int32(samples.shape[0]), records)


@unlocked_entry
def decode_unlocked(arena: Array, samples: Array, records: Array) -> None:
    """`decode` for an arena that no other thread can reach."""
    _decode(arena, samples, int32(samples.shape[0]), records)


@inline
def _self_test(arena: Array, block: Array, samples: Array) -> int:
    state, digest = State(address_of(arena)), 0
    decoder.start(state, 0, Header(address_of(block)))
    while not selftest.is_done(state):
        digest = selftest.advance(state, Floats(address_of(samples)), digest)
    return digest


@entry
def self_test(arena: Array, block: Array, samples: Array) -> int:
    """The digest that a device must find for a model. `samples` is room for one row."""
    return _self_test(arena, block, samples)


@inline
def _solve(block: Array, work: Array) -> None:
    lda.solve(Header(address_of(block)), Floats(address_of(work)))


@entry
def solve(block: Array, work: Array) -> None:
    _solve(block, work)


@inline
def _measure_profiles(block: Array, work: Array) -> None:
    profiles.measure(Header(address_of(block)), Floats(address_of(work)))


@entry
def measure_profiles(block: Array, work: Array) -> None:
    _measure_profiles(block, work)


@inline
def _start_learner(memory: Array, block: Array, strategy: int, confidence: float) -> None:
    adaptation.start(Learner(address_of(memory)), Header(address_of(block)), strategy, confidence)


@entry
def start_learner(memory: Array, block: Array, strategy: int, confidence: float) -> None:
    _start_learner(memory, block, int32(strategy), float32(confidence))


@inline
def _learn(memory: Array, record: Array, allowed: Array, has_context: bool) -> int:
    learner = Learner(address_of(memory))
    context = Bytes(address_of(allowed)) if has_context else null()
    code = adaptation.observe(learner, Decision(address_of(record)), context)
    return code if code != status.OK else int(adaptation.adapt(learner))


@entry
def learn(memory: Array, record: Array, allowed: Array, has_context: bool) -> int:
    """Observe a decision and adapt. Returns 1 if there are new weights, else 0 or a status."""
    return _learn(memory, record, allowed, has_context)


@inline
def _has_failed(memory: Array, channel: int) -> bool:
    return adaptation.has_failed(Learner(address_of(memory)), channel)


@entry
def has_failed(memory: Array, channel: int) -> bool:
    """Whether a learner has set a channel aside."""
    return _has_failed(memory, int32(channel))
