"""Run as a child process: print the C library as LLVM IR that is not yet shaped for any processor."""

import inspect
import sys
from typing import Any

from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core.errors import NumbaError

from myoloop._targets.library import NUMBA_REFUSED
from myoloop.core import c_api  # noqa: F401  (registers the exported kernels)
from myoloop.core.device import api  # noqa: F401
from myoloop.core.dialect.compiler import EXPORTED, HOT, OPTIONAL
from myoloop.core.dialect.memory import PointerType


def _with_c_linkage(name: str, kernel: Any) -> Any:
    """A kernel and all that it calls, behind a function with C's calling convention."""
    *kinds, _ = inspect.get_annotations(kernel.py_func).values()
    arguments = tuple(types.int32 if kind is int else PointerType(kind) for kind in kinds)
    kernel.compile(arguments)
    compiled = kernel.overloads[arguments]
    context, result = compiled.target_context, compiled.signature.return_type
    if result != types.int32:
        raise TypeError(f"{name} returns {result}, not int32")
    module = context.create_module(name)
    kind = ir.FunctionType(ir.IntType(32), [context.get_value_type(each) for each in arguments])
    function = ir.Function(module, kind, name)
    builder = ir.IRBuilder(function.append_basic_block())
    callee = context.declare_function(module, compiled.fndesc)
    builder.ret(context.call_conv.call_function(builder, callee, result, arguments, function.args)[1])
    whole = llvm.parse_assembly(compiled.library.get_llvm_str())
    for each in whole.functions:
        if not each.is_declaration:
            each.linkage = "weak_odr"
    whole.link_in(llvm.parse_assembly(str(module)))
    return whole


def main() -> None:
    library, *others = (_with_c_linkage(name, kernel) for name, kernel in EXPORTED.items())
    for other in others:
        library.link_in(other)
    for part, kernel in OPTIONAL.items():
        (compiled,) = kernel.overloads.values()
        library.get_function(compiled.fndesc.mangled_name).name = f"myoloop_part_{part}"
    for kernel in HOT:
        for compiled in kernel.overloads.values():
            library.get_function(compiled.fndesc.mangled_name).add_function_attribute("noinline")
    sys.stdout.buffer.write(str(library).encode())  # As text, Windows would end each line with CR LF.


if __name__ == "__main__":
    try:
        main()
    except NumbaError as error:
        print(type(error).__name__, *str(error).split(), file=sys.stderr)
        sys.exit(NUMBA_REFUSED)
