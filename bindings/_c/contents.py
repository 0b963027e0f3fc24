"""The files that each C target exports."""

from importlib import resources
from pathlib import PurePosixPath
from string import Template

from myoloop import __version__
from myoloop._c import arduino, sources
from myoloop._model import Model
from myoloop._targets.c_library import kernels_in_c, with_header_types
from myoloop._targets.library import static_library

SKETCH = "examples/ServoHand/ServoHand.ino"
_MODEL = ("myoloop.h", "model.c", "model.h")
_EXAMPLE = ("example.c", "example_signal.h", "Makefile")
_ARCHIVE = ("libmyoloop.a", *_MODEL, *_EXAMPLE)
NAMES = {
    "cortex-m4": (*_ARCHIVE, "startup.c", "mps2-an386.ld"),
    "aarch64": _ARCHIVE,
    "native": _ARCHIVE,
    "c": ("myoloop.c", *_MODEL, *_EXAMPLE, "CMakeLists.txt", "zephyr/module.yml"),
    "arduino": ("library.properties", "library.json", *(f"src/{name}" for name in ("myoloop.c", *_MODEL)), SKETCH),
}
EVERY_NAME = frozenset(name for names in NAMES.values() for name in names)


def _shipped(name: str) -> str:
    return (resources.files("myoloop._c") / "files" / name).read_text(encoding="utf-8")


def portable_source() -> str:
    """myoloop.c, which needs only myoloop.h."""
    kernels = kernels_in_c()
    functions = kernels + with_header_types(_shipped("myoloop.h"), kernels)
    return _shipped("prelude.c").replace("/* The kernels go here. */\n", functions)


def contents_of(model: Model, target: str) -> dict[str, bytes]:
    def text(name: str) -> str:
        match name:
            case "myoloop.c":
                return portable_source()
            case "model.c":
                return sources.model_source(model)
            case "model.h":
                return sources.model_header(model)
            case "example_signal.h":
                return sources.example_signal(model, "startup.c" in NAMES[target])
            case "Makefile":
                return _shipped(f"{target}.mk") + _shipped("rules.mk")
            case "ServoHand.ino":
                return arduino.sketch(_shipped(name), model)
            case "library.properties" | "library.json":
                return Template(_shipped(name)).substitute(version=__version__)
        return _shipped(name)

    return {
        name: static_library(target) if name == "libmyoloop.a" else text(PurePosixPath(name).name).encode()
        for name in NAMES[target]
    }
