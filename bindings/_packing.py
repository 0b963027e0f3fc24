"""Between a blueprint and the bytes of a model file."""

import json
import zlib
from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop._blueprint import Blueprint, Feature, Floats, FrontEnd, Layer, Movement
from myoloop.core import format as fmt

Block = NDArray[np.uint8]

# Weights start on a cache line, which halves the time to stream them through wide vector registers.
CACHE_LINE = 64
_FRONT_END_FIELDS = ("channels", "rate", "window", "step", "zc_threshold", "ssc_threshold", "wamp_threshold")
_BLUEPRINT_FIELDS = ("output", "rest", "votes", "reject_below", "smoothing", "shrinkage")


def aligned(size: int) -> Block:
    """`size` zero bytes that start on a cache line."""
    spare = np.zeros(size + CACHE_LINE, np.uint8)
    start = -spare.__array_interface__["data"][0] % CACHE_LINE
    return spare[start : start + size]


def header_of(block: Block) -> Any:
    """The header's fields by name, as a view."""
    return block[: fmt.Header.BYTES].view(fmt.Header.DTYPE)[0]


def sealed(block: Block) -> bytes:
    """The model at the start of `block`, with its checksum brought up to date."""
    content = block[: header_of(block)["size"]].tobytes()
    checksum = zlib.crc32(content[fmt.CHECKSUM_FROM :]).to_bytes(4, "little")
    return content[: fmt.CHECKSUM_FROM - 4] + checksum + content[fmt.CHECKSUM_FROM :]


def pack(plan: Blueprint) -> bytes:
    front, content = plan.front_end, bytearray(fmt.Header.BYTES)
    header = np.zeros((), fmt.Header.DTYPE)

    def append(data: bytes, alignment: int = 4) -> int:
        content.extend(bytes(-len(content) % alignment) + data)
        return len(content) - len(data)

    def section(name: str, count: str, items: NDArray[Any]) -> None:
        header[count], header[name] = len(items), append(items.tobytes())

    section("biquads", "biquad_count", np.array(front.biquads, "<f4"))
    section("features", "feature_count", np.array([astuple(each) for each in front.features], fmt.Feature.DTYPE))
    section("twiddles", "twiddle_count", front.twiddles())
    section("movements", "classes", np.array([astuple(each)[1:] for each in plan.movements], fmt.Movement.DTYPE))
    table = np.zeros(len(plan.layers), fmt.Layer.DTYPE)
    section("layers", "layer_count", table)
    start = int(header["layers"])
    for i, layer in enumerate(plan.layers):
        place = append(layer.values.astype("<f4").tobytes(), CACHE_LINE) - (start + i * fmt.Layer.BYTES)
        table[i] = (layer.kind, layer.activation, layer.inputs, layer.outputs, layer.taps, place)
    content[start : start + table.nbytes] = table.tobytes()
    section("statistics", "statistic_count", plan.statistics.astype("<f4"))
    section("memory", "memory_count", plan.memory.astype("<f4"))
    names = b"".join(each.name.encode() + b"\0" for each in plan.movements)
    section("names", "name_bytes", np.frombuffer(names, np.uint8))
    section("notes", "note_bytes", np.frombuffer(json.dumps(plan.notes, sort_keys=True).encode(), np.uint8))

    header["magic"], header["version"], header["size"] = fmt.MAGIC, fmt.VERSION, append(b"")
    header["flags"] = fmt.RING * plan.ring | fmt.ONE_AT_A_TIME * plan.one_at_a_time
    for name in _FRONT_END_FIELDS:
        header[name] = getattr(front, name)
    for name in _BLUEPRINT_FIELDS:
        header[name] = getattr(plan, name)
    content[: fmt.Header.BYTES] = header.tobytes()
    return sealed(np.frombuffer(content, np.uint8))


def unpack(block: Block) -> Blueprint:
    """Read a block that the core has checked. Raises ValueError if its text is malformed."""
    header = dict(zip(fmt.Header.FIELDS, header_of(block).item(), strict=True))

    def section(name: str, count: str, dtype: Any) -> NDArray[Any]:
        return np.frombuffer(block, dtype, header[count], header[name])

    def values(offset: int, shape: tuple[int, int]) -> Floats:
        return np.frombuffer(block, np.float32, shape[0] * shape[1], offset).reshape(shape)

    layers = []
    for i, row in enumerate(section("layers", "layer_count", fmt.Layer.DTYPE).tolist()):
        kind, activation, inputs, outputs, taps, place = row
        shape = Layer.shape(kind, inputs, outputs, taps, header["channels"])
        owned = values(header["layers"] + i * fmt.Layer.BYTES + place, shape)
        layers.append(Layer(kind, inputs, outputs, owned, activation, taps))
    names = section("names", "name_bytes", np.uint8).tobytes().decode().split("\0")[:-1]
    if len(set(names)) < len(names) or not all(names):
        raise ValueError("a class name is empty or repeated")
    notes = json.loads(section("notes", "note_bytes", np.uint8).tobytes())
    if not isinstance(notes, dict):
        raise ValueError("the notes are not a JSON object")
    movements = section("movements", "classes", fmt.Movement.DTYPE).tolist()
    return Blueprint(
        front_end=FrontEnd(
            features=tuple(Feature(*row) for row in section("features", "feature_count", fmt.Feature.DTYPE).tolist()),
            biquads=tuple(section("biquads", "biquad_count", fmt.Biquad.DTYPE).tolist()),
            **{name: header[name] for name in _FRONT_END_FIELDS},
        ),
        movements=tuple(Movement(name, *row) for name, row in zip(names, movements, strict=True)),
        layers=tuple(layers),
        ring=bool(header["flags"] & fmt.RING),
        one_at_a_time=bool(header["flags"] & fmt.ONE_AT_A_TIME),
        statistics=section("statistics", "statistic_count", np.float32),
        memory=section("memory", "memory_count", np.float32),
        notes=notes,
        **{name: header[name] for name in _BLUEPRINT_FIELDS},
    )
