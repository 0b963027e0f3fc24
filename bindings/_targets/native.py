"""The library's object code for this machine, loaded into this process."""

import ctypes
import os
from functools import cache
from typing import Any

from llvmlite import binding as llvm

from myoloop._targets.library import object_code

# LLVM's loader misreads the weak symbols and offsets in Windows' own objects, so there it takes ELF, as Numba's does.
_TARGET = "native-elf" if os.name == "nt" else "native"


@cache
def _loaded() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine()
    # llvmlite's memory manager keeps code and constants in one block, within reach of their 32-bit offsets.
    loader = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine, use_lmm=True)
    loader.add_object_file(llvm.ObjectFileRef.from_data(object_code(_TARGET)[0]))
    loader.finalize_object()
    return loader


@cache
def _function(name: str, arity: int) -> Any:
    return ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_size_t] * arity)(_loaded().get_function_address(name))


class NativeMachine:
    """A `Machine`."""

    def __init__(self) -> None:
        self._buffers: dict[int, Any] = {}

    def allocate(self, size: int) -> int:
        buffer = (ctypes.c_uint64 * (size // 8 + 1))()
        self._buffers[ctypes.addressof(buffer)] = buffer
        return ctypes.addressof(buffer)

    def free(self, address: int) -> None:
        del self._buffers[address]

    def write(self, address: int, content: bytes) -> None:
        ctypes.memmove(address, content, len(content))

    def read(self, address: int, size: int) -> bytes:
        return ctypes.string_at(address, size)

    def call(self, function: str, *arguments: int) -> int:
        return int(_function(function, len(arguments))(*arguments))
