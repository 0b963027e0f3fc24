"""Arithmetic modulo a prime just under a power of two, for Poly1305 and X25519.

A number is limbs of 13 bits, lowest first, so that a whole column of products fits a word. No branch or address depends
on a limb's value.
"""

from typing import Annotated

from myoloop.core.dialect import Bytes, Ints, Struct, hot, inline, kernel
from myoloop.core.elementary import clear

BITS, MASK, MOST_LIMBS = 13, 0x1FFF, 20
_RUN = 10  # Both primes have a multiple of so many limbs, which makes a loop that unrolls.


class Prime(Struct):
    """2 ** (13 * (limbs - 1) + top_bits) - offset."""

    limbs: int
    top_bits: int
    offset: int


class _Product(Struct):
    limbs: Annotated[Ints, 2 * MOST_LIMBS]


@kernel
def unpack(prime: Prime, data: Bytes, count: int, number: Ints) -> None:
    """Read `count` little-endian bytes. Bits that the prime has no place for are dropped."""
    held, held_bits, at = 0, 0, 0
    for i in range(prime.limbs):
        while held_bits < BITS:
            held |= (data[at] if at < count else 0) << held_bits
            held_bits, at = held_bits + 8, at + 1
        number[i] = held & MASK
        held, held_bits = held >> BITS, held_bits - BITS
    number[prime.limbs - 1] &= (1 << prime.top_bits) - 1


@kernel
def pack(number: Ints, data: Bytes, count: int) -> None:
    """Write the lowest `count` bytes of a number whose carries have been passed on."""
    held, held_bits, limb = 0, 0, 0
    for i in range(count):
        if held_bits < 8:
            held |= number[limb] << held_bits
            held_bits, limb = held_bits + BITS, limb + 1
        data[i] = held
        held, held_bits = held >> 8, held_bits - 8


@kernel
def carry(prime: Prime, number: Ints) -> int:
    """Pass each limb's excess on to the next. Returns what overflows the last."""
    last, excess = prime.limbs - 1, 0
    for i in range(last):
        excess += number[i]
        number[i] = excess & MASK
        excess >>= BITS
    excess += number[last]
    number[last] = excess & (1 << prime.top_bits) - 1
    return excess >> prime.top_bits


@kernel
def _shorten(prime: Prime, number: Ints) -> None:
    """Bring the limbs back to 13 bits, give or take the offset in the lowest."""
    for _ in range(2):
        overflow = carry(prime, number)
        number[0] += prime.offset * overflow


@kernel
def reduce(prime: Prime, number: Ints) -> None:
    """Make a number the least of those that it stands for."""
    _shorten(prime, number)
    excess = prime.offset  # Adding this overflows only if the number is not below the prime.
    for i in range(prime.limbs - 1):
        excess = excess + number[i] >> BITS
    number[0] += prime.offset * (excess + number[prime.limbs - 1] >> prime.top_bits)
    carry(prime, number)


@inline
def add_limbs(prime: Prime, number: Ints, other: Ints) -> None:
    """Add with no carry. The sum may be one side of a product modulo Poly1305's prime."""
    for i in range(prime.limbs):
        number[i] += other[i]


@kernel
def add_and_subtract(prime: Prime, a: Ints, b: Ints) -> None:
    """Replace a and b with a + b and a - b."""
    last = prime.limbs - 1
    for i in range(prime.limbs):
        twice_prime = 2 * ((1 << (prime.top_bits if i == last else BITS)) - (1 if i else prime.offset))
        a[i], b[i] = a[i] + b[i], a[i] + twice_prime - b[i]
    _shorten(prime, a)
    _shorten(prime, b)


@hot
def multiply(prime: Prime, a: Ints, b: Ints, result: Ints) -> None:
    """`result` may be `a` or `b`."""
    limbs, product = prime.limbs, _Product.on_stack().limbs
    clear(product, 2 * limbs)
    for start in range(0, limbs, _RUN):
        for i in range(limbs):
            factor, columns, run = a[i], product + (start + i), b + start
            for j in range(_RUN):
                columns[j] += factor * run[j]
    # The upper half folds onto the lower, as 2 ** (13 * limbs) stands for `fold`.
    fold, low, high = prime.offset << BITS - prime.top_bits, 0, 0
    for i in range(limbs):
        high += product[limbs + i]
        low += product[i] + fold * (high if i == limbs - 1 else high & MASK)
        result[i] = low if i == limbs - 1 else low & MASK
        low, high = low >> BITS, high >> BITS
    _shorten(prime, result)
