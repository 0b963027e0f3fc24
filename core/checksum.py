"""CRC-32, as zlib computes it."""

from myoloop.core.dialect import Bytes, kernel, table


def _remainder(value: int) -> int:
    for _ in range(4):
        value = (value >> 1) ^ (0xEDB88320 * (value & 1))
    return value


_of_nibble = table("crc32", [_remainder(nibble) for nibble in range(16)])


@kernel
def crc32(crc: int, data: Bytes, count: int) -> int:
    """Extend `crc` (0 to begin with) over `count` bytes. It takes four bits at a time, so its table is small."""
    crc ^= -1
    for i in range(count):
        crc ^= data[i]
        crc = (crc >> 4) ^ _of_nibble()[crc & 15]
        crc = (crc >> 4) ^ _of_nibble()[crc & 15]
    return crc ^ -1
