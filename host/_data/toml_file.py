"""Reading a user's TOML file, in whichever encoding their editor saved it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from myoloop._errors import MyoloopError

_LOOKALIKES = {
    "\u00a0\u202f": "a no-break space: type a plain one",
    "\u2018\u2019\u201c\u201d": "curly quotes: type straight ones",
}


def read_toml(path: Path, most_bytes: int = 1 << 20) -> dict[str, Any]:
    text = ""
    try:
        if path.exists() and not path.is_file():
            raise MyoloopError(f"{path} is not a file. Give the name of a TOML file.")
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
        if len(content) > most_bytes:
            raise MyoloopError(f"{path} is larger than the {most_bytes >> 10:,} KiB that such a file can be.")
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads(text)
    except OSError as error:
        raise MyoloopError(f"Cannot read {path}: {error.strerror or error}.") from None
    except UnicodeError:
        raise MyoloopError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise MyoloopError(f"{path}: this is not valid TOML. {error}.{_hint(text, str(error))}") from None


def _hint(text: str, message: str) -> str:
    """Names a character, on the line at fault, that only looks like what TOML wants."""
    found = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    return next((f" That line has {advice}." for marks, advice in _LOOKALIKES.items() if set(marks) & set(line)), "")
