"""The device's functions in myoloop.h, which documents them."""

from myoloop.core import format as fmt
from myoloop.core import status
from myoloop.core.c_api import capped, class_name, is_word_aligned, widen
from myoloop.core.device import agreement, control, framing, health, jobs, journal, memory, models, requests, session
from myoloop.core.device import protocol as wire
from myoloop.core.device.memory import IN_RAM, Device
from myoloop.core.device.protocol import Board, FlashRequest, Hardware
from myoloop.core.dialect import Bytes, Floats, exported, give, inline, is_null, kernel, low_bits, null
from myoloop.core.elementary import clear, copy


@inline
def _is_booted(device: Device) -> bool:
    return is_word_aligned(device) and device.mark == memory.MARK


@inline
def _is_buffer(data: Bytes, count: int) -> bool:
    return count == 0 or not is_null(data)


@exported
def device_size(board: Board) -> int:
    if not is_word_aligned(board) or memory.check_board(board) != status.OK:
        return status.BAD_ARGUMENT
    return memory.device_bytes(board)


@inline
def _boot(device: Device) -> None:
    entry = device.entry
    journal.recover(device)
    entry.boots += 1
    clear(entry.running, 2)
    if not models.boot_from(device, entry.saved) and entry.saved.size:
        device.event = wire.BOOTED_OLDER
        if not models.boot_from(device, entry.previous):
            models.boot_from(device, entry.calibration)
        models.step_back_to(device.running.extent, entry)
    # No request is answered before this boot is counted in flash, so no nonce is used twice.
    jobs.begin(device, jobs.NOTE, jobs.RECORD)


@exported
def device_init(device: Device, size: int, board: Board, flash: Bytes, entropy: Bytes) -> int:
    return device_init_ecc(device, size, board, flash, entropy, null())


@exported
def device_init_ecc(device: Device, size: int, board: Board, flash: Bytes, entropy: Bytes, torn: Bytes) -> int:
    needed = device_size(board)
    if needed < 0 or is_null(device) or is_null(flash) or is_null(entropy):
        return status.BAD_ARGUMENT
    if not is_word_aligned(device) or not is_word_aligned(flash):
        return status.MISALIGNED
    if capped(size) < needed:
        return status.SHORT_ARENA
    clear(device, needed >> 2)
    copy(board, device.board, Board.BYTES // 4)
    device.mark, device.flash, device.torn = memory.MARK, flash, torn
    memory.lay_out(device)
    _boot(device)
    session.renew_nonce(device, entropy, 16)
    agreement.seed(device, entropy)
    return status.OK


@exported
def device_describe(device: Device, hardware: Hardware) -> int:
    if not _is_booted(device) or not is_word_aligned(hardware):
        return status.BAD_ARGUMENT
    copy(hardware, device.hardware, Hardware.BYTES // 4)
    device.hardware.erase_ms = capped(hardware.erase_ms)
    return status.OK


@exported
def device_push(device: Device, samples: Floats, count: int, decision: Bytes) -> int:
    if not _is_booted(device) or not is_word_aligned(decision) or count < 0 or (count and not is_word_aligned(samples)):
        return status.BAD_ARGUMENT
    taken, decided = 0, False
    health.expect(device, count)
    while taken < count and not decided:
        rows, decided = control.push(device, samples + taken * device.board.channels, count - taken)
        taken += rows
    give(decision, Bytes(device.arena.decision) if decided else null())
    return taken


@exported
def device_push_int16(device: Device, samples: Bytes, count: int, decision: Bytes) -> int:
    if not _is_booted(device) or not is_word_aligned(decision) or count < 0 or not _is_buffer(samples, count):
        return status.BAD_ARGUMENT
    if low_bits(samples) & 1:
        return status.BAD_ARGUMENT
    taken, decided, channels = 0, False, device.board.channels
    health.expect(device, count)
    while taken < count and not decided:
        widen(samples + 2 * taken * channels, device.spare_row, channels)
        decided = control.push(device, device.spare_row, 1)[1]
        taken += 1
    give(decision, Bytes(device.arena.decision) if decided else null())
    return taken


@exported
def device_tick(device: Device, now_ms: int, inputs: int, decision: Bytes) -> int:
    if not _is_booted(device) or not is_word_aligned(decision):
        return status.BAD_ARGUMENT
    give(decision, Bytes(device.rest) if control.tick(device, now_ms, inputs) else null())
    return status.OK


@exported
def device_context(device: Device, allowed: Bytes, count: int) -> int:
    if not _is_booted(device) or not _is_buffer(allowed, count) or count < 0 or count > fmt.MAX_CLASSES:
        return status.BAD_ARGUMENT
    for k in range(count):
        device.context[k] = allowed[k]
    device.context_classes, device.context_ms = count, wire.CONTEXT_MS
    return status.OK


@exported
def device_class_name(device: Device, label: int, name: Bytes) -> int:
    if not _is_booted(device) or not memory.is_running(device):
        return status.BAD_ARGUMENT
    return class_name(device.arena, label, name)


@exported
def device_joint_count(device: Device) -> int:
    if not _is_booted(device):
        return status.BAD_ARGUMENT
    return fmt.joint_count(device.running.model) if memory.is_running(device) else 0


@exported
def device_receive(device: Device, data: Bytes, count: int) -> int:
    if not _is_booted(device) or not _is_buffer(data, count):
        return status.BAD_ARGUMENT
    return framing.receive(device.inbox, data, capped(count))


@exported
def device_transmit(device: Device, data: Bytes, capacity: int) -> int:
    if not _is_booted(device) or not _is_buffer(data, capacity):
        return status.BAD_ARGUMENT
    return framing.transmit(device.outbox, data, capped(capacity))


@kernel
def _begin_own_job(device: Device) -> bool:
    """Start whatever the device owes itself, most urgent first. Returns whether there was something."""
    board, running = device.board, device.running.extent
    undisturbed = not device.on_trial and is_null(device.staged.model)
    overdue_s = device.unlogged_s - journal.log_interval_s(board)
    if health.erases_slowly(device) and device.moving_ms and overdue_s < wire.LOG_EVERY_S:
        overdue_s = -1  # Wait for the wearer to rest.
    save_due = jobs.is_unsaved(device) and device.since_save_s >= journal.save_interval_s(board, running.size)
    if device.on_trial and device.trial_ms == 0:
        device.event = wire.TRIAL_TIMED_OUT
        jobs.begin_reverting(device, 0)
    elif undisturbed and save_due and overdue_s >= 0:  # A save takes the place of a routine entry, and adds none.
        jobs.begin_saving(device, 0)
    elif overdue_s >= (wire.SAVE_PATIENCE_S if save_due else 0):
        jobs.begin(device, jobs.NOTE, jobs.RECORD)
    elif undisturbed and device.learned and control.may_learn(device):
        model, extent = memory.spare_ram(device), device.incoming.extent
        copy(device.learner.model, model, device.learner.model.size >> 2)
        device.incoming.model, extent.offset, extent.size, device.learned = model, IN_RAM, model.size, 0
        jobs.begin(device, jobs.LEARN, jobs.SEAL)
    return device.stage != jobs.IDLE


@exported
def device_work(device: Device, request: FlashRequest) -> int:
    if not _is_booted(device) or not is_word_aligned(request):
        return status.BAD_ARGUMENT
    if device.stage != jobs.IDLE:
        return jobs.advance(device, request)
    if _begin_own_job(device):
        return wire.MORE
    if device.inbox.whole and session.can_answer(device):
        requests.handle(device)
        return wire.MORE
    return wire.IDLE
