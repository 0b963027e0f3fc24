"""Takes arrays of floats out of a pickle without unpickling it: nothing that the file names is imported or called.

Its opcodes are walked, and where unpickling would build an object, a `Recipe` only notes what was asked for.
Whatever is not as expected raises one of `MALFORMED`.
"""

import io
import math
import pickletools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError)
_LITERALS = {
    *("BININT", "BININT1", "BININT2", "LONG1", "BINFLOAT"),
    *("BINUNICODE", "SHORT_BINUNICODE", "BINBYTES", "SHORT_BINBYTES"),
}
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False}
_TUPLES = {"EMPTY_TUPLE": 0, "TUPLE1": 1, "TUPLE2": 2, "TUPLE3": 3}
_TORCH_MAGIC = 0x1950A86A20F9469CFC6C

Allowed = Callable[[str, str], bool]  # of a module's name, and of a name within it


@dataclass(eq=False, repr=False)
class Recipe:
    """A class or function by its name or, with `arguments`, a call of it that is never made."""

    name: str
    arguments: Any = None
    state: Any = None
    items: dict[str, Any] | None = None


def outline(file: io.BytesIO, allowed: Allowed) -> Any:
    """The next pickle in `file`, as recipes and plain values. Sequences are lists, and only keys of text are kept."""
    stack: list[Any] = []
    below: list[list[Any]] = []  # the stack under each mark
    memo: dict[Any, Any] = {}
    for opcode, value, place in pickletools.genops(file):
        kind, taken = opcode.name, []
        if kind in ("TUPLE", "APPENDS", "SETITEMS"):
            taken, stack = stack, below.pop()
        elif count := (_TUPLES | {"APPEND": 1, "SETITEM": 2, "STACK_GLOBAL": 2}).get(kind):
            taken = [stack.pop() for _ in range(count)][::-1]
        if kind in _LITERALS or kind in _CONSTANTS:
            stack.append(_CONSTANTS.get(kind, value))
        elif kind in (*_TUPLES, "TUPLE", "EMPTY_LIST"):
            stack.append(taken)
        elif kind == "EMPTY_DICT":
            stack.append({})
        elif kind == "MARK":
            below.append(stack)
            stack = []
        elif kind in ("MEMOIZE", "BINPUT", "LONG_BINPUT"):
            memo[len(memo) if value is None else value] = stack[-1]
        elif kind in ("BINGET", "LONG_BINGET"):
            stack.append(memo[value])
        elif kind in ("GLOBAL", "STACK_GLOBAL"):
            stack.append(_named(taken or str(value).split(" ", 1), allowed))
        elif kind in ("REDUCE", "NEWOBJ"):
            arguments = stack.pop()
            stack.append(Recipe(stack.pop().name, arguments, items={}))
        elif kind == "BUILD":
            stack[-2].state = stack[-1]
            stack.pop()
        elif kind in ("APPEND", "APPENDS"):
            stack[-1].extend(taken)
        elif kind in ("SETITEM", "SETITEMS"):
            items: Any = stack[-1].items if isinstance(stack[-1], Recipe) else stack[-1]
            items.update(pair for pair in zip(taken[::2], taken[1::2], strict=True) if isinstance(pair[0], str))
        elif kind not in ("PROTO", "FRAME", "BINPERSID", "STOP"):
            raise ValueError(f"byte {place} is the opcode {kind}")
    (whole,) = stack
    return whole


def _named(parts: list[Any], allowed: Allowed) -> Recipe:
    module, name = parts
    if not (isinstance(module, str) and isinstance(name, str)):
        raise TypeError("a name is not text")
    if not allowed(module, name):
        raise ValueError(f"it asks for {module[:80]}.{name[:80]}")
    return Recipe(name)


def numpy_values(recipe: Any, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """A NumPy array or scalar of floats, which must have this shape and at most one axis longer than 1."""
    match recipe:
        case Recipe("_reconstruct", state=[1, found, kind, _, bytes(content)]) if found == list(shape):
            pass
        case Recipe("scalar", [kind, bytes(content)]) if not shape:
            pass
        case _:
            raise ValueError(f"an array is not of shape {shape}")
    match kind:
        case Recipe("dtype", ["f4" | "f8" as code, *_], [3, "<" | ">" as order, *_]):
            return np.frombuffer(content, order + code).astype(np.float64).reshape(shape)
    raise ValueError("an array is not of floats")


def torch_values(recipe: Any, shape: tuple[int, ...], allowed: Allowed) -> NDArray[np.float64]:
    """A float32 tensor of this shape that fills its storage. A storage is five pickles, a count and the values."""
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    match recipe:
        case Recipe("_rebuild_tensor_v2", [Recipe("_load_from_bytes", [bytes(content)]), 0, found, steps, *_]) if [
            found,
            steps,
        ] == [list(shape), strides]:
            file = io.BytesIO(content)
        case _:
            raise ValueError(f"a tensor is not of shape {shape}")
    match [outline(file, allowed) for _ in range(5)]:
        case [int(magic), _, {"little_endian": True}, ["storage", Recipe("FloatStorage"), *_], [_]] if (
            magic == _TORCH_MAGIC and int.from_bytes(file.read(8), "little") == math.prod(shape)
        ):
            return np.frombuffer(file.read(), "<f4").astype(np.float64).reshape(shape)
    raise ValueError("a tensor's storage is not of float32")
