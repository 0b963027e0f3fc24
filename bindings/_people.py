"""The code that says whose a model is, and who wears a device."""

from myoloop._errors import MyoloopError

MAX_LENGTH = 64


def is_code(text: object) -> bool:
    """Whether it is a short line of text that reads as it is compared, with nothing hidden at its ends."""
    return isinstance(text, str) and 0 < len(text) <= MAX_LENGTH and text.isprintable() and text == text.strip()


def person_in(notes: object) -> str | None:
    """Whose model it is, by its notes, which may hold anything."""
    noted = notes.get("person") if isinstance(notes, dict) else None
    return noted if is_code(noted) else None


def checked_person(person: object) -> str:
    if not is_code(person):
        raise MyoloopError(
            f"{person!r:.80} cannot be a person's code. Give text such as 'P07': 1 to {MAX_LENGTH} printable "
            "characters, with no space at either end."
        )
    return str(person)
