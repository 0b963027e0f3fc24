"""The reference firmware as a folder that `make` builds: the STM32F407's drivers, the main loop and the library."""

from importlib import resources
from pathlib import Path

from myoloop._c.project import _update
from myoloop._errors import MyoloopError
from myoloop._files import StrPath
from myoloop._targets.library import static_library
from myoloop.core.device.memory import Device
from myoloop.firmware_sim.chips import CHIPS

CHIP = "stm32f407"
_SHARED = {"myoloop._c.files": ("myoloop.h",), "myoloop.firmware_sim.port": ("board.h", "main.c")}


def write_firmware(folder: StrPath) -> list[Path]:
    """Returns the files written. As with an export, nothing that a user wrote there is lost."""
    contents = _contents()
    try:
        return _update(Path(folder), contents)
    except OSError as error:
        raise MyoloopError(
            f"Cannot write the firmware to {folder}: {error.strerror}. Name a folder, inside one that exists."
        ) from error


def _contents() -> dict[str, bytes]:
    drivers = sorted(resources.files("myoloop.firmware_sim.stm32f4").iterdir(), key=lambda file: file.name)
    shared = [resources.files(home) / name for home, names in _SHARED.items() for name in names]
    sources = {file.name: file.read_bytes() for file in drivers + shared if file.is_file()}
    return sources | {"chip.h": _chip_header().encode(), "libmyoloop.a": static_library("cortex-m4")}


def _chip_header() -> str:
    chip = CHIPS[CHIP]
    values = chip.fields | {"erase_ms": chip.erase_ms}
    lines = [
        f"/* The sizes of `myoloop device serve --chip {CHIP}`. */",
        "/* For larger models, raise ARENA_SIZE, RAM_MODEL_SIZE and ADAPTER_SIZE, in multiples of 4. */",
        "#ifndef CHIP_H",
        "#define CHIP_H",
        "",
        *(f"#define {name.upper()} {value}" for name, value in values.items()),
        "",
        "/* myoloop_device_size, for the library beside this file. */",
        f"#define DEVICE_BYTES ({Device.BYTES} + 8 * CHANNELS + 2 * ARENA_SIZE + 2 * RAM_MODEL_SIZE + ADAPTER_SIZE)",
        "",
        "#endif",
    ]
    return "\n".join(lines) + "\n"
