"""Reading LLVM IR as LLVM prints it. A value is taken apart into scalars, each a C expression."""

import math
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

NAME = r'[%@](?:"[^"]*"|[-\w.$]+)'
_TOKEN = re.compile(NAME + r"|[-+\w.]+|\S")
# Promises to the optimiser, which C may ignore. Some take arguments.
_PROMISES = re.compile(
    r"tail|notail|fastcc|internal|private|weak|dso_local|(local_)?unnamed_addr|nuw|nsw|nusw|exact|disjoint|nneg|samesign"
    r"|inbounds|noalias|nonnull|noundef|nocapture|nofree|readonly|writeonly|readnone|returned|writable|dead_on_\w+"
    r"|zeroext|signext|nnan|ninf|nsz|align|captures|range|initializes|nofpclass|dereferenceable(_or_null)?"
)


class UntranslatableError(ValueError):
    """The IR holds something that has no known C."""


@dataclass(frozen=True)
class Type:
    """The scalars of a type (`float`, `ptr` or `iN`) with their offsets in bytes, as retarget.py lays them out."""

    scalars: tuple[str, ...]
    offsets: tuple[int, ...]
    size: int
    members: tuple["Type", ...] = ()

    @property
    def alignment(self) -> int:
        return max((member.alignment for member in self.members), default=min(self.size, 4))


def bits(scalar: str) -> int:
    return {"float": 32, "ptr": 64}.get(scalar) or int(scalar[1:])


def _aggregate(members: list[Type]) -> Type:
    scalars: list[str] = []
    offsets: list[int] = []
    size = 0
    for member in members:
        size += -size % member.alignment
        scalars += member.scalars
        offsets += [size + offset for offset in member.offsets]
        size += member.size
    size += -size % max(member.alignment for member in members)
    return Type(tuple(scalars), tuple(offsets), size, tuple(members))


def member_span(kind: Type, path: list[int]) -> tuple[Type, slice]:
    """A member of an aggregate, and where its scalars lie among the whole's."""
    start = 0
    for index in path:
        start += [0, *accumulate(len(member.scalars) for member in kind.members)][index]
        kind = kind.members[index]
    return kind, slice(start, start + len(kind.scalars))


def _literal(scalar: str, text: str) -> str:
    if text in ("undef", "poison", "zeroinitializer", "null", "false", "true"):
        text = str(int(text == "true"))
    if scalar != "float":
        return f"{int(text) % (1 << bits(scalar))}u{'ll' * (scalar != 'ptr' and bits(scalar) > 32)}"
    number = struct.unpack(">d", bytes.fromhex(text[2:]))[0] if text.startswith("0x") else float(text)
    if not math.isfinite(number):
        return f"from_bits({struct.unpack('<I', struct.pack('<f', number))[0]:#x}u)"
    exact = re.sub(r"\.?0*p", "p", number.hex()) + "f"
    return f"({exact})" if exact.startswith("-") else exact


class Line:
    """One line's tokens, read from the left. `named` gives the scalars of a `%value` or an `@global`."""

    def __init__(self, text: str, named: Callable[[str, Type], list[str]]) -> None:
        self._tokens = _TOKEN.findall(text)[::-1]
        self._named = named

    def peek(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def take(self) -> str:
        if not self._tokens:
            raise UntranslatableError("the line ends early")
        return str(self._tokens.pop())

    def accept(self, token: str) -> bool:
        return self.peek() == token and bool(self.take())

    def expect(self, *tokens: str) -> None:
        for token in tokens:
            if not self.accept(token):
                raise UntranslatableError(f"{self.peek()!r} is not understood")

    def skip_promises(self) -> None:
        while _PROMISES.fullmatch(self.peek()):
            if self.take() == "align":
                self.take()
            depth = int(self.accept("("))
            while depth:
                depth += {"(": 1, ")": -1}.get(self.take(), 0)

    def type(self) -> Type:
        self.skip_promises()
        token = self.take()
        if token in ("<", "["):
            count = int(self.take())
            self.expect("x")
            item = self.type()
            self.expect(">" if token == "<" else "]")
            if token == "<" and item.scalars[0] not in ("float", "i32", "i1"):
                raise UntranslatableError(f"a vector of {item.scalars[0]}")
            return _aggregate([item] * count)
        if token == "{":
            members = [self.type()]
            while self.accept(","):
                members.append(self.type())
            self.expect("}")
            return _aggregate(members)
        if token == "void":
            return Type((), (), 0)
        if not re.fullmatch(r"float|ptr|i\d+", token) or bits(token) > 64:
            raise UntranslatableError(f"{token!r} is not a known type")
        return Type((token,), (0,), 1 << (-(-bits(token) // 8) - 1).bit_length())

    def value(self, kind: Type) -> list[str]:
        self.skip_promises()
        token = self.take()
        if token[0] in "%@":
            return self._named(token, kind)
        if token == "getelementptr":
            self.skip_promises()
            self.expect("(")
            address = self.address()
            self.expect(")")
            return [address]
        if token == "splat":
            self.expect("(")
            lane = self.typed()[1]
            self.expect(")")
            return lane * len(kind.scalars)
        if token in ("<", "[", "{"):
            parts = self.typed()[1]
            while self.accept(","):
                parts += self.typed()[1]
            self.take()
            return parts
        return [_literal(scalar, token) for scalar in kind.scalars]

    def typed(self) -> tuple[Type, list[str]]:
        kind = self.type()
        return kind, self.value(kind)

    def scalar(self) -> str:
        (only,) = self.typed()[1]
        return only

    def address(self) -> str:
        """The operands of a getelementptr, as a sum."""
        step = self.type()
        self.expect(",")
        total, first = self.scalar(), True
        while self.accept(","):
            kind, (index,) = self.typed()
            if kind.scalars != ("i32",):
                raise UntranslatableError(f"an index of {kind.scalars[0]}")
            if not first and len(set(step.members)) != 1:
                total += f" + {step.offsets[member_span(step, [int(index[:-1])])[1].start]}"
                step = step.members[int(index[:-1])]
                continue
            step, first = step if first else step.members[0], False
            if index[0].isdigit():
                offset = (int(index[:-1]) * step.size + (1 << 31)) % (1 << 32) - (1 << 31)
                total += f" {'-+'[offset >= 0]} {abs(offset)}u"
            else:
                total += f" + OFFSET({index}){f' * {step.size}u' * (step.size > 1)}"
        return f"({total})"
