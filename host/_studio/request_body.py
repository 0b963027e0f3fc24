"""What a page sends with an action, read with checks."""

from collections.abc import Callable, Collection, Mapping

from myoloop._errors import MyoloopError

MAX_TEXT = 1000


class Body:
    """Each reader raises MyoloopError for a value of the wrong kind, or one that is absent and has no default."""

    def __init__(self, values: Mapping[str, object]) -> None:
        self._values = values

    def __contains__(self, key: str) -> bool:
        return self.get(key) is not None

    def get(self, key: str, default: object = None) -> object:
        """The value, unchecked."""
        return default if (value := self._values.get(key)) is None else value

    def text(self, key: str, default: str | None = None) -> str:
        value = self.get(key, default)
        if not isinstance(value, str) or len(value) > MAX_TEXT or "\0" in value:
            raise MyoloopError(f"Give the {key} as text of at most {MAX_TEXT:,} characters.")
        return value

    def texts(self, key: str) -> list[str]:
        """A list of texts, which is empty if absent."""
        if not isinstance(values := self.get(key, []), list):
            raise MyoloopError(f"Give {key} as a list.")
        return [Body({key: value}).text(key) for value in values]

    def number(self, key: str, least: float, most: float, default: float | None = None) -> float:
        value = self.get(key, default)
        if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
            raise MyoloopError(f"Give the {key} as a number from {least:g} to {most:g}.")
        return float(value)

    def integer(self, key: str, least: int, most: int, default: int | None = None) -> int:
        value = self.get(key, default)
        if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
            raise MyoloopError(f"Give the {key} as a whole number from {least:,} to {most:,}.")
        return value

    def flag(self, key: str, default: bool | None = None) -> bool:
        if not isinstance(value := self.get(key, default), bool):
            raise MyoloopError(f"Give {key} as true or false.")
        return value

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        value = self.get(key, default)
        if not isinstance(value, str) or value not in choices:
            raise MyoloopError(f"Choose the {key} from {', '.join(choices)}.")
        return value


Action = Callable[[Body], object]
