"""Deciding on a device: the fall to rest, the log of use, and adapting alone."""

from myoloop.core import adaptation, decoder, published
from myoloop.core import format as fmt
from myoloop.core import state as faults
from myoloop.core.device import health, jobs, models, session
from myoloop.core.device import protocol as wire
from myoloop.core.device.health import rows_in, stands_in
from myoloop.core.device.memory import Device, is_running
from myoloop.core.dialect import Floats, inline, kernel, null
from myoloop.core.elementary import copy, same
from myoloop.core.state import Decision, record_words

BATCH_MS = 20
STILL_MS = 2_000  # After this long with no movement, a stall is unlikely to interrupt the wearer.


@inline
def _as_first_known(fault: int) -> int:
    """The log and hosts of the first version know no later faults of the device's own."""
    return faults.NO_SAMPLES if fault >= faults.FLASH_BUSY else fault


@kernel
def _note_fault(device: Device, fault: int) -> None:
    if fault and fault != device.fault and fault != faults.FLASH_BUSY:
        device.entry.faults[min(_as_first_known(fault), wire.LOGGED_FAULTS) - 1] += 1
    device.fault = fault


@kernel
def _stream_decision(device: Device, decision: Decision) -> None:
    if device.session.streams & wire.STREAM_DECISIONS:
        body = session.body_of(device.frame)
        words = record_words(decision, device.running.model) if decision.classes else Decision.BYTES // 4
        whole = 8 + 4 * words <= wire.MAX_BODY
        words = words if whole else Decision.BYTES // 4
        copy(device.running.extent.id, body, 2)
        copy(decision, body + 2, words)
        if not whole:
            Decision(body + 2).classes = Decision(body + 2).features = 0
        if device.session.version == wire.CLEAR_VERSION:
            Decision(body + 2).fault = _as_first_known(decision.fault)
        session.stream(device, wire.DECISION, 8 + 4 * words)


@inline
def _stream_row(device: Device, row: Floats) -> None:
    channels = device.board.channels
    most = min(rows_in(device, BATCH_MS), wire.MAX_DATA // 4 // channels)
    if most:
        copy(row, device.batch + device.batch_rows * channels, channels)
        device.batch_rows += 1
        if device.batch_rows == most:
            body, device.batch_rows = session.body_of(device.frame), 0
            body[0] = device.samples
            copy(device.batch, body + 1, most * channels)
            session.stream(device, wire.SAMPLES, 4 + 4 * most * channels)


@inline
def _watch(device: Device, samples: Floats, rows: int) -> None:
    channels = device.board.channels
    for i in range(rows):
        row = samples + i * channels
        before = row - channels if i else device.last_row
        # A NaN that repeats is the decoder's to report.
        still = row[0] == before[0] and same(row, before, channels)
        device.flat_rows = min(device.flat_rows + 1, fmt.MAX_RATE_HZ) if still else 0
        device.samples += 1
        if device.session.streams & wire.STREAM_SAMPLES:
            _stream_row(device, row)
    copy(samples + (rows - 1) * channels, device.last_row, channels)
    device.silent_ms, device.new_rows = 0, min(device.new_rows + rows, 1 << 30)


@inline
def _count(device: Device, decision: Decision) -> None:
    entry = device.entry
    entry.decisions += 1
    entry.rejected += decision.rejected
    if decision.fault:
        return
    if decision.label != device.running.model.rest:
        device.moving_ms = STILL_MS
    for k in range(min(decision.classes, fmt.MAX_SIGMOIDS)):
        entry.movements[min(k, wire.LOGGED_CLASSES - 1)] += decision.active >> k & 1
    if decision.active == 0 and decision.label >= 0:
        entry.movements[min(decision.label, wire.LOGGED_CLASSES - 1)] += 1


@kernel
def may_learn(device: Device) -> bool:
    busy = device.on_trial or device.host_ms or device.session.streams & wire.STREAM_DECISIONS
    return device.entry.adapting != 0 and not busy


@inline
def _learn(device: Device, decision: Decision) -> None:
    model, board = device.running.model, device.board
    if not device.learning:
        needed = adaptation.learner_bytes(model, False)
        room = min(board.ram_model_size, board.slot_pages * board.page_size)
        if needed < 0 or needed > board.adapter_size or model.size > room:
            return
        adaptation.start(device.learner, model, published.AUTO, published.PAPER_CONFIDENCE)
        device.learning = 1
    known = device.context_ms > 0 and device.context_classes == model.classes
    adaptation.observe(device.learner, decision, device.context if known else null())
    device.learned |= adaptation.adapt(device.learner)


@kernel
def push(device: Device, samples: Floats, rows: int) -> tuple[int, bool]:
    """Take one or more samples, up to the next decision. Returns how many, and whether it is in the arena."""
    if device.stale_ms:
        _watch(device, samples, rows)
        return rows, False
    warming = device.stage == jobs.WARMING
    if is_running(device):
        rows = min(rows, decoder.samples_due(device.arena))
        alone = device.learning != 0 and may_learn(device)
        device.arena.lost = device.learner.lost if alone else device.session.streams & wire.STREAM_HOLD
    if warming:
        rows = min(rows, decoder.samples_due(device.spare_arena))
    _watch(device, samples, rows)
    if warming and decoder.push(device.spare_arena, samples, rows)[1]:
        jobs.handed_over(device, True)
    elif not is_running(device) or not decoder.push(device.arena, samples, rows)[1]:
        return rows, False
    if health.outage(device):
        return rows, False
    decision = device.arena.decision
    _note_fault(device, decision.fault)
    _count(device, decision)
    _stream_decision(device, decision)
    if may_learn(device):
        _learn(device, decision)
    return rows, True


@inline
def _run_down(left_ms: int, elapsed_ms: int) -> int:
    return max(0, left_ms - elapsed_ms)


@inline
def _pass_time(device: Device, elapsed_ms: int) -> None:
    health.pass_time(device, elapsed_ms)
    device.moving_ms = _run_down(device.moving_ms, elapsed_ms)
    device.rest_ms = _run_down(device.rest_ms, elapsed_ms)
    device.trial_ms = _run_down(device.trial_ms, elapsed_ms)
    device.staging_ms = _run_down(device.staging_ms, elapsed_ms)
    device.pairing_ms = _run_down(device.pairing_ms, elapsed_ms)
    device.host_ms = _run_down(device.host_ms, elapsed_ms)
    device.context_ms = _run_down(device.context_ms, elapsed_ms)
    device.session.quiet_ms = _run_down(device.session.quiet_ms, elapsed_ms)
    if device.session.quiet_ms == 0:
        device.session.streams = 0
    if device.staging_ms == 0 and device.stage == jobs.IDLE:
        models.forget(device.staged)
    seconds = (device.second_ms + elapsed_ms) // 1000
    device.second_ms += elapsed_ms - 1000 * seconds
    device.entry.powered_s += seconds
    device.entry.worn_s += 0 if device.fault else seconds
    device.unlogged_s += seconds
    device.since_save_s += seconds


@kernel
def tick(device: Device, now_ms: int, inputs: int) -> bool:
    """Returns whether `device.rest` is a new decision."""
    _pass_time(device, max(0, min(now_ms - device.clock_ms, 1 << 30)) if device.clock_set else 0)
    device.clock_ms, device.clock_set, device.lead_off = now_ms, 1, inputs & wire.INPUT_LEAD_OFF
    if inputs & wire.INPUT_PAIR_BUTTON:
        device.pairing_ms = wire.PAIRING_MS
    outage = health.outage(device)
    if outage:
        device.rest_ms = device.rest_ms if stands_in(device.fault) else 0
        _note_fault(device, outage)
        if is_running(device):  # No window may span the outage.
            decoder.restart(device.arena, device.samples)
    if not stands_in(device.fault) or device.rest_ms:
        return False
    rest, device.rest_ms = device.rest, wire.REST_EVERY_MS
    rest.label = device.running.model.rest if is_running(device) else fmt.NONE
    rest.fault, rest.end = device.fault, device.samples
    _stream_decision(device, rest)
    return True


@kernel
def ongoing_fault(device: Device) -> int:
    """The fault to report. One that has passed is not, though rest goes on until a window has filled."""
    return health.outage(device) or (0 if stands_in(device.fault) else device.fault)
