"""LLVM IR as C. The reference is LLVM's own machine code for the same IR."""

import ctypes
import itertools

import numpy as np
import pytest
from llvmlite import binding as llvm

from myoloop._targets.c_library import translate, with_header_types
from myoloop._targets.retarget import ExportError
from support import ROOT

FILES = ROOT / "bindings/_c/files"
INTEGERS = [
    0,
    1,
    2,
    7,
    31,
    32,
    0x7F,
    0x80,
    0xFF,
    0x8001,
    2**31 - 1,
    2**31,
    2**32 - 1,
    2**63,
    2**64 - 1,
    0x123456789ABCDEF,
]
FLOATS = np.array([0, -0.0, 1, -1.5, 3, 1e-40, 0.1, 3e38, np.inf, -np.inf, np.nan], np.float32).view(np.uint32).tolist()
ORDERS = ("eq", "ne", "lt", "le", "gt", "ge")


def integer_cases(kind):
    """Each is its result's type and its instructions, on %a and %b. %count is below the width and %odd is positive."""
    width = int(kind[1:])
    yield from ((kind, f"%y = {name} {kind} %a, %b") for name in ("add", "sub", "mul", "and", "or", "xor"))
    for name in ("shl", "lshr", "ashr"):
        yield kind, f"%count = urem {kind} %b, {width}\n%y = {name} {kind} %a, %count"
    for name in ("udiv", "urem", "sdiv", "srem"):
        yield kind, f"%half = lshr {kind} %b, 1\n%odd = or {kind} %half, 1\n%y = {name} {kind} %a, %odd"
    for name in ("eq", "ne", *(sign + order for sign in "su" for order in ORDERS[2:])):
        yield "i1", f"%y = icmp {name} {kind} %a, %b"
    for name in ("smin", "smax", "umin", "umax", "usub.sat", "uadd.sat"):
        yield kind, f"%y = call {kind} @llvm.{name}.{kind}({kind} %a, {kind} %b)"
    for name in ("fshl", "fshr"):
        yield kind, f"%y = call {kind} @llvm.{name}.{kind}({kind} %a, {kind} -86, {kind} %b)"
    yield from (("i8", f"%y = call i8 @llvm.{name}.i8.{kind}({kind} %a, {kind} %b)") for name in ("scmp", "ucmp"))
    yield kind, f"%y = call {kind} @llvm.abs.{kind}({kind} %a, i1 false)"
    yield from ((kind, f"%y = call {kind} @llvm.{name}.{kind}({kind} %a)") for name in ("ctpop", "bswap")[: width // 8])
    yield from (("float", f"%y = {name} {kind} %a to float") for name in ("sitofp", "uitofp"))
    yield from (("i64", f"%y = {name} {kind} %a to i64") for name in ("sext", "zext") if width < 64)
    yield "i1", f"%y = trunc {kind} %a to i1"


def float_cases():
    yield from (("float", f"%y = {name} float %a, %b") for name in ("fadd", "fsub", "fmul", "fdiv"))
    for name in ("ord", "uno", *(kind + order for kind in "ou" for order in ORDERS)):
        yield "i1", f"%y = fcmp {name} float %a, %b"
    yield "float", "%y = fneg float %a"
    yield "float", "%y = fsub float 0xFFF0000000000000, %a"
    yield "float", "%y = fsub float %a, -2.500000e-01"
    yield "float", "%y = call float @llvm.copysign.f32(float %a, float %b)"
    yield "float", "%y = call float @llvm.fabs.f32(float %a)"
    yield "float", "%y = call float @llvm.sqrt.f32(float %a)"


CASES = [
    *((kind, *case) for kind in ("i8", "i16", "i32", "i64") for case in integer_cases(kind)),
    *(("float", *case) for case in float_cases()),
    # Two phis that trade places on each turn.
    (
        "i32",
        "i32",
        "br label %loop\nloop:\n%y = phi i32 [%a, %entry], [%z, %loop]\n%z = phi i32 [%b, %entry], [%y, %loop]\n"
        "%n = phi i32 [0, %entry], [%m, %loop]\n%m = add i32 %n, 1\n%more = icmp ult i32 %m, 3\n"
        "br i1 %more, label %loop, label %end\nend:",
    ),
]


def function(k, kind, result, body):
    loads = "".join(f"%{name} = load {kind}, ptr %{name}_at\n" for name in "ab")
    return f"define void @myoloop_part_{k}(ptr %a_at, ptr %b_at, ptr %y_at) {{\nentry:\n{loads}{body}\n" + (
        f"store {result} %y, ptr %y_at\nret void\n}}\n"
    )


def compiled(sh, folder, code):
    (folder / "cases.c").write_text((FILES / "prelude.c").read_text() + code)
    traps = ("-fsanitize=undefined,float-cast-overflow", "-fsanitize-undefined-trap-on-error")
    sh("gcc", "-I", FILES, "-O1", *traps, "-shared", "-fPIC", "cases.c", "-o", "cases.so", cwd=folder)
    return ctypes.CDLL(str(folder / "cases.so"))


def test_each_operation_gives_what_llvm_gives_at_the_edges(sh, tmp_path):
    module = llvm.parse_assembly("".join(function(k, *case) for k, case in enumerate(CASES)))
    library = compiled(sh, tmp_path, translate(str(module)))
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    engine = llvm.create_mcjit_compiler(module, llvm.Target.from_default_triple().create_target_machine())
    signature = ctypes.CFUNCTYPE(None, *[ctypes.POINTER(ctypes.c_uint64)] * 3)

    def result(call, a, b, kind):
        call(ctypes.c_uint64(a), ctypes.c_uint64(b), y := ctypes.c_uint64())
        return "nan" if kind == "float" and y.value & 0x7FFFFFFF > 0x7F800000 else y.value

    for k, (kind, gives, body) in enumerate(CASES):
        name = f"myoloop_part_{k}"
        ours, llvms = signature((name, library)), signature(engine.get_function_address(name))
        for a, b in itertools.product(FLOATS if kind == "float" else INTEGERS, repeat=2):
            assert result(ours, a, b, gives) == result(llvms, a, b, gives), (body, a, b)


def test_the_square_root_is_correctly_rounded(sh, tmp_path):
    code = "void roots(float *x, int n) { while (n--) x[n] = square_root(x[n]); }"
    values = np.r_[0:4096, 4096:0x7F800000:1009, 0x7F7FFFFF].astype(np.uint32).view(np.float32)
    expected = np.sqrt(values)
    compiled(sh, tmp_path, code).roots(ctypes.c_void_p(values.ctypes.data), len(values))
    assert values.tobytes() == expected.tobytes()


@pytest.mark.parametrize(
    "instruction",
    [
        "%y = frem float %x, %x",
        "%y = fmul contract float %x, %x",
        "%y = call float @llvm.fma.f32(float %x, float %x, float %x)",
        "%y = fptosi float %x to i128",
        "%y = load volatile float, ptr %p",
        "%y = load atomic i32, ptr %p seq_cst, align 4",
        "%y = alloca i32, i32 9",
        "%y = call i32 %p()",
    ],
)
def test_ir_with_no_known_c_stops_the_export(instruction):
    module = llvm.parse_assembly(f"define void @f(float %x, ptr %p) {{\nentry:\n{instruction}\nret void\n}}")
    with pytest.raises(ExportError, match=r"cannot be translated to C \(%y = "):
        translate(str(module))


def test_a_function_that_only_the_header_or_only_the_core_has_stops_the_export():
    with pytest.raises(ExportError, match="disagree on new, old"):
        with_header_types("int32_t myoloop_old(void *arena);", "static u32 api_new(address a0);")
