"""The decorators that compile kernels, and the pass that keeps them 32 bits wide."""

import logging
import operator
import zlib
from collections.abc import Callable
from functools import cache, partial, reduce
from pathlib import Path
from types import ModuleType
from typing import Any, cast

import numpy as np
from llvmlite import ir as llvm
from numba import njit, types
from numba.core import event, ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.untyped_passes import ReconstructSSA

from myoloop.core.dialect.lowering import EXPORTING, I32, Emit, Function, primitive
from myoloop.core.dialect.memory import Address, PointerType, offset_rule
from myoloop.core.dialect.numbers import ARITHMETIC, BUILTINS, COMPARISONS, binary_rule

# The kernel behind each part that firmware may leave out.
OPTIONAL: dict[str, Any] = {}
# The kernel behind each function of the C library.
EXPORTED: dict[str, Any] = {}
HOT: list[Any] = []


def _operator_rule(operation: Any, left: Any, right: Any) -> tuple[Any, Emit]:
    if isinstance(left, PointerType):
        return offset_rule(operation, left, right)
    return binary_rule(operation, left, right)


_PRIMITIVES = {
    **{operation: primitive(partial(_operator_rule, operation), 2) for operation in (*ARITHMETIC, *COMPARISONS)},
    **{builtin: primitive(rule, arity) for builtin, (rule, arity) in BUILTINS.items()},
}


def _narrowed(value: Any) -> Any:
    if type(value) is bool:  # A literal would compile its callee once for each value.
        return np.bool_(value)
    if type(value) is float:
        return np.float32(value)
    if type(value) is int:
        return np.uint32(value & 0xFFFFFFFF).view(np.int32)
    if isinstance(value, type) and issubclass(value, Address):
        return value.cast
    return _PRIMITIVES.get(value, value) if callable(value) else value


@register_pass(mutates_CFG=False, analysis_only=False)
class _Narrow(FunctionPass):  # type: ignore[misc]
    """Make constants 32 bits wide, and send operators to the dialect's primitives."""

    _name = "myoloop_narrow"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        constants: dict[str, Any] = {}
        for block in state.func_ir.blocks.values():
            statements, block.body = block.body, []
            for statement in statements:
                if isinstance(statement, ir.Assign):
                    statement.value = self._rewrite(block, statement, constants)
                block.body.append(statement)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True

    def _rewrite(self, block: Any, statement: Any, constants: dict[str, Any]) -> Any:
        node, place = statement.value, statement.loc
        op = node.op if isinstance(node, ir.Expr) else None
        if isinstance(node, ir.Const | ir.Global | ir.FreeVar):
            value = node.value
        elif op == "getattr" and isinstance(constants.get(node.value.name), ModuleType | type):
            value = getattr(constants[node.value.name], node.attr)
        elif op in ("binop", "inplace_binop") or (op == "unary" and node.fn is operator.neg):
            function = block.scope.redefine("$primitive", place)
            operation = node.immutable_fn if op == "inplace_binop" else node.fn
            block.body.append(ir.Assign(ir.Global("primitive", _PRIMITIVES[operation], place), function, place))
            return ir.Expr.call(function, [node.value] if op == "unary" else [node.lhs, node.rhs], (), place)
        else:
            return node
        constants[statement.target.name] = value
        narrow = _narrowed(value)
        return node if narrow is value and op is None else ir.Global("constant", narrow, place)


class _Pipeline(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_Narrow, ReconstructSSA)
        passes.finalize()
        return [passes]


_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_compile = partial(njit, pipeline_class=_Pipeline, no_cpython_wrapper=True, **_OPTIONS)


def kernel(function: Function) -> Function:
    """Compile a function of the dialect. Only kernels and entries can call it."""
    return cast(Function, _compile(forceinline=False)(function))  # Left unset, it is inherited from the caller.


def inline(function: Function) -> Function:
    """A kernel that is always compiled into its caller."""
    return cast(Function, _compile(forceinline=True)(function))


def hot(function: Function) -> Function:
    """A kernel whose loops the C library unrolls. All others are compiled for size."""
    HOT.append(compiled := kernel(function))
    return compiled


def exported(function: Function) -> Function:
    """A kernel that the C library offers as `myoloop_<name>`. Its annotations give its C types."""
    EXPORTED[f"myoloop_{function.__name__}"] = compiled = kernel(function)
    return compiled


def optional(part: str) -> Callable[[Function], Function]:
    """A kernel that firmware may leave out. A model that needs it is refused unless `linked(part)`."""

    def register(function: Function) -> Function:
        OPTIONAL[part] = kernel(function)
        return cast(Function, OPTIONAL[part])

    return register


def _flag(builder: Any, part: str, value: int) -> Any:
    """A word that is `value` unless firmware leaves the part out, which makes it 0."""
    if not EXPORTING:
        return I32(value)
    name = f"myoloop_has_{part}"
    flag = builder.module.globals.get(name) or llvm.GlobalVariable(builder.module, I32, name)
    flag.linkage, flag.initializer, flag.global_constant = "weak", I32(value), True
    return builder.load(flag)


def linked(part: str) -> Callable[[], bool]:
    """A primitive that tells whether the optional kernel `part` is in the program."""

    def emit(builder: Any) -> Any:
        return builder.icmp_signed("!=", _flag(builder, part, 1), I32(0))

    return cast(Callable[[], bool], primitive(lambda: (types.boolean, emit), 0))


def linked_bits(bits: dict[str, int]) -> Callable[[], int]:
    """`linked` for several parts at once: a primitive that gives the `bits` of all those that are in the program."""

    def emit(builder: Any) -> Any:
        return reduce(builder.or_, [_flag(builder, part, value) for part, value in bits.items()])

    return cast(Callable[[], int], primitive(lambda: (types.int32, emit), 0))


@cache
def fingerprint() -> str:
    """A digest of the core's source, which names everything that is cached from it."""
    checksum = 0
    for path in sorted(Path(__file__).resolve().parent.parent.rglob("*.py")):
        checksum = zlib.crc32(path.read_bytes(), checksum)
    return f"{checksum:08x}"


class _Notice(event.Listener):  # type: ignore[misc]
    """Explains the one long wait."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("myoloop."):
            self.given = True
            logging.getLogger("myoloop").warning(
                "Compiling myoloop's core for this machine. This happens once, and takes about a minute."
            )

    def on_end(self, ended: Any) -> None:
        pass


if not EXPORTING:
    event.register("numba:compile", _Notice())


def entry(function: Function, nogil: bool = False) -> Function:
    """Compile a plain Numba function through which Python calls kernels, and cache it on disk."""
    # Numba's cache does not notice a change to the kernels that a function calls, so the name must.
    function.__qualname__ += f"_{fingerprint()}"
    try:
        return cast(Function, njit(cache=True, nogil=nogil, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable.
        return cast(Function, njit(nogil=nogil, **_OPTIONS)(function))


def unlocked_entry(function: Function) -> Function:
    """An entry that lets other threads run meanwhile."""
    return entry(function, nogil=True)
