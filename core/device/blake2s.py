"""BLAKE2s (RFC 7693), keyed or not, for messages below 2 GiB."""

from typing import Annotated

from myoloop.core.dialect import Address, Bytes, Ints, Struct, inline, kernel, table
from myoloop.core.elementary import clear, copy

_iv = table("iv", [0x6A09E667, 0xBB67AE85, 0x3C6EF372, 0xA54FF53A, 0x510E527F, 0x9B05688C, 0x1F83D9AB, 0x5BE0CD19])
# The order of the message's words in each round: two words a round, read from the highest hex digit down.
_sigma = table(
    "sigma",
    [
        *(0x01234567, 0x89ABCDEF, 0xEA489FD6, 0x1C02B753, 0xB8C052FD, 0xAE367194, 0x7931DCBE, 0x265A40F8),
        *(0x905724AF, 0xE1BC683D, 0x2C6A0B83, 0x4D75FE19, 0xC51FED4A, 0x0763928B, 0xDB7EC139, 0x50F4862A),
        *(0x6FE9B308, 0xC2D714A5, 0xA2847615, 0xFB9E3CD0),
    ],
)


class Hash(Struct):
    """After `finish`, the digest is at the start of `chain`."""

    chain: Annotated[Ints, 8]
    block: Annotated[Bytes, 64]
    held: int
    total: int
    work: Annotated[Ints, 16]


@inline
def rotate(word: int, bits: int) -> int:
    """To the right."""
    return word >> bits | word << (32 - bits)


@inline
def _mix(v: Ints, i: int, j: int, k: int, m: int, x: int, y: int) -> None:
    a, b, c, d = v[i], v[j], v[k], v[m]
    a += b + x
    d = rotate(d ^ a, 16)
    c += d
    b = rotate(b ^ c, 12)
    a += b + y
    d = rotate(d ^ a, 8)
    c += d
    v[i], v[j], v[k], v[m] = a, rotate(b ^ c, 7), c, d


@kernel
def _compress(state: Hash, last: int) -> None:
    v, message = state.work, Ints(state.block)
    state.total += state.held
    state.held = 0
    copy(state.chain, v, 8)
    copy(_iv(), v + 8, 8)
    v[12] ^= state.total
    v[14] ^= -last
    for half in range(20):  # Columns, then diagonals.
        order, slant = _sigma()[half], half & 1
        for i in range(4):
            x, y = message[order >> 28], message[order >> 24 & 15]
            _mix(v, i, 4 + (i + slant & 3), 8 + (i + 2 * slant & 3), 12 + (i + 3 * slant & 3), x, y)
            order <<= 8
    for i in range(8):
        state.chain[i] ^= v[i] ^ v[8 + i]


@kernel
def begin(state: Hash, digest_bytes: int, key: Ints, key_words: int) -> None:
    copy(_iv(), state.chain, 8)
    state.chain[0] ^= 0x01010000 | key_words << 10 | digest_bytes
    clear(state.block, 16)
    copy(key, state.block, key_words)
    state.held, state.total = 64 if key_words else 0, 0


@kernel
def _absorb(state: Hash, data: Bytes, count: int) -> None:
    for i in range(count):
        if state.held == 64:
            _compress(state, 0)
        state.block[state.held] = data[i]
        state.held += 1


@inline
def absorb(state: Hash, data: Address, count: int) -> None:
    _absorb(state, Bytes(data), count)


@kernel
def finish(state: Hash) -> Ints:
    for i in range(state.held, 64):
        state.block[i] = 0
    _compress(state, 1)
    return state.chain
