"""The smallest take-home device that runs a model."""

from dataclasses import dataclass

from myoloop._model import Model
from myoloop.core.device.memory import Device
from myoloop.core.device.protocol import SLOTS

LEAST_JOURNAL_PAGES = 2
USUAL_PAGE_BYTES = 4096


@dataclass(frozen=True)
class DeviceSize:
    """`ram_bytes` is myoloop_device_size for a board with the three sizes before it. Flash is the journal and slots."""

    arena_size: int
    ram_model_size: int
    adapter_size: int
    ram_bytes: int
    page_size: int
    slot_pages: int
    storage_bytes: int


def device_size(model: Model, adapting: bool = True) -> DeviceSize:
    """A device that does not adapt, or whose model cannot, needs no adapter and no copy of the model in RAM."""
    model_bytes = len(model.to_bytes())
    adapter = max(0, model._auto_bytes) if adapting else 0
    in_ram, slot_pages = model_bytes if adapter else 0, -(-model_bytes // USUAL_PAGE_BYTES)
    return DeviceSize(
        arena_size=model.arena_bytes,
        ram_model_size=in_ram,
        adapter_size=adapter,
        ram_bytes=Device.BYTES + 2 * (4 * model.channels + model.arena_bytes + in_ram) + adapter,
        page_size=USUAL_PAGE_BYTES,
        slot_pages=slot_pages,
        storage_bytes=(LEAST_JOURNAL_PAGES + SLOTS * slot_pages) * USUAL_PAGE_BYTES,
    )
