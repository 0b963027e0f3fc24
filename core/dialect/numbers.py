"""32-bit arithmetic, on one number or on a vector of them."""

import operator
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from myoloop.core.dialect.lowering import F32, I32, Emit, Rule, call_llvm, lowered_by

Number = TypeVar("Number", int, float)
_LLVM_SCALARS = {types.float32: F32, types.int32: I32, types.boolean: ir.IntType(1)}


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, scalar: Any, width: int) -> None:
        self.scalar, self.width = scalar, width
        super().__init__(f"myoloop.{scalar}x{width}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, llvm_type(kind))


def shaped(scalar: Any, width: int) -> Any:
    return scalar if width == 1 else VectorType(scalar, width)


def llvm_type(kind: Any) -> Any:
    scalar = _LLVM_SCALARS[_scalar(kind)]
    return scalar if _width(kind) == 1 else ir.VectorType(scalar, kind.width)


def _scalar(kind: Any) -> Any:
    return kind.scalar if isinstance(kind, VectorType) else types.unliteral(kind)


def _width(*kinds: Any) -> int:
    return max(kind.width if isinstance(kind, VectorType) else 1 for kind in kinds)


def _common(*kinds: Any) -> Any:
    scalars = {_scalar(kind) for kind in kinds}
    if not scalars <= _LLVM_SCALARS.keys():
        raise TypeError(f"Kernels compute on float32 and int32 alone, not on {kinds}")
    return shaped(next(scalar for scalar in _LLVM_SCALARS if scalar in scalars), _width(*kinds))


def convert(builder: Any, value: Any, source: Any, target: Any) -> Any:
    """`value` as `target`: converted lane by lane, then repeated across the lanes."""
    old, new = _scalar(source), _scalar(target)
    if old != new:
        casts = {
            (types.boolean, types.int32): builder.zext,
            (types.boolean, types.float32): builder.uitofp,
            (types.int32, types.float32): builder.sitofp,
            (types.float32, types.int32): builder.fptosi,
        }
        value = casts[old, new](value, llvm_type(shaped(new, _width(source))))
    if _width(source) == _width(target):
        return value
    first = builder.insert_element(llvm_type(target)(None), value, I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(I32, target.width)(None))


# The builder's method for integers, and for floats.
ARITHMETIC = {
    operator.add: ("add", "fadd"),
    operator.sub: ("sub", "fsub"),
    operator.mul: ("mul", "fmul"),
    operator.truediv: ("", "fdiv"),
    operator.floordiv: ("udiv", ""),
    operator.mod: ("urem", ""),
    operator.lshift: ("shl", ""),
    operator.rshift: ("lshr", ""),
    operator.and_: ("and_", ""),
    operator.or_: ("or_", ""),
    operator.xor: ("xor", ""),
}
COMPARISONS = {
    operator.lt: "<",
    operator.le: "<=",
    operator.gt: ">",
    operator.ge: ">=",
    operator.eq: "==",
    operator.ne: "!=",
}


def _compare(builder: Any, sign: str, kind: Any, a: Any, b: Any) -> Any:
    if _scalar(kind) == types.float32:
        return (builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered)(sign, a, b)
    return builder.icmp_signed(sign, a, b)


def binary_rule(operation: Any, left: Any, right: Any) -> tuple[Any, Emit]:
    kind = _common(left, right, types.float32) if operation is operator.truediv else _common(left, right)

    def emit(builder: Any, a: Any, b: Any) -> Any:
        a, b = convert(builder, a, left, kind), convert(builder, b, right, kind)
        if operation in COMPARISONS:
            return _compare(builder, COMPARISONS[operation], kind, a, b)
        return getattr(builder, ARITHMETIC[operation][_scalar(kind) == types.float32])(a, b)

    return shaped(types.boolean, _width(kind)) if operation in COMPARISONS else kind, emit


def _choosing(sign: str) -> Rule:
    def rule(left: Any, right: Any) -> tuple[Any, Emit]:
        kind = _common(left, right)

        def emit(builder: Any, a: Any, b: Any) -> Any:
            a, b = convert(builder, a, left, kind), convert(builder, b, right, kind)
            return builder.select(_compare(builder, sign, kind, b, a), b, a)

        return kind, emit

    return rule


def _converting(scalar: Any) -> Rule:
    def rule(source: Any) -> tuple[Any, Emit]:
        target = shaped(scalar, _width(source))
        return target, lambda builder, value: convert(builder, value, source, target)

    return rule


def _reinterpreting(scalar: Any) -> Rule:
    def rule(source: Any) -> tuple[Any, Emit]:
        target = shaped(scalar, _width(source))
        return target, lambda builder, value: builder.bitcast(value, llvm_type(target))

    return rule


def _instruction(name: str) -> Rule:
    def rule(kind: Any) -> tuple[Any, Emit]:
        suffix = "f32" if _width(kind) == 1 else f"v{kind.width}f32"
        return kind, lambda builder, value: call_llvm(builder, f"llvm.{name}.{suffix}", value.type, value)

    return rule


def _negating(kind: Any) -> tuple[Any, Emit]:
    if _scalar(kind) == types.float32:
        return kind, lambda builder, value: builder.fneg(value)
    return kind, lambda builder, value: builder.sub(value.type(None), value)


def _selecting(condition: Any, left: Any, right: Any) -> tuple[Any, Emit]:
    kind = _common(condition, left, right)
    return kind, lambda builder, test, a, b: builder.select(
        test, convert(builder, a, left, kind), convert(builder, b, right, kind)
    )


# Python's own names, as kernels see them: the rule and its arity. `min` and `max` keep Python's
# habit of returning their first argument when a NaN makes the comparison false.
BUILTINS: dict[Any, tuple[Rule, int]] = {
    abs: (_instruction("fabs"), 1),
    min: (_choosing("<"), 2),
    max: (_choosing(">"), 2),
    float: (_converting(types.float32), 1),
    int: (_converting(types.int32), 1),
    operator.neg: (_negating, 1),
}


@lowered_by(_selecting)
def where(condition: bool, chosen: Number, otherwise: Number) -> Number:
    """`chosen` in the lanes where `condition` holds, else `otherwise`."""
    raise NotImplementedError


@lowered_by(_instruction("sqrt"))
def sqrt(value: float) -> float:
    """The correctly rounded square root, which every target has as an instruction."""
    raise NotImplementedError


@lowered_by(_reinterpreting(types.int32))
def bits_of(value: float) -> int:
    """The IEEE 754 bits of a float."""
    raise NotImplementedError


@lowered_by(_reinterpreting(types.float32))
def from_bits(bits: int) -> float:
    """The float with these IEEE 754 bits."""
    raise NotImplementedError
