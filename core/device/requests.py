"""Acting on the frame in the inbox. Each request is answered here, or by the job that it begins."""

from myoloop.core import format as fmt
from myoloop.core import status
from myoloop.core.device import agreement, control, framing, jobs, journal, models, session
from myoloop.core.device import protocol as wire
from myoloop.core.device.journal import entry_count
from myoloop.core.device.memory import IN_RAM, Device, is_running, slot_bytes, spare_ram
from myoloop.core.device.protocol import BLOCK, MAX_DATA, Begin, Hello, Status
from myoloop.core.device.session import OVERHEAD, body_of, sequence_of
from myoloop.core.dialect import Bytes, Ints, inline, is_null, kernel, table
from myoloop.core.elementary import copy, same
from myoloop.core.format import Header

# Words in the body of each kind of request, from kind 0. WRITE has at least its one.
_body_words = table("body_words", [-1, 0, 12, 4, 0, Begin.BYTES // 4, 1, 0, 2, 3, 0, 1, 1, 1, 1, 8, 1])
# A handler returns a status, or the bytes of its reply, or this once a job has taken the request on.
LATER = wire.MAX_FRAME
_LIBRARY_VERSION = int.from_bytes(bytes(wire.LIBRARY_VERSION), "big")


@inline
def _pairing_is_open(device: Device) -> bool:
    return not device.entry.paired or device.pairing_ms > 0


@inline
def _greet(device: Device) -> None:
    hello = Hello(body_of(device.frame))
    copy(device.session.nonce, hello.nonce, 4)
    copy(device.board.serial, hello.serial, 2)
    hello.paired, hello.pairing_open = device.entry.paired, int(_pairing_is_open(device))
    hello.version = wire.VERSION
    session.answer_openly(device, status.OK, Hello.BYTES)


@inline
def _agree(device: Device, host_public: Ints) -> None:
    if not _pairing_is_open(device):
        session.answer_openly(device, wire.PAIRING_CLOSED, 0)
    elif agreement.is_reached_with(device, host_public):
        agreement.answer(device)
    else:
        jobs.begin(device, jobs.AGREE, jobs.MULTIPLY)
        agreement.begin(device, host_public)


@inline
def _pair(device: Device, body: Ints) -> None:
    if device.inbox.frame[0] != wire.CLEAR_VERSION and not agreement.unseals(device):
        session.answer_openly(device, wire.WRONG_KEY, 0)
    elif device.entry.paired and same(body + 4, device.entry.key, 8):
        session.answer_openly(device, status.OK, 0)
    elif not _pairing_is_open(device):
        session.answer_openly(device, wire.PAIRING_CLOSED, 0)
    elif not same(body, device.session.nonce, 4):
        session.answer_openly(device, wire.REPLAYED, 0)
    else:
        jobs.begin(device, jobs.PAIR, jobs.RECORD)
        device.draft.paired = max(wire.PAIRED, device.entry.paired)
        copy(body + 4, device.draft.key, 8)


@kernel
def _report(device: Device, report: Status) -> int:
    board, size = device.board, device.running.extent.size
    report.channels, report.rate, report.slot_bytes = board.channels, board.rate, slot_bytes(board)
    report.ram_model_bytes, report.arena_bytes = _ram_limit(device), board.arena_size
    report.adapter_bytes, report.samples, report.fault = (
        board.adapter_size,
        device.samples,
        control.ongoing_fault(device),
    )
    report.on_trial, report.unsaved = device.on_trial, int(jobs.is_unsaved(device))
    report.model_bytes, report.event, report.save_interval_s = size, device.event, journal.save_interval_s(board, size)
    report.journal_entries, report.newest_entry = entry_count(board), device.newest
    journal.publish(device.entry, report.entry)
    report.library_version, report.model_format = _LIBRARY_VERSION, fmt.VERSION
    copy(device.hardware, report.hardware, wire.Hardware.BYTES // 4)
    return Status.BYTES


@inline
def _ram_limit(device: Device) -> int:
    """A model in RAM must also fit a slot, to be saved."""
    return min(device.board.ram_model_size, slot_bytes(device.board))


@kernel
def _begin(device: Device, asked: Begin, reply: Ints) -> int:
    live, staged = asked.flags == wire.LIVE, device.staged
    if asked.size < Header.BYTES or asked.size & 3 or asked.flags < 0 or asked.flags > wire.CALIBRATION:
        return wire.BAD_REQUEST
    if device.on_trial:
        return wire.ON_TRIAL
    if asked.size > (_ram_limit(device) if live else slot_bytes(device.board)):
        return wire.TOO_LARGE
    if is_null(staged.model) or not same(asked, device.begun, Begin.BYTES // 4):
        copy(asked, device.begun, Begin.BYTES // 4)
        copy(asked.id, staged.extent.id, 2)
        staged.extent.offset = IN_RAM if live else journal.place_for(device, asked.size)
        staged.extent.size, device.staged_bytes = asked.size, 0
        staged.model = spare_ram(device) if live else Header(device.flash + staged.extent.offset)
    reply[0], device.staging_ms = device.staged_bytes, wire.STAGING_MS
    return 4


@kernel
def _write(device: Device, body: Ints, count: int, reply: Ints) -> int:
    staged, done = device.staged, device.staged_bytes
    if is_null(staged.model):
        return wire.NOT_STAGED
    device.staging_ms = wire.STAGING_MS
    if body[0] == done:
        left = staged.extent.size - done
        if count > min(left, MAX_DATA) or (count % BLOCK and count != left):
            return wire.BAD_REQUEST
        if staged.extent.offset != IN_RAM:
            jobs.begin(device, jobs.WRITE | jobs.ASKED, jobs.PROGRAM)
            return LATER
        copy(body + 1, Bytes(staged.model) + done, count >> 2)
        device.staged_bytes += count
    reply[0] = device.staged_bytes
    return 4


@inline
def _try(device: Device) -> int:
    if is_null(device.staged.model) or device.staged_bytes != device.staged.extent.size:
        return wire.NOT_STAGED
    models.assign(device.staged, device.incoming)
    models.forget(device.staged)
    jobs.begin(device, jobs.TRY | jobs.ASKED, jobs.VERIFY)
    return LATER


@inline
def _confirm(device: Device, wanted: Ints) -> int:
    if not is_running(device) or not models.same_id(wanted, device.running.extent.id):
        return wire.NOT_RUNNING
    if device.on_trial and not jobs.is_unsaved(device):
        jobs.begin(device, jobs.CONFIRM | jobs.ASKED, jobs.RECORD)
        jobs.name_saved(device, device.running.extent, device.begun.flags == wire.CALIBRATION)
        return LATER
    device.entry.updates += device.on_trial
    device.on_trial = 0
    return status.OK


@inline
def _roll_back(device: Device, which: int, leaving: Ints) -> int:
    if which != wire.TO_PREVIOUS and which != wire.TO_CALIBRATION:
        return wire.BAD_REQUEST
    if leaving[0] | leaving[1] and not models.same_id(leaving, device.running.extent.id):
        return wire.NOT_RUNNING
    if device.on_trial and which == wire.TO_PREVIOUS:
        jobs.begin_reverting(device, jobs.ASKED)
        return LATER
    return LATER if jobs.begin_rollback(device, which == wire.TO_CALIBRATION) else wire.NO_SUCH_MODEL


@inline
def _read_model(device: Device, offset: int, reply: Ints) -> int:
    extent = device.running.extent
    if not is_running(device):
        return wire.NO_SUCH_MODEL
    if offset < 0 or offset & 3:
        return wire.BAD_REQUEST
    count = max(0, min(MAX_DATA, extent.size - offset))
    reply[0], reply[1], reply[2], device.host_ms = extent.id[0], extent.id[1], extent.size, wire.STREAM_MS
    copy(Bytes(device.running.model) + offset, reply + 3, count >> 2)
    return 12 + count


@inline
def _read_log(device: Device, index: int) -> int:
    if index < 0 or index >= entry_count(device.board):
        return wire.BAD_REQUEST
    jobs.begin(device, jobs.READ_LOG | jobs.ASKED, jobs.GATHER)
    return LATER


@kernel
def _set(device: Device, paired: int, adapting: int) -> int:
    if device.entry.paired == paired and device.entry.adapting == adapting:
        return status.OK
    jobs.begin(device, jobs.NOTE | jobs.ASKED, jobs.RECORD)
    device.draft.paired, device.draft.adapting = paired, adapting
    return LATER


@kernel
def _obey(device: Device, kind: int, body: Ints, body_bytes: int) -> int:
    reply = body_of(device.session.reply)
    if kind == wire.OPEN or kind == wire.STATUS:
        return _report(device, Status(reply))
    if kind == wire.BEGIN:
        return _begin(device, Begin(body), reply)
    if kind == wire.WRITE:
        return _write(device, body, body_bytes - 4, reply)
    if kind == wire.TRY:
        return _try(device)
    if kind == wire.CONFIRM:
        return _confirm(device, body)
    if kind == wire.ROLLBACK:
        return _roll_back(device, body[0], body + 1)
    if kind == wire.READ_MODEL:
        return _read_model(device, body[0], reply)
    if kind == wire.READ_LOG:
        return _read_log(device, body[0])
    if kind == wire.STREAM:
        if not device.session.streams & wire.STREAM_SAMPLES:
            device.batch_rows = 0
        device.session.streams = body[0]
        return status.OK
    if kind == wire.SAVE:
        if device.on_trial:
            return wire.ON_TRIAL
        jobs.begin_saving(device, jobs.ASKED)
        return LATER
    on = int(body[0] != 0)
    if kind == wire.REQUIRE:
        return _set(device, wire.PAIRED + on, device.entry.adapting)
    return _set(device, device.entry.paired, on)


@inline
def _is_spoken(device: Device, frame: Bytes, body_bytes: int) -> bool:
    """Whether the device takes this request in its version."""
    if frame[0] != wire.CLEAR_VERSION:
        return frame[0] == wire.VERSION
    talked_down = frame[1] == wire.OPEN and body_bytes == 16 and body_of(frame)[3] == wire.COULD_ENCRYPT
    return frame[1] == wire.HELLO or not (talked_down or device.entry.paired == wire.ENCRYPTED_ONLY)


@inline
def _is_well_formed(version: int, kind: int, body_bytes: int) -> bool:
    if kind > (wire.ADAPT if version == wire.CLEAR_VERSION else wire.REQUIRE) or body_bytes < 0 or body_bytes & 3:
        return False
    return body_bytes >= 4 if kind == wire.WRITE else body_bytes == 4 * _body_words()[kind]


@kernel
def _authenticate(device: Device, kind: int) -> int:
    if not device.entry.paired:
        return wire.NOT_PAIRED
    if device.session.version == device.inbox.frame[0] and session.admits(device, device.session.key):
        return wire.REPLAYED if sequence_of(device.inbox.frame) < device.session.sequence else status.OK
    if kind == wire.OPEN and sequence_of(device.inbox.frame) >= 0 and session.try_to_open(device):
        return status.OK
    return wire.WRONG_KEY


@inline
def _handle_in_session(device: Device, kind: int, body_bytes: int) -> None:
    frame, link = device.inbox.frame, device.session
    code = _authenticate(device, kind)
    if code != status.OK:
        session.answer_openly(device, code, 0)
    elif sequence_of(frame) == link.sequence:
        framing.send(device.outbox, link.reply, link.reply_length)
        framing.release(device.inbox)
    else:
        link.sequence, link.quiet_ms = sequence_of(frame), wire.STREAM_MS
        result = _obey(device, kind, body_of(frame), body_bytes)
        if result != LATER:
            session.answer(device, min(result, 0), max(result, 0))


@kernel
def handle(device: Device) -> None:
    frame = device.inbox.frame
    kind, body_bytes = frame[1], device.inbox.length - OVERHEAD
    if kind >= wire.REPLY:  # The device's own frame, echoed by the line. Refusing it would never end.
        framing.release(device.inbox)
    elif not _is_spoken(device, frame, body_bytes):
        session.answer_openly(device, wire.OTHER_VERSION, 0)
    elif not _is_well_formed(frame[0], kind, body_bytes):
        session.answer_openly(device, wire.BAD_REQUEST, 0)
    elif kind == wire.HELLO:
        _greet(device)
    elif kind == wire.AGREE:
        _agree(device, body_of(frame))
    elif kind == wire.PAIR:
        _pair(device, body_of(frame))
    else:
        _handle_in_session(device, kind, body_bytes)
