"""CRC-32, as zlib computes it."""

from myoloop.core.dialect import Bytes, kernel


@kernel
def crc32(crc: int, data: Bytes, count: int) -> int:
    """Extend `crc` (0 to begin with) over `count` bytes. It needs no table, to spare flash."""
    crc ^= -1
    for i in range(count):
        crc ^= data[i]
        for _ in range(8):
            crc = (crc >> 1) ^ (0xEDB88320 & -(crc & 1))
    return crc ^ -1
