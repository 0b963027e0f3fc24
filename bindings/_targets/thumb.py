"""Linking the Cortex-M4 object as a firmware's linker would with --gc-sections, so that no toolchain is needed."""

import io
import struct
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from elftools.elf.elffile import ELFFile

from myoloop._targets.retarget import CompilerError

# From "ELF for the Arm Architecture".
_ABS32, _CALL, _JUMP24, _MOVW, _MOVT = 2, 10, 30, 47, 48
# What MYOLOOP_WITHOUT puts in the place of a part: a zero, and `bx lr`.
_ABSENT_FLAG, _ABSENT_KERNEL = bytes(4), bytes.fromhex("7047")


@dataclass(frozen=True)
class Image:
    code: bytes
    addresses: dict[str, int]


def _relocate(code: bytearray, at: int, kind: int, place: int, target: int) -> None:
    first, second = struct.unpack_from("<HH", code, at)
    if kind == _ABS32:
        struct.pack_into("<I", code, at, (first | second << 16) + target)
        return
    if kind in (_CALL, _JUMP24):  # LLVM leaves the addend at -4, for the pipeline.
        jump = ((target & ~1) - place - 4) >> 1
        sign = jump >> 23 & 1
        first = first & 0xF800 | sign << 10 | jump >> 11 & 0x3FF
        second = second & 0xD000 | ((~jump >> 22 ^ sign) & 1) << 13 | ((~jump >> 21 ^ sign) & 1) << 11 | jump & 0x7FF
    elif kind in (_MOVW, _MOVT):
        addend = (first & 15) << 12 | (first >> 10 & 1) << 11 | (second >> 12 & 7) << 8 | second & 0xFF
        half = (target + (addend ^ 0x8000) - 0x8000) >> (16 if kind == _MOVT else 0) & 0xFFFF
        first = first & 0xFBF0 | half >> 12 | (half >> 11 & 1) << 10
        second = second & 0x8F00 | (half >> 8 & 7) << 12 | half & 0xFF
    else:
        raise CompilerError(f"the object has a relocation of unknown type {kind}")
    struct.pack_into("<HH", code, at, first, second)


def link(object_code: bytes, base: int, functions: Collection[str], without: Collection[str] = ()) -> Image:
    """Lay out, from `base`, all that `functions` reach when the parts `without` are left out."""
    elf: Any = ELFFile(io.BytesIO(object_code))
    sections = list(elf.iter_sections())
    symbols = list(elf.get_section_by_name(".symtab").iter_symbols())
    relocations = {each["sh_info"]: list(each.iter_relocations()) for each in sections if each["sh_type"] == "SHT_REL"}
    stubs = {f"myoloop_has_{part}": _ABSENT_FLAG for part in without}
    stubs |= {f"myoloop_part_{part}": _ABSENT_KERNEL for part in without}
    code, starts = bytearray(), dict[int, int]()

    def address(symbol: Any) -> int:
        index = symbol["st_shndx"]
        if index == "SHN_UNDEF":
            raise CompilerError(f"the code needs {symbol.name} from outside the library")
        if index not in starts:
            code.extend(bytes(-len(code) % max(1, sections[index]["sh_addralign"])))
            starts[index] = len(code)
            code.extend(stubs.get(symbol.name) or sections[index].data())
            for each in [] if symbol.name in stubs else relocations.get(index, []):
                at = starts[index] + each["r_offset"]
                _relocate(code, at, each["r_info_type"], base + at, address(symbols[each["r_info_sym"]]))
        return int(base + starts[index] + symbol["st_value"])

    addresses = {symbol.name: address(symbol) for symbol in symbols if symbol.name in functions}
    return Image(bytes(code), addresses)
