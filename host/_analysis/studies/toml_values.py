"""Reading a TOML file, and checking each value so that a mistake is reported with its key."""

import json
import re
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from myoloop._errors import MyoloopError

Check = Callable[[Any], Any]
Table = dict[str, Any]

MAX_BYTES = 1 << 20
_MAX_TEXT = 1000


class Mistake(MyoloopError):
    """A wrong value, and the keys that lead to it."""

    def __init__(self, keys: tuple[str | int, ...], cause: str) -> None:
        super().__init__(keys, cause)
        self.keys, self.cause = keys, cause

    def __str__(self) -> str:
        return f"{''.join(map(_spelled, self.keys)).lstrip('.')}: {self.cause}"


def _spelled(key: str | int) -> str:
    if isinstance(key, int):
        return f"[{key}]"
    return f".{key}" if re.fullmatch(r"[\w-]{1,80}", key) else f".{_shown(key)}"


def _shown(value: object) -> str:
    written = json.dumps(value, default=str, ensure_ascii=False)
    return written if len(written) <= 80 else f"{written[:77]}..."


@contextmanager
def under(*keys: str | int) -> Iterator[None]:
    """Any error of the user's in the block is about these keys."""
    try:
        yield
    except Mistake as mistake:
        raise Mistake((*keys, *mistake.keys), mistake.cause) from None
    except MyoloopError as error:
        raise Mistake(keys, str(error)) from None


def read_toml(path: Path) -> Table:
    try:
        if path.exists() and not path.is_file():
            raise MyoloopError(f"{path} is not a file. Give a study file, such as studies/target-game.toml.")
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise MyoloopError(f"{path} is larger than the {MAX_BYTES >> 20} MiB that a study file can be.")
        return tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise MyoloopError(f"Cannot read {path}: {error.strerror or error}.") from None
    except UnicodeError:
        raise MyoloopError(f"{path} is not text in UTF-8. Save it in that encoding.") from None
    except (ValueError, RecursionError) as error:
        raise MyoloopError(f"{path} is not valid TOML: {error}. docs/studies.md has an example.") from None


def _require(holds: object, wanted: str, value: Any) -> Any:
    if not holds:
        raise MyoloopError(f"expected {wanted}, not {_shown(value)}.")
    return value


def text(value: Any) -> Any:
    sound = isinstance(value, str) and 0 < len(value) <= _MAX_TEXT and "\0" not in value
    return _require(sound, f"text in quotes, of 1 to {_MAX_TEXT:,} characters", value)


def flag(value: Any) -> Any:
    return _require(isinstance(value, bool), "true or false", value)


def number(low: float, high: float) -> Check:
    wanted = f"a number from {low:,.10g} to {high:,.10g}"
    return lambda value: _require(type(value) in (int, float) and low <= value <= high, wanted, value)


def whole(low: int, high: int) -> Check:
    wanted = f"a whole number from {low:,} to {high:,}"
    return lambda value: _require(type(value) is int and low <= value <= high, wanted, value)


def choice(options: Collection[object]) -> Check:
    return lambda value: _require(value in tuple(options), f"one of {', '.join(map(str, options))}", value)


def several(check: Check, most: int = 1000) -> Check:
    """A list with nothing twice, as a tuple. A single value stands for a list of one."""

    def checked(value: Any) -> tuple[Any, ...]:
        listed = value if isinstance(value, list) else [value]
        _require(0 < len(listed) <= most, f"a list of 1 to {most:,} values", value)
        values = tuple(map(check, listed))
        _require(len(set(values)) == len(values), "each value only once", value)
        return values

    return checked


def table(checks: Mapping[str, Check], required: Collection[str] = ()) -> Check:
    def checked(value: Any) -> Table:
        _require(isinstance(value, dict), f"a table with keys such as {', '.join(list(checks)[:3])}", value)
        values = {}
        for key, given in value.items():
            with under(key):
                if key not in checks:
                    near = "".join(f" Did you mean {each}?" for each in get_close_matches(key[:80], checks, 1))
                    raise MyoloopError(f"unknown key.{near} The keys here are {', '.join(checks)}.")
                values[key] = checks[key](given)
        for key in required:
            if key not in values:
                raise Mistake((key,), "this key is missing. docs/studies.md has an example.")
        return values

    return checked


def named(check: Check) -> Check:
    """Tables under names that the user chooses."""

    def checked(value: Any) -> Table:
        sound = isinstance(value, dict) and value and all(isinstance(each, dict) for each in value.values())
        _require(sound, "tables with names of your choice, as in [people.NAME]", value)
        return dict(table(dict.fromkeys(map(text, value), check))(value))

    return checked


def repeated(check: Check) -> Check:
    """An array of tables, counted from 1 in messages."""

    def checked(value: Any) -> list[Table]:
        tables = []
        for place, each in enumerate(_require(isinstance(value, list), "tables in double brackets", value), 1):
            with under(place):
                tables.append(check(each))
        return tables

    return checked
