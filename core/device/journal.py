"""The flash: a ring of entries whose newest whole one is the device's state, and the slots that it names."""

from myoloop.core.checksum import crc32
from myoloop.core.device.memory import Device, journal_bytes, slot_bytes
from myoloop.core.device.protocol import BLOCK, ENTRY_MAGIC, LOG_EVERY_S, SLOTS, Board, Entry, Extent
from myoloop.core.dialect import Bytes, Ints, inline, is_null, kernel
from myoloop.core.elementary import clear, copy

ENTRY_WORDS = Entry.BYTES // 4
# Five years of 16 hours a day, and the share of a page's rated erases that routine saves may use.
LIFE_S, ROUTINE_SHARE = 5 * 365.25 * 16 * 3600, 0.8


@inline
def entry_count(board: Board) -> int:
    return journal_bytes(board) // BLOCK


@inline
def entry_at(device: Device, index: int) -> Entry:
    return Entry(device.flash + index * BLOCK)


@kernel
def is_readable(device: Device, offset: int, size: int) -> bool:
    """Whether these bytes hold no word that a power cut tore. On flash with ECC, reading one is a hardware fault."""
    if not is_null(device.torn):
        for block in range(offset // BLOCK, (offset + size + BLOCK - 1) // BLOCK):
            if device.torn[block >> 3] >> (block & 7) & 1:
                return False
    return True


@kernel
def note_erased(device: Device, offset: int) -> None:
    if not is_null(device.torn):
        for block in range(offset // BLOCK, (offset + device.board.page_size) // BLOCK):
            device.torn[block >> 3] &= -1 ^ 1 << (block & 7)


@inline
def checksum_of(entry: Entry) -> int:
    return crc32(0, Bytes(entry), Entry.BYTES - 4)


@kernel
def is_whole(device: Device, index: int) -> bool:
    entry = entry_at(device, index)
    return (
        is_readable(device, index * BLOCK, BLOCK)
        and entry.magic == ENTRY_MAGIC
        and entry.checksum == checksum_of(entry)
    )


@kernel
def publish(entry: Entry, copy_of_it: Entry) -> None:
    """Copy an entry for the host, without its key."""
    copy(entry, copy_of_it, ENTRY_WORDS)
    clear(copy_of_it.key, 8)
    copy_of_it.checksum = checksum_of(copy_of_it)


@kernel
def is_blank(device: Device, index: int) -> bool:
    if not is_readable(device, index * BLOCK, BLOCK):
        return False
    entry, bits = entry_at(device, index), -1
    for i in range(ENTRY_WORDS):
        bits &= Ints(entry)[i]
    return bits == -1


@kernel
def _keep_if_inside(board: Board, extent: Extent) -> None:
    """Forget a model that does not lie within a slot, as when the board's layout has changed."""
    start, slot = extent.offset - journal_bytes(board), slot_bytes(board)
    inside = start >= 0 and start < SLOTS * slot and start % board.page_size == 0
    if not inside or extent.size <= 0 or extent.size > slot - start % slot:
        clear(extent, Extent.BYTES // 4)


@kernel
def recover(device: Device) -> None:
    """Load the newest whole entry, if there is one. Going backwards, few entries need their checksum."""
    board, entry = device.board, device.entry
    device.newest = entry_count(board) - 1
    for index in range(entry_count(board) - 1, -1, -1):
        found = entry_at(device, index)
        if is_readable(device, index * BLOCK, BLOCK) and found.sequence > entry.sequence and is_whole(device, index):
            copy(found, entry, ENTRY_WORDS)
            device.newest = index
    device.next_entry = (device.newest + 1) % entry_count(board)
    entry.magic = ENTRY_MAGIC
    _keep_if_inside(board, entry.saved)
    _keep_if_inside(board, entry.previous)
    _keep_if_inside(board, entry.calibration)


@kernel
def slot_of(board: Board, extent: Extent) -> int:
    return (extent.offset - journal_bytes(board)) // slot_bytes(board) if extent.size else -1


@inline
def pages_for(board: Board, size: int) -> int:
    return (size + board.page_size - 1) // board.page_size


@kernel
def place_for(device: Device, size: int) -> int:
    """Where a model that fits a slot can be staged. The previous model's slot is the last choice."""
    board, entry, chosen = device.board, device.entry, -1
    for slot in range(SLOTS):
        spare = slot != slot_of(board, entry.saved) and slot != slot_of(board, entry.calibration)
        if spare and (chosen < 0 or chosen == slot_of(board, entry.previous)):
            chosen = slot
    page = entry.cursors[chosen]
    if page < 0 or page > board.slot_pages - pages_for(board, size):
        page = 0
    return journal_bytes(board) + chosen * slot_bytes(board) + page * board.page_size


@kernel
def _interval_s(board: Board, places: int) -> int:
    """How often something that takes turns among `places` can be written, and still last."""
    return max(LOG_EVERY_S, int(LIFE_S / (ROUTINE_SHARE * board.erase_cycles * places)) + 1)


@kernel
def log_interval_s(board: Board) -> int:
    return _interval_s(board, entry_count(board))


@kernel
def save_interval_s(board: Board, size: int) -> int:
    """A whole number of log intervals."""
    places = 2 * max(1, board.slot_pages // max(1, pages_for(board, size)))
    log_s = log_interval_s(board)
    return (_interval_s(board, places) + log_s - 1) // log_s * log_s


@kernel
def move_past(board: Board, entry: Entry, offset: int) -> None:
    """Have the next model in the slot that holds `offset` start on the page after it."""
    page = offset // board.page_size - board.journal_pages
    entry.cursors[page // board.slot_pages] = page % board.slot_pages + 1
