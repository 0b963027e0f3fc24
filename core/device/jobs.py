"""Work that takes many steps. One job runs at a time, in slices short enough to fit between two decisions.

A job has a goal and passes through stages:

    WRITE     PROGRAM
    TRY       VERIFY, SELF_TEST, HAND_OVER
    CONFIRM   RECORD
    ROLL_BACK VERIFY, RECORD, HAND_OVER
    REVERT    HAND_OVER
    SAVE      PROGRAM, RECORD
    LEARN     SEAL, VERIFY, HAND_OVER
    NOTE      RECORD
    PAIR      RECORD
    READ_LOG  GATHER
    AGREE     MULTIPLY
"""

from myoloop.core import decoder, status
from myoloop.core.device import agreement, health, journal, models, selftest, session
from myoloop.core.device import protocol as wire
from myoloop.core.device.journal import ENTRY_WORDS, entry_at, entry_count
from myoloop.core.device.memory import IN_RAM, Device, is_running
from myoloop.core.device.models import assign, copy_extent, forget
from myoloop.core.device.protocol import BLOCK, Entry, Extent, FlashRequest
from myoloop.core.dialect import Bytes, Ints, inline, kernel
from myoloop.core.elementary import clear, copy, same
from myoloop.core.state import BAD_SAMPLES

# Device.goal. A job that a request began has ASKED added, and ends with the reply.
WRITE, TRY, CONFIRM, ROLL_BACK, REVERT, SAVE, LEARN, NOTE, PAIR, READ_LOG, AGREE = range(1, 12)
ASKED = 16
# Device.stage.
IDLE, PROGRAM, VERIFY, SELF_TEST, RECORD, HAND_OVER, WARMING, SEAL, GATHER, MULTIPLY = range(10)
# Words of an entry that a job may change. The log of use, which follows them, goes on counting meanwhile.
STATE_WORDS = Entry.FIELDS["running"].offset // 4
MAX_ENTRY_TRIES = 4


@inline
def _goal(device: Device) -> int:
    return device.goal & ASKED - 1


@kernel
def enter(device: Device, stage: int) -> None:
    device.stage, device.progress, device.erased = stage, 0, -1


@kernel
def begin(device: Device, goal: int, stage: int) -> None:
    """Start a job, with a draft entry that is the present state."""
    device.goal = goal
    copy(device.entry, device.draft, ENTRY_WORDS)
    enter(device, stage)


@kernel
def _end(device: Device, code: int) -> None:
    goal, asked = _goal(device), device.goal & ASKED
    device.goal, device.stage = 0, IDLE
    if code == wire.FLASH_FAILED:
        device.event = wire.WRITE_FAILED
    if goal == PAIR:
        session.answer_openly(device, code, 0)
    elif goal == AGREE:
        agreement.answer(device)
    elif asked:
        reply, words = session.body_of(device.session.reply), 0
        if goal == WRITE:
            reply[0], words = device.staged_bytes, 1
        elif goal == READ_LOG:
            words = device.progress * ENTRY_WORDS
        elif code == status.OK and (goal == ROLL_BACK or goal == REVERT):
            reply[0], reply[1], words = device.running.extent.id[0], device.running.extent.id[1], 2
        elif goal == ROLL_BACK and code != wire.FLASH_FAILED:
            code = wire.NO_SUCH_MODEL
        session.answer(device, code, 4 * words)


@kernel
def name_saved(device: Device, extent: Extent, calibration: bool) -> None:
    """Make the draft entry boot a model that has just been written."""
    draft = device.draft
    if not models.same_id(draft.saved.id, extent.id):
        copy_extent(draft.saved, draft.previous)
    copy_extent(extent, draft.saved)
    if calibration or draft.calibration.size == 0:
        copy_extent(extent, draft.calibration)
    journal.move_past(device.board, draft, extent.offset + extent.size - 1)


@inline
def is_unsaved(device: Device) -> bool:
    return is_running(device) and device.running.extent.offset == IN_RAM


@kernel
def begin_saving(device: Device, asked: int) -> None:
    """Write the log, and first the running model if it is only in RAM."""
    if not is_unsaved(device):
        begin(device, NOTE | asked, RECORD)
        return
    forget(device.staged)
    begin(device, SAVE | asked, PROGRAM)
    device.since_save_s = 0
    extent = device.incoming.extent
    copy_extent(device.running.extent, extent)
    extent.offset = journal.place_for(device, extent.size)
    models.hold_from_flash(device, extent, device.incoming)


@kernel
def _request_block(device: Device, offset: int, source: Bytes, count: int, request: FlashRequest) -> int:
    """Ask for a block to be programmed, or first for its page to be erased if the block begins one."""
    request.offset = offset
    if offset % device.board.page_size == 0 and device.erased != offset:
        if not health.begin_erase(device):
            return wire.IDLE
        device.erased = offset
        journal.note_erased(device, offset)
        return wire.ERASE
    for i in range(BLOCK):
        request.data[i] = source[i] if i < count else 0xFF
    return wire.PROGRAM


@kernel
def _program(device: Device, request: FlashRequest) -> int:
    if _goal(device) == WRITE:
        source, size = Bytes(session.body_of(device.inbox.frame) + 1), device.inbox.length - session.OVERHEAD - 4
        offset = device.staged.extent.offset + device.staged_bytes
    else:
        source, size, offset = Bytes(device.running.model), device.running.extent.size, device.incoming.extent.offset
    done = device.progress
    last = done - BLOCK
    if done and not same(source + last, device.flash + offset + last, min(BLOCK, size - last) >> 2):
        journal.move_past(device.board, device.entry, offset + last)  # So that the next try does not meet this page.
        forget(device.staged)
        _end(device, wire.FLASH_FAILED)
    elif done < size:
        operation = _request_block(device, offset + done, source + done, size - done, request)
        device.progress += BLOCK if operation == wire.PROGRAM else 0
        return operation
    elif _goal(device) == WRITE:
        device.staged_bytes += size
        _end(device, status.OK)
    else:
        name_saved(device, device.incoming.extent, False)
        enter(device, RECORD)
    return wire.MORE


@kernel
def _verify(device: Device) -> None:
    if not models.hash_slice(device):
        return
    if _goal(device) == LEARN:  # The device made this model, so only now learns its id.
        copy(device.model_hash.chain, device.incoming.extent.id, 2)
    code = models.judge(device)
    if code != status.OK:
        _end(device, code)
    elif _goal(device) == TRY:
        decoder.start(device.spare_arena, device.board.arena_size, device.incoming.model)
        device.digest = 0
        enter(device, SELF_TEST)
    else:
        enter(device, RECORD if _goal(device) == ROLL_BACK else HAND_OVER)


@inline
def _self_test(device: Device) -> None:
    if not selftest.is_done(device.spare_arena):
        device.digest = selftest.advance(device.spare_arena, device.spare_row, device.digest)
    elif device.digest == device.begun.digest:
        assign(device.running, device.fallback)
        enter(device, HAND_OVER)
    else:
        _end(device, wire.SELF_TEST_FAILED)


@kernel
def _recorded(device: Device) -> None:
    """The draft is in flash, so it is now the state."""
    goal = _goal(device)
    copy(device.draft, device.entry, STATE_WORDS)
    if goal == ROLL_BACK or goal == SAVE:
        enter(device, HAND_OVER)
        return
    if goal == CONFIRM:
        device.on_trial = 0
        device.entry.updates += 1
    elif goal == PAIR:
        device.pairing_ms = device.session.version = device.session.streams = 0
    _end(device, status.OK)


@kernel
def _record(device: Device, request: FlashRequest) -> int:
    """Append the draft to the journal. `progress` is twice the tries so far, plus 1 once this one is programmed."""
    board, draft, index = device.board, device.draft, device.next_entry
    following, per_page = (index + 1) % entry_count(board), board.page_size // BLOCK
    if device.progress & 1:
        device.next_entry = following
        device.progress += 1
        if same(entry_at(device, index), draft, ENTRY_WORDS):
            device.newest = index
            _recorded(device)
        elif device.progress == 2 * MAX_ENTRY_TRIES:
            _end(device, wire.FLASH_FAILED)
        elif device.progress == MAX_ENTRY_TRIES:  # Half the tries are gone, so blame the page.
            device.next_entry = (index - index % per_page + per_page) % entry_count(board)
        return wire.MORE
    if index % per_page and not journal.is_blank(device, index):  # A torn write.
        device.next_entry = following
        return wire.MORE
    if index % per_page == 0 and index // per_page == device.newest // per_page and device.entry.sequence:
        # Every other page has failed. The newest entry must not be erased, so go round again next time.
        device.next_entry = (index + per_page) % entry_count(board)
        _end(device, wire.FLASH_FAILED)
        return wire.MORE
    device.unlogged_s = 0
    copy(Ints(device.entry) + STATE_WORDS, Ints(draft) + STATE_WORDS, ENTRY_WORDS - STATE_WORDS)
    if _goal(device) == ROLL_BACK:
        copy(draft.saved.id, draft.running, 2)
    draft.updates += _goal(device) == CONFIRM
    draft.sequence += 1
    draft.checksum = journal.checksum_of(draft)
    operation = _request_block(device, index * BLOCK, Bytes(draft), BLOCK, request)
    if operation != wire.PROGRAM:
        draft.sequence -= 1
    device.progress += operation == wire.PROGRAM
    return operation


@inline
def _gather(device: Device) -> None:
    """Add an entry of the journal to the reply, or send it."""
    index = session.body_of(device.inbox.frame)[0] + device.progress
    if index == entry_count(device.board) or device.progress == wire.MAX_DATA // Entry.BYTES:
        _end(device, status.OK)
        return
    target = Entry(session.body_of(device.session.reply)) + device.progress
    device.progress += 1
    if journal.is_whole(device, index):
        journal.publish(entry_at(device, index), target)
    else:
        clear(target, ENTRY_WORDS)


@kernel
def handed_over(device: Device, from_spare: bool) -> None:
    goal = _goal(device)
    models.take_over(device, from_spare)
    device.on_trial, device.trial_ms = int(goal == TRY), wire.TRIAL_MS
    device.entry.updates += goal == LEARN
    if goal != LEARN and goal != SAVE:
        device.learning = device.learned = 0
    _end(device, status.OK)


@kernel
def advance(device: Device, request: FlashRequest) -> int:
    """Do a slice of the job at hand. Returns what `myoloop_device_work` does."""
    stage = device.stage
    if stage == PROGRAM:
        return _program(device, request)
    if stage == RECORD:
        return _record(device, request)
    if stage == SEAL:
        if models.seal_slice(device):
            enter(device, VERIFY)
    elif stage == GATHER:
        _gather(device)
    elif stage == MULTIPLY:
        if agreement.advance(device):
            _end(device, status.OK)
    elif stage == VERIFY:
        _verify(device)
    elif stage == SELF_TEST:
        _self_test(device)
    elif stage == HAND_OVER:
        if models.warm_up(device):
            handed_over(device, False)
        else:
            enter(device, WARMING)
    elif device.fault > BAD_SAMPLES or not is_running(device):  # The decoder is silent, so it can miss nothing.
        handed_over(device, True)
    else:
        return wire.IDLE
    return wire.MORE


@kernel
def begin_rollback(device: Device, to_calibration: bool) -> bool:
    """Start going back to a model in flash. Returns False if there is none."""
    begin(device, ROLL_BACK | ASKED, VERIFY)
    draft = device.draft
    target = draft.calibration if to_calibration else draft.saved if is_unsaved(device) else draft.previous
    if not models.is_there(device, target):
        device.goal, device.stage = 0, IDLE
        return False
    forget(device.staged)
    models.hold_from_flash(device, target, device.incoming)
    if to_calibration:  # This can itself be undone.
        if not models.same_id(draft.saved.id, draft.calibration.id):
            copy_extent(draft.saved, draft.previous)
        copy_extent(draft.calibration, draft.saved)
    elif not is_unsaved(device):
        models.step_back_to(device.incoming.extent, draft)
    return True


@kernel
def begin_reverting(device: Device, asked: int) -> None:
    assign(device.fallback, device.incoming)
    begin(device, REVERT | asked, HAND_OVER)
