"""Reading a user's TOML file, in whichever encoding their editor saved it."""

import tomllib
from pathlib import Path
from typing import Any

from myoloop._errors import MyoloopError


def read_toml(path: Path, most_bytes: int = 1 << 20) -> dict[str, Any]:
    try:
        if path.exists() and not path.is_file():
            raise MyoloopError(f"{path} is not a file. Give the name of a TOML file.")
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
        if len(content) > most_bytes:
            raise MyoloopError(f"{path} is larger than the {most_bytes >> 10:,} KiB that such a file can be.")
        return tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise MyoloopError(f"Cannot read {path}: {error.strerror or error}.") from None
    except UnicodeError:
        raise MyoloopError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise MyoloopError(f"{path}: this is not valid TOML. {error}.") from None
