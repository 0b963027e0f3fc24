"""Whether a device can trust its samples: that they come, on time, at the board's rate, and from the skin."""

from myoloop.core import state as faults
from myoloop.core.device.memory import Device, Pace, is_running
from myoloop.core.device.protocol import SIGNAL_MS
from myoloop.core.dialect import inline, kernel

# Dropping samples is quick, so any queue has drained this long after a stall.
DRAIN_MS = 50
# The rate is wrong once the lag has moved by this share of a window, in so many windows in a row. That adds up to more
# than late ticks can explain, and takes under 2 s. It is right again within half the share.
PACE_WINDOW_MS, PACE_SHARE, PACE_STRIKES = 350, 0.04, 3
_NO_LAG_YET = 1e30


@inline
def rows_in(device: Device, milliseconds: int) -> int:
    return max(2, int(device.board.rate * (milliseconds / 1000)))


@inline
def stands_in(fault: int) -> bool:
    """Whether the device gives rest in the decoder's place. The decoder marks its own faults."""
    return (fault >= faults.NO_SAMPLES and fault <= faults.NO_MODEL) or fault >= faults.FLASH_BUSY


@kernel
def outage(device: Device) -> int:
    if not is_running(device):
        return faults.NO_MODEL
    if device.silent_ms >= SIGNAL_MS:
        return faults.NO_SAMPLES
    if device.lead_off or device.flat_rows >= rows_in(device, SIGNAL_MS):
        return faults.LEAD_OFF
    if device.pace.wrong:
        return faults.WRONG_RATE
    return faults.FLASH_BUSY if device.stale_ms or device.erase_due else faults.NO_FAULT


@inline
def erases_slowly(device: Device) -> bool:
    """By the board's word, or by the latest erase."""
    return max(device.hardware.erase_ms, device.stall_ms) >= SIGNAL_MS


@kernel
def begin_erase(device: Device) -> bool:
    """Returns False while a slow erase has to wait for a tick to stop the motors."""
    slow = erases_slowly(device)
    device.erase_due = int(slow and is_running(device) and not stands_in(device.fault))
    if device.erase_due:
        return False
    device.erasing = 1
    device.stale_ms = DRAIN_MS if slow else device.stale_ms
    return True


@inline
def expect(device: Device, rows: int) -> None:
    """So many samples are about to be pushed. After an erase, their number tells of a stall before the clock does."""
    if device.erasing and device.clock_set and rows >= rows_in(device, SIGNAL_MS) - device.new_rows:
        device.stale_ms = DRAIN_MS


@inline
def _judge_pace(pace: Pace) -> None:
    """A window's least lag is the one that bursts and late ticks add least to."""
    limit_ms = PACE_SHARE * pace.window_ms * (0.5 if pace.wrong else 1.0)
    if pace.windows and abs(pace.least_ms) <= limit_ms:
        pace.strikes = pace.wrong = 0
    elif pace.windows and not pace.wrong:
        pace.strikes = max(pace.strikes, 0) + 1 if pace.least_ms > 0.0 else min(pace.strikes, 0) - 1
        pace.wrong = int(max(pace.strikes, -pace.strikes) >= PACE_STRIKES)
    pace.lag_ms -= pace.least_ms
    pace.least_ms, pace.window_ms, pace.windows = _NO_LAG_YET, 0, 1


@kernel
def pass_time(device: Device, elapsed_ms: int) -> None:
    pace, late_ms = device.pace, elapsed_ms - device.new_rows * 1000.0 / device.board.rate
    if device.erasing:  # Samples may have been lost meanwhile, through no fault of the sensor.
        device.stall_ms = elapsed_ms
        device.stale_ms = DRAIN_MS if elapsed_ms >= SIGNAL_MS else device.stale_ms
    else:
        device.stale_ms = max(0, device.stale_ms - elapsed_ms)
        device.silent_ms = min(device.silent_ms + int(max(0.0, late_ms)), SIGNAL_MS)
    if device.stale_ms or device.silent_ms == SIGNAL_MS:
        pace.lag_ms, pace.least_ms, pace.window_ms, pace.windows, pace.strikes = 0.0, _NO_LAG_YET, 0, 0, 0
    else:
        pace.lag_ms += late_ms
        pace.window_ms += elapsed_ms
        if device.new_rows:
            pace.least_ms = min(pace.least_ms, pace.lag_ms)
            if pace.window_ms >= PACE_WINDOW_MS:
                _judge_pace(pace)
    device.new_rows = device.erasing = 0
