"""Taking a model into use on a device."""

from myoloop.core import decoder, status, validation
from myoloop.core.checksum import crc32
from myoloop.core.device import blake2s, journal
from myoloop.core.device import protocol as wire
from myoloop.core.device.memory import Device, Held, is_running
from myoloop.core.device.protocol import Entry, Extent
from myoloop.core.dialect import Bytes, Ints, inline, is_null, kernel
from myoloop.core.elementary import clear, copy, same
from myoloop.core.format import CHECKSUM_FROM, Header, same_rate

VERIFY_SLICE = 1024


@inline
def assign(source: Held, target: Held) -> None:
    copy(source, target, Held.BYTES // 4)


@inline
def forget(held: Held) -> None:
    clear(held, Held.BYTES // 4)


@inline
def copy_extent(source: Extent, target: Extent) -> None:
    copy(source, target, Extent.BYTES // 4)


@inline
def same_id(left: Ints, right: Ints) -> bool:
    return same(left, right, 2)


@inline
def is_there(device: Device, extent: Extent) -> bool:
    return extent.size != 0 and journal.is_readable(device, extent.offset, extent.size)


@kernel
def hold_from_flash(device: Device, extent: Extent, held: Held) -> None:
    held.model = Header(device.flash + extent.offset)
    copy_extent(extent, held.extent)


@kernel
def step_back_to(extent: Extent, entry: Entry) -> None:
    """Make an older model the saved one. One more step back leads to the calibration."""
    copy_extent(extent, entry.saved)
    copy_extent(entry.calibration, entry.previous)
    if same_id(extent.id, entry.calibration.id):
        clear(entry.previous, Extent.BYTES // 4)


@kernel
def _checksum_slice(device: Device) -> bool:
    """Checksum more of the incoming model into `digest`, from `progress` on. Returns whether all of it is done."""
    start, size = max(device.progress, CHECKSUM_FROM), device.incoming.extent.size
    so_far = device.digest if device.progress else 0
    device.progress = min(size, device.progress + VERIFY_SLICE)
    device.digest = crc32(so_far, Bytes(device.incoming.model) + start, device.progress - start)
    return device.progress == size


@inline
def seal_slice(device: Device) -> bool:
    """Work on the checksum of a model that the device has made. Returns whether it is in place."""
    done = _checksum_slice(device)
    device.incoming.model.checksum = device.digest
    return done


@kernel
def hash_slice(device: Device) -> bool:
    """Hash and checksum more of the incoming model, from `progress` on. Returns whether all of it is done."""
    start = device.progress
    if start == 0:
        blake2s.begin(device.model_hash, 32, device.entry.key, 0)
    done = _checksum_slice(device)
    blake2s.absorb(device.model_hash, Bytes(device.incoming.model) + start, device.progress - start)
    if done:
        blake2s.finish(device.model_hash)
    return done


@kernel
def judge(device: Device) -> int:
    """OK if the incoming model, now hashed, is the one that was meant, is sound, and can run here."""
    model, extent, board = device.incoming.model, device.incoming.extent, device.board
    if not same_id(device.model_hash.chain, extent.id):
        return wire.WRONG_HASH
    code = validation.check_envelope(model, extent.size)
    if code != status.OK:
        return code
    if model.size != extent.size:
        return status.BAD_LAYOUT
    code = validation.check_contents(model) if model.checksum == device.digest else status.BAD_CHECKSUM
    if code != status.OK:
        return code
    if model.channels != board.channels or not same_rate(model.rate, board.rate):
        return status.OTHER_SIGNAL
    return decoder.fits(model, board.arena_size)


@kernel
def warm_up(device: Device) -> bool:
    """Start the incoming model. Returns False if it must first fill a window in the spare arena."""
    model = device.incoming.model
    if is_null(model):
        return True
    if is_running(device) and decoder.same_features(device.running.model, model):
        decoder.continue_with(device.arena, model)
        return True
    decoder.start(device.spare_arena, device.board.arena_size, model)
    device.spare_arena.pushed = device.samples
    return False


@kernel
def take_over(device: Device, from_spare: bool) -> None:
    """Make the incoming model the running one."""
    if from_spare:
        device.arena, device.spare_arena = device.spare_arena, device.arena
    assign(device.incoming, device.running)
    copy(device.running.extent.id, device.entry.running, 2)


@kernel
def boot_from(device: Device, extent: Extent) -> bool:
    """Run a model in flash, if it is whole."""
    if not is_there(device, extent):
        return False
    hold_from_flash(device, extent, device.incoming)
    device.progress = 0
    while not hash_slice(device):
        pass
    if judge(device) != status.OK:
        return False
    take_over(device, not warm_up(device))
    return True
