"""Which of the clinic's people can be pooled into a starting model for another."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from myoloop._errors import MyoloopError
from myoloop.host._data import CalibrationFolder, spelling_key
from myoloop.host._studio.buffered_source import BufferedSource
from myoloop.host._studio.people import Wearer

MAX_POOLED = 50


def poolable(people: Iterable[Wearer], source: BufferedSource) -> dict[Wearer, tuple[str, ...]]:
    """The movements of each who has a whole calibration from such a source. Simulated arms never mix with real ones."""
    found = {}
    for person in people:
        if person.calibration.is_dir() and person.simulated == (source.simulated is not None):
            with suppress(MyoloopError), CalibrationFolder(person.calibration, source.rate, source.channels) as folder:
                if folder.movements and not folder.missing():
                    found[person] = folder.movements
    return found


def groups_of(movements: dict[Wearer, tuple[str, ...]]) -> list[list[Wearer]]:
    """Two or more people with the same movements in each, the largest first."""
    groups: dict[frozenset[str], list[Wearer]] = {}
    for person, names in movements.items():
        groups.setdefault(frozenset(map(spelling_key, names)), []).append(person)
    return sorted((group for group in groups.values() if len(group) > 1), key=len, reverse=True)


def chosen_from(movements: dict[Wearer, tuple[str, ...]], numbers: Sequence[int]) -> list[Wearer]:
    if not 2 <= len(wanted := set(numbers)) <= MAX_POOLED:
        raise MyoloopError(f"Choose 2 to {MAX_POOLED} people to pool.")
    for group in groups_of(movements):
        if len(chosen := [person for person in group if person.number in wanted]) == len(wanted):
            return chosen
    raise MyoloopError("These people do not all have a whole calibration of the same movements on this kind of sensor.")
