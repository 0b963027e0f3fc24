"""LLVM's operations on scalars, as C expressions with no undefined behaviour. files/prelude.c has their helpers.

An integer is held unsigned in 32 or 64 bits, with any spare bits zero. An address is held as an integer too.
"""

from myoloop._targets.ir_reader import UntranslatableError, bits

_WRAPPING = {"add": "+", "sub": "-", "mul": "*"}
_PLAIN = {"and": "&", "or": "|", "xor": "^", "udiv": "/", "urem": "%"}
_SIGNED = {"sdiv": "/", "srem": "%"}
_FLOAT = {"fadd": "sum", "fsub": "difference", "fmul": "product", "fdiv": "quotient"}
BINARY = (*_WRAPPING, *_PLAIN, *_SIGNED, *_FLOAT, "shl", "lshr", "ashr")
CASTS = (
    "zext",
    "sext",
    "trunc",
    "ptrtoint",
    "ptrtoaddr",
    "inttoptr",
    "bitcast",
    "sitofp",
    "uitofp",
    "fptosi",
    "fptoui",
)
_RELATIONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_ORDERED = {
    **{f"o{name}": f"{{0}} {sign} {{1}}" for name, sign in _RELATIONS.items()},
    "one": "__builtin_islessgreater({0}, {1})",
    "ord": "!__builtin_isunordered({0}, {1})",
}
_OPPOSITES = {"une": "oeq", "ueq": "one", "ult": "oge", "ule": "ogt", "ugt": "ole", "uge": "olt", "uno": "ord"}


def c_type(scalar: str) -> str:
    return {"float": "float", "ptr": "address"}.get(scalar) or f"u{_held(scalar)}"


def _held(scalar: str) -> int:
    return 32 if bits(scalar) <= 32 else 64


def _wrapped(scalar: str, value: str) -> str:
    if scalar == "ptr" or bits(scalar) == _held(scalar):
        return f"({value})"
    return f"(({value}) & {(1 << bits(scalar)) - 1:#x}u)"


def _signed(scalar: str, value: str) -> str:
    if scalar == "ptr":
        return f"(intptr_t){value}"
    if bits(scalar) < _held(scalar):
        sign = f"{1 << bits(scalar) - 1:#x}u"
        value = f"(({value} ^ {sign}) - {sign})"
    return f"(s{_held(scalar)}){value}"


def binary(operation: str, scalar: str, a: str, b: str) -> str:
    if operation in _FLOAT:
        result = f"{_FLOAT[operation]}({a}, {b})"
        return f"rounded({result})" if operation == "fadd" and a == b else result  # A compiler makes it a product.
    if operation in _WRAPPING:
        return _wrapped(scalar, f"{a} {_WRAPPING[operation]} {b}")
    if operation in _PLAIN:
        return f"({a} {_PLAIN[operation]} {b})"
    if operation in _SIGNED:
        return _wrapped(scalar, f"({c_type(scalar)})({_signed(scalar, a)} {_SIGNED[operation]} {_signed(scalar, b)})")
    # LLVM may shift too far where it then discards the result.
    count = b if b[0].isdigit() and int(b.rstrip("ul")) < _held(scalar) else f"({b} & {_held(scalar) - 1}u)"
    if operation == "ashr":
        return _wrapped(scalar, f"({c_type(scalar)})({_signed(scalar, a)} >> {count})")
    return _wrapped(scalar, f"{a} << {count}") if operation == "shl" else f"({a} >> {count})"


def compare(relation: str, scalar: str, a: str, b: str) -> str:
    if scalar == "float":
        test = _ORDERED[_OPPOSITES.get(relation, relation)].format(a, b)
        return f"(u32){'!' * (relation in _OPPOSITES)}({test})"
    if relation.startswith("s"):
        a, b = _signed(scalar, a), _signed(scalar, b)
    return f"(u32)({a} {_RELATIONS[relation[-2:]]} {b})"


def cast(operation: str, source: str, target: str, value: str) -> str:
    if operation == "bitcast":
        return {("float", "i32"): "bits_of", ("i32", "float"): "from_bits"}[source, target] + f"({value})"
    if operation in ("fptosi", "fptoui"):
        if bits(target) > 32:
            raise UntranslatableError(f"a float as {target}")
        return _wrapped(target, f"{'signed' if operation == 'fptosi' else 'unsigned'}_of({value})")
    value = _signed(source, value) if operation in ("sext", "sitofp") else value
    if operation == "zext" and c_type(source) == c_type(target):
        return value
    converted = f"({c_type(target)}){value}"
    return converted if target == "float" or operation == "zext" else _wrapped(target, converted)


def _funnel(leftwards: bool, scalar: str, high: str, low: str, count: str) -> str:
    width = bits(scalar)
    count = f"({count} % {width}u)"
    if leftwards:
        return _wrapped(scalar, f"({high} << {count}) | ({low} >> 1 >> ({width - 1}u - {count}))")
    return _wrapped(scalar, f"({high} << 1 << ({width - 1}u - {count})) | ({low} >> {count})")


def intrinsic(name: str, scalar: str, arguments: list[str], result: str) -> str:
    """`llvm.<name>` of arguments that are all `scalar`, apart from a flag. An argument may be written twice."""
    a, b, *_ = *arguments, ""
    match name:
        case "fabs" | "copysign":
            return f"__builtin_{name}f({', '.join(arguments)})"
        case "sqrt":
            return f"square_root({a})"
        case "smin" | "smax" | "umin" | "umax":
            return f"({compare(name[0] + ('lt' if name.endswith('min') else 'gt'), scalar, a, b)} ? {a} : {b})"
        case "abs":
            return f"({_signed(scalar, a)} < 0 ? {binary('sub', scalar, '0u', a)} : {a})"
        case "scmp" | "ucmp":
            above, below = (f"({c_type(result)}){compare(name[0] + way, scalar, a, b)}" for way in ("gt", "lt"))
            return binary("sub", result, above, below)
        case "usub.sat":
            return f"({a} > {b} ? {a} - {b} : 0u)"
        case "uadd.sat":
            total = binary("add", scalar, a, b)
            return f"({total} < {a} ? {(1 << bits(scalar)) - 1:#x}u : {total})"
        case "fshl" | "fshr":
            return _funnel(name == "fshl", scalar, a, b, arguments[2])
        case "ctpop":
            return f"({c_type(scalar)})__builtin_popcount{'ll' * (bits(scalar) > 32)}({a})"
        case "bswap":
            return f"({c_type(scalar)})__builtin_bswap{bits(scalar)}({a})"
    raise UntranslatableError(f"llvm.{name} is not a known intrinsic")
