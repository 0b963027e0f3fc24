"""X25519 (RFC 7748), in slices, so that a device goes on deciding while it pairs."""

from typing import Annotated

from myoloop.core.device import field
from myoloop.core.device.field import MOST_LIMBS as LIMBS
from myoloop.core.device.field import Prime
from myoloop.core.dialect import Bytes, Ints, Struct, inline, kernel, table
from myoloop.core.elementary import clear, copy

_prime = table("curve25519", [LIMBS, 8, 19])
_a24 = table("a24", [121665 & field.MASK, 121665 >> field.BITS, *[0] * (LIMBS - 2)])
base_point = table("base_point", [9, *[0] * 7])
_LADDER_STEPS, _INVERSE_STEPS = 255, 254
_SLICE_PRODUCTS = 30


class Ladder(Struct):
    """The names are the RFC's. Each z follows its x."""

    scalar: Annotated[Ints, 8]
    steps_left: int
    x1: Annotated[Ints, LIMBS]
    x2: Annotated[Ints, LIMBS]
    z2: Annotated[Ints, LIMBS]
    x3: Annotated[Ints, LIMBS]
    z3: Annotated[Ints, LIMBS]


class _Scratch(Struct):
    square: Annotated[Ints, LIMBS]
    spare: Annotated[Ints, LIMBS]


@kernel
def begin(ladder: Ladder, point: Ints) -> None:
    """Start to multiply 32 bytes of a point by `ladder.scalar`."""
    ladder.scalar[0] &= -8
    ladder.scalar[7] |= 1 << 30
    field.unpack(Prime(_prime()), Bytes(point), 32, ladder.x1)
    clear(ladder.x2, 4 * LIMBS)
    copy(ladder.x1, ladder.x3, LIMBS)
    ladder.x2[0], ladder.z3[0], ladder.steps_left = 1, 1, _LADDER_STEPS + _INVERSE_STEPS


@kernel
def _times(number: Ints, factor: Ints) -> None:
    field.multiply(Prime(_prime()), number, factor, number)


@kernel
def _swap_if(ladder: Ladder, bit: int) -> None:
    for i in range(2 * LIMBS):
        difference = (ladder.x2[i] ^ ladder.x3[i]) & -bit
        ladder.x2[i] ^= difference
        ladder.x3[i] ^= difference


@kernel
def _climb(ladder: Ladder, bit: int) -> None:
    prime, scratch = Prime(_prime()), _Scratch.on_stack()
    x2, z2, x3, z3, square, spare = ladder.x2, ladder.z2, ladder.x3, ladder.z3, scratch.square, scratch.spare
    _swap_if(ladder, bit)
    field.add_and_subtract(prime, x2, z2)  # A and B
    field.add_and_subtract(prime, x3, z3)  # C and D
    _times(x3, z2)
    _times(z3, x2)
    field.add_and_subtract(prime, x3, z3)  # The difference has the other sign than the RFC's, and is squared.
    _times(x3, x3)
    _times(z3, z3)
    _times(z3, ladder.x1)
    _times(x2, x2)  # AA
    _times(z2, z2)  # BB
    copy(x2, square, LIMBS)
    copy(x2, spare, LIMBS)
    _times(x2, z2)
    field.add_and_subtract(prime, spare, z2)  # z2 is E.
    field.multiply(prime, z2, _a24(), spare)
    field.add_and_subtract(prime, spare, square)
    _times(z2, spare)
    _swap_if(ladder, bit)


@inline
def _invert(ladder: Ladder, place: int) -> None:
    """Work on x3 as the inverse of z2: its power 2 ** 255 - 21, whose only zero bits are 2 and 4."""
    if place == _INVERSE_STEPS - 1:
        copy(ladder.z2, ladder.x3, LIMBS)
    _times(ladder.x3, ladder.x3)
    if place != 2 and place != 4:
        _times(ladder.x3, ladder.z2)


@kernel
def advance(ladder: Ladder, result: Ints) -> bool:
    """Do a slice of the work. After the last, write 32 bytes of `result` and return True."""
    products = 0
    while ladder.steps_left and products < _SLICE_PRODUCTS:
        ladder.steps_left -= 1
        place = ladder.steps_left - _INVERSE_STEPS
        if place >= 0:
            _climb(ladder, ladder.scalar[place >> 5] >> (place & 31) & 1)
        else:
            _invert(ladder, ladder.steps_left)
        products += 10 if place >= 0 else 2
    if ladder.steps_left:
        return False
    _times(ladder.x2, ladder.x3)
    field.reduce(Prime(_prime()), ladder.x2)
    field.pack(ladder.x2, Bytes(result), 32)
    return True
