"""All of a device's RAM, laid out from its board's description."""

from typing import Annotated

from myoloop.core import format as fmt
from myoloop.core import status
from myoloop.core.adaptation import Learner
from myoloop.core.device.blake2s import Hash
from myoloop.core.device.framing import Inbox, Outbox
from myoloop.core.device.protocol import BLOCK, MAX_DATA, MAX_FRAME, SLOTS, Begin, Board, Entry, Extent, Hardware
from myoloop.core.device.x25519 import Ladder
from myoloop.core.dialect import Bytes, Far, Floats, Ints, Struct, distance, inline, is_null, kernel
from myoloop.core.format import Header
from myoloop.core.state import Decision, State

MARK = int.from_bytes(b"MYOV", "little")
MAX_PART_BYTES = 1 << 27
MAX_FLASH_BYTES = 1 << 30
IN_RAM = -1


class Held(Struct):
    """A model, or null. Its extent's offset is IN_RAM unless it runs from flash."""

    model: Far[Header]
    extent: Annotated[Extent, 1]


class Session(Struct):
    nonce: Annotated[Ints, 4]
    key: Annotated[Ints, 8]
    version: int  # 0 while none is open.
    sequence: int  # Of the latest request.
    events: int  # The sequence number of the latest streamed frame.
    streams: int
    quiet_ms: int
    reply_length: int
    reply: Annotated[Bytes, MAX_FRAME]


class Agreement(Struct):
    """The key agreement that a pairing key is sent under."""

    seed: Annotated[Ints, 8]  # Never leaves the device.
    device_public: Annotated[Ints, 8]
    host_public: Annotated[Ints, 8]
    key: Annotated[Ints, 8]
    reached: int
    ladder: Annotated[Ladder, 1]


class Pace(Struct):
    """The samples against the clock."""

    lag_ms: float  # How far they have fallen behind it, since the least lag of the window before.
    least_ms: float
    window_ms: int
    windows: int  # 1 once there is a window to compare with.
    strikes: int  # Windows in a row that fell behind, or less than 0 for those that ran ahead.
    wrong: int


class Device(Struct):
    mark: int
    board: Annotated[Board, 1]
    hardware: Annotated[Hardware, 1]
    flash: Far[Bytes]
    torn: Far[Bytes]  # Null, or a bit for each block of flash that must not be read.
    entry: Annotated[Entry, 1]  # The journal's newest entry, with the counts of this moment.
    draft: Annotated[Entry, 1]  # The entry being written.
    newest: int
    next_entry: int

    running: Annotated[Held, 1]
    fallback: Annotated[Held, 1]  # What ran before the trial.
    incoming: Annotated[Held, 1]  # What the job at hand is to start.
    staged: Annotated[Held, 1]
    begun: Annotated[Begin, 1]
    staged_bytes: int
    on_trial: int
    learning: int  # Whether the learner descends from the running model.
    learned: int  # Whether it has weights that are not yet running.
    event: int

    goal: int
    stage: int
    progress: int
    erased: int
    digest: int
    model_hash: Annotated[Hash, 1]

    # Times run down to 0, apart from `silent_ms` and the two in seconds.
    clock_ms: int
    clock_set: int
    second_ms: int
    silent_ms: int
    rest_ms: int
    trial_ms: int
    staging_ms: int
    pairing_ms: int
    host_ms: int  # While a host reads or streams, the device does not change its model by itself.
    context_ms: int
    stale_ms: int  # Samples are dropped meanwhile, since they queued during a stall.
    moving_ms: int
    unlogged_s: int
    since_save_s: int

    samples: int
    new_rows: int  # Since the last tick.
    erasing: int  # Whether an erase has been asked for since then,
    erase_due: int  # or waits for the motors to stop.
    stall_ms: int  # How long the latest took.
    pace: Annotated[Pace, 1]
    flat_rows: int
    lead_off: int
    fault: int
    rest: Annotated[Decision, 1]
    context_classes: int
    context: Annotated[Bytes, fmt.MAX_CLASSES]

    session: Annotated[Session, 1]
    agreement: Annotated[Agreement, 1]
    frame_hash: Annotated[Hash, 1]
    inbox: Annotated[Inbox, 1]
    outbox: Annotated[Outbox, 1]
    frame: Annotated[Bytes, MAX_FRAME]  # For frames that are not kept.
    batch_rows: int
    batch: Annotated[Floats, MAX_DATA // 4]

    last_row: Floats
    spare_row: Floats
    arena: State
    spare_arena: State
    ram_models: Bytes
    learner: Learner


@inline
def words_up(size: int) -> int:
    return size + 3 & -4


@inline
def is_running(device: Device) -> bool:
    return not is_null(device.running.model)


@inline
def slot_bytes(board: Board) -> int:
    return board.slot_pages * board.page_size


@inline
def journal_bytes(board: Board) -> int:
    return board.journal_pages * board.page_size


@inline
def _between(value: int, low: int, high: int) -> bool:
    return (value >= low) & (value <= high)


@kernel
def check_board(board: Board) -> int:
    sound = (
        _between(board.channels, 1, fmt.MAX_CHANNELS)
        and board.rate >= 1.0
        and board.rate <= fmt.MAX_RATE_HZ
        and _between(board.page_size, BLOCK, 1 << 20)
        and board.page_size % BLOCK == 0
        and _between(board.journal_pages, 2, MAX_FLASH_BYTES // (SLOTS + 1) // board.page_size)
        and _between(board.slot_pages, 1, MAX_FLASH_BYTES // (SLOTS + 1) // board.page_size)
        and board.erase_cycles >= 100
        and _between(board.arena_size, State.BYTES, MAX_PART_BYTES)
        and _between(board.ram_model_size, 0, MAX_PART_BYTES)
        and _between(board.adapter_size, 0, MAX_PART_BYTES)
    )
    return status.OK if sound else status.BAD_ARGUMENT


@kernel
def device_bytes(board: Board) -> int:
    twice = 4 * board.channels + words_up(board.arena_size) + words_up(board.ram_model_size)
    return Device.BYTES + 2 * twice + words_up(board.adapter_size)


@kernel
def lay_out(device: Device) -> None:
    board = device.board
    device.last_row = Floats(device + 1)
    device.spare_row = device.last_row + board.channels
    device.arena = State(device.spare_row + board.channels)
    device.spare_arena = State(Bytes(device.arena) + words_up(board.arena_size))
    device.ram_models = Bytes(device.spare_arena) + words_up(board.arena_size)
    device.learner = Learner(device.ram_models + 2 * words_up(board.ram_model_size))


@kernel
def spare_ram(device: Device) -> Header:
    """The model buffer that is not running."""
    taken = is_running(device) and device.running.extent.offset == IN_RAM
    taken = taken and distance(device.ram_models, device.running.model) == 0
    return Header(device.ram_models + (words_up(device.board.ram_model_size) if taken else 0))
