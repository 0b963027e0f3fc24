"""Checking TOML and JSON with pydantic, so that a mistake is reported with its key, its cause and the way out."""

import json
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from myoloop._errors import MyoloopError

T = TypeVar("T")

# What was expected, by the type of pydantic's error.
_EXPECTED = {
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
    "greater_than_equal": "a number of at least {ge:,.10g}",
    "string_type": "text in quotes",
    "string_unicode": "plain text",
    "string_too_short": "some text",
    "string_too_long": "text of at most {max_length:,} characters",
    "string_pattern_mismatch": "text without a null character",
    "literal_error": "one of {expected}",
    "list_type": "a list",
    "too_short": "{min_length:,} or more values",
    "too_long": "at most {max_length:,} values",
    "dict_type": "a table",
    "model_type": "a table",
}


class Mistake(MyoloopError, ValueError):
    """A wrong value, and the keys that lead to it. A number is a place in a list, from 0."""

    def __init__(self, keys: tuple[str | int, ...], cause: str) -> None:
        super().__init__(keys, cause)
        self.keys, self.cause = keys, cause

    def __str__(self) -> str:
        return f"{''.join(map(_spelled, self.keys)).lstrip('.')}: {self.cause}"


def _spelled(key: str | int) -> str:
    if isinstance(key, int):
        return f"[{key + 1}]"
    return f".{key}" if re.fullmatch(r"[\w-]{1,80}", key) else f".{_shown(key)}"


def _shown(value: object) -> str:
    written = json.dumps(value, default=str, ensure_ascii=False)
    return written if len(written) <= 80 else f"{written[:77]}..."


def expected(wanted: str, value: object) -> Mistake:
    return Mistake((), f"expected {wanted}, not {_shown(value)}.")


@contextmanager
def under(*keys: str | int) -> Iterator[None]:
    """Any error of the user's in the block, or the first of pydantic's, is about these keys."""
    try:
        yield
    except (MyoloopError, ValidationError) as error:
        mistake = _first_mistake(error) if isinstance(error, ValidationError) else error
        inner, cause = (mistake.keys, mistake.cause) if isinstance(mistake, Mistake) else ((), str(mistake))
        raise Mistake((*keys, *inner), cause) from None


def _first_mistake(errors: ValidationError) -> Mistake:
    error = errors.errors()[0]
    details = error.get("ctx", {})
    if error["type"] == "missing":
        mistake = Mistake((), "this key is missing. Add it.")
    elif error["type"] in _EXPECTED:
        mistake = expected(_EXPECTED[error["type"]].format(**details), error["input"])
    else:
        mistake = details["error"] if isinstance(details.get("error"), Mistake) else Mistake((), f"{error['msg']}.")
    keys = (*(key for key in error["loc"] if key != "[key]"), *mistake.keys)
    # A wrong value is quoted, so its place in a list adds nothing.
    return Mistake(keys[:-1] if keys and isinstance(keys[-1], int) else keys, mistake.cause)


class Keys(BaseModel):
    """A table with these keys and no others. No value is converted: `true` is not 1, and neither is "1"."""

    model_config = ConfigDict(strict=True, frozen=True, defer_build=True)

    @classmethod
    def checked(cls, table: object) -> Self:
        with under():
            return cls.model_validate(table)

    def given(self) -> dict[str, Any]:
        """The values that the table held, without the defaults."""
        return {key: value for key, value in self if key in self.model_fields_set}

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: object) -> object:
        for key in table if isinstance(table, dict) else ():
            if key not in cls.model_fields:
                near = "".join(f" Did you mean {each}?" for each in get_close_matches(key[:80], cls.model_fields, 1))
                raise Mistake((key,), f"unknown key.{near} The keys here are {', '.join(cls.model_fields)}.")
        return table


def passed_through(convert: Callable[[Any], object]) -> AfterValidator:
    """The value becomes what `convert` makes of it. Any MyoloopError from there is reported with the key."""
    return AfterValidator(lambda value: under()(convert)(value))


def check_choice(value: T, options: Collection[object]) -> T:
    if value not in options:
        raise expected(f"one of {', '.join(map(str, options))}", value)
    return value


def one_of(options: Collection[object]) -> AfterValidator:
    return AfterValidator(lambda value: check_choice(value, options))


def within(low: float, high: float) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise expected(f"a number from {low:,.10g} to {high:,.10g}", value)
        return value

    return AfterValidator(check)


def _distinct(values: tuple[T, ...]) -> tuple[T, ...]:
    if len(set(values)) < len(values):
        raise expected("each value only once", values)
    return values


Text = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]
Share = Annotated[float, within(0, 1)]
# A list with nothing twice. A single value stands for a list of one.
Several = Annotated[
    tuple[T, ...],
    Field(min_length=1, max_length=1024),
    BeforeValidator(lambda value: tuple(value) if isinstance(value, list) else (value,)),
    AfterValidator(_distinct),
]
