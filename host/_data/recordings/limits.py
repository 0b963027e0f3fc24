"""How much a recording may hold. Each limit is checked before the memory is spent."""

from myoloop._errors import RecordingError

MAX_CHANNELS = 512
MAX_RATE_HZ = 50_000
MAX_FILE_BYTES = 2 * 2**30
MAX_LINE_CHARACTERS = 2**18
MAX_TAKES_IN_FILE = 20_000


def check_channel_count(channels: int, source: str) -> None:
    if channels > MAX_CHANNELS:
        raise RecordingError(
            f"{source}: {channels:,} channels, but the limit is {MAX_CHANNELS}. "
            "Give one row for each sample and one column for each channel."
        )


def check_size(size_bytes: int, source: str) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise RecordingError(
            f"{source} holds {size_bytes / 2**30:,.1f} GiB, but the limit for a file read whole is "
            f"{MAX_FILE_BYTES / 2**30:g} GiB. Split it into shorter files."
        )
