"""The self-test: a fixed signal through a new model, which host and device must decode to the same bits."""

from myoloop.core import decoder
from myoloop.core.checksum import crc32
from myoloop.core.dialect import Bytes, Floats, inline, kernel
from myoloop.core.state import State, record_words

DECISIONS = 4


@inline
def _scramble(seed: int) -> int:
    seed = (seed ^ seed >> 15) * 0x9E3779B1
    seed = (seed ^ seed >> 13) * 0x85EBCA77
    return seed ^ seed >> 16


@inline
def is_done(state: State) -> bool:
    return state.pushed >= state.model.window + (DECISIONS - 1) * state.model.step


@kernel
def advance(state: State, row: Floats, digest: int) -> int:
    """Push the test signal to the end of a step, and return `digest` extended over any decision.

    The signal is uniform noise near the classes' efforts, at another level in each channel and step.
    """
    model = state.model
    effort = 0.0
    for k in range(model.classes):
        effort = max(effort, model.movements[k].effort_high)
    levels = state.pushed * model.channels
    for _ in range(model.step - state.filled):
        for c in range(model.channels):
            level = (effort if effort > 0.0 else 1.0) * (1 + (_scramble(-1 - levels - c) >> 28))
            row[c] = level * 2.0**-33 * _scramble(1 + state.pushed * model.channels + c)
        if decoder.push(state, row, 1)[1]:
            digest = crc32(digest, Bytes(state.decision), 4 * record_words(state.decision, model))
    return digest
