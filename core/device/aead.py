"""ChaCha20-Poly1305 (RFC 8439) on a frame, in place.

The frame's first `open_bytes` are the associated data, and the rest of its `length` is the secret. The nonce is its
first eight bytes and four zeros, and the tag follows it. Both counts are multiples of 4.
"""

from typing import Annotated

from myoloop.core.device import field
from myoloop.core.device.blake2s import rotate
from myoloop.core.device.field import Prime
from myoloop.core.dialect import Bytes, Ints, Struct, hot, inline, kernel, table
from myoloop.core.elementary import clear, copy, same

_LIMBS = 10
_prime = table("poly1305", [_LIMBS, 13, 5])
_constants = table("chacha", [int.from_bytes(b"expand 32-byte k"[i : i + 4], "little") for i in range(0, 16, 4)])


class _Cipher(Struct):
    start: Annotated[Ints, 16]
    stream: Annotated[Ints, 16]
    point: Annotated[Ints, _LIMBS]  # Poly1305's r,
    total: Annotated[Ints, _LIMBS]  # its accumulator,
    term: Annotated[Ints, _LIMBS]  # and what is added to that.
    tag: Annotated[Ints, 4]


@inline
def _quarter_round(v: Ints, i: int, j: int, k: int, m: int) -> None:
    a, b, c, d = v[i], v[j], v[k], v[m]
    a += b
    d = rotate(d ^ a, 16)
    c += d
    b = rotate(b ^ c, 20)
    a += b
    d = rotate(d ^ a, 24)
    c += d
    v[i], v[j], v[k], v[m] = a, rotate(b ^ c, 25), c, d


@hot
def _fill_stream(cipher: _Cipher, block: int) -> None:
    v = cipher.stream
    cipher.start[12] = block
    copy(cipher.start, v, 16)
    for _ in range(10):
        for i in range(4):  # Columns,
            _quarter_round(v, i, 4 + i, 8 + i, 12 + i)
        for i in range(4):  # then diagonals.
            _quarter_round(v, i, 4 + (i + 1 & 3), 8 + (i + 2 & 3), 12 + (i + 3 & 3))
    for i in range(16):
        v[i] += cipher.start[i]


@kernel
def _begin(cipher: _Cipher, key: Ints, frame: Bytes) -> None:
    copy(_constants(), cipher.start, 4)
    copy(key, cipher.start + 4, 8)
    copy(frame, cipher.start + 13, 2)
    cipher.start[15] = 0


@kernel
def _crypt(cipher: _Cipher, secret: Ints, words: int) -> None:
    for i in range(words):
        if i & 15 == 0:
            _fill_stream(cipher, 1 + (i >> 4))
        secret[i] ^= cipher.stream[i & 15]


@kernel
def _absorb(cipher: _Cipher, data: Bytes, count: int) -> None:
    """Take bytes into Poly1305, padded with zeros to a multiple of 16."""
    prime = Prime(_prime())
    for at in range(0, count, 16):
        field.unpack(prime, data + at, min(16, count - at), cipher.term)
        cipher.term[_LIMBS - 1] |= 1 << 128 - field.BITS * (_LIMBS - 1)
        field.add_limbs(prime, cipher.total, cipher.term)
        field.multiply(prime, cipher.total, cipher.point, cipher.total)


@kernel
def _tag(cipher: _Cipher, frame: Bytes, open_bytes: int, length: int) -> Ints:
    prime, key, tag = Prime(_prime()), cipher.stream, cipher.tag
    _fill_stream(cipher, 0)
    for i in range(4):
        key[i] &= 0x0FFFFFFC if i else 0x0FFFFFFF
    field.unpack(prime, Bytes(key), 16, cipher.point)
    clear(cipher.total, _LIMBS)
    _absorb(cipher, frame, open_bytes)
    _absorb(cipher, frame + open_bytes, length - open_bytes)
    tag[0], tag[1], tag[2], tag[3] = open_bytes, 0, length - open_bytes, 0
    _absorb(cipher, Bytes(tag), 16)
    field.reduce(prime, cipher.total)
    field.unpack(prime, Bytes(key + 4), 16, cipher.term)
    field.add_limbs(prime, cipher.total, cipher.term)
    field.carry(prime, cipher.total)
    field.pack(cipher.total, Bytes(tag), 16)
    return tag


@kernel
def seal(key: Ints, frame: Bytes, open_bytes: int, length: int) -> None:
    cipher = _Cipher.on_stack()
    _begin(cipher, key, frame)
    _crypt(cipher, Ints(frame + open_bytes), length - open_bytes >> 2)
    copy(_tag(cipher, frame, open_bytes, length), frame + length, 4)


@kernel
def unseal(key: Ints, frame: Bytes, open_bytes: int, length: int) -> bool:
    """Decrypt the frame if its tag is right. Otherwise it stays as it is."""
    cipher = _Cipher.on_stack()
    _begin(cipher, key, frame)
    if not same(_tag(cipher, frame, open_bytes, length), frame + length, 4):
        return False
    _crypt(cipher, Ints(frame + open_bytes), length - open_bytes >> 2)
    return True
