"""A device's log of use, by day. The device has no calendar, so only the time of each pull is known.

Between two pulls it counts its time switched on, and its starts. The rest of the time is shared equally among those
starts. That is exact for a device that stays on, and near for one that is switched off every night.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import zip_longest

from myoloop.host._analysis.reports.devices import _NEW, _class_name
from myoloop.host.hardware import Use, UseLog

_DAY_S = 86_400
_LONGEST_S = 3650 * _DAY_S  # Use that would lie further before its pull is left out.


@dataclass
class DayOfUse:
    worn_s: float = 0.0
    movements_s: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))


@dataclass(frozen=True)
class _Stretch:
    """What was counted between two moments."""

    model_id: str | None
    boots: int
    powered_s: int
    worn_s: int
    movements: list[int]


def use_by_day(log: UseLog, theirs: Mapping[str, bool], contacts: Sequence[str]) -> dict[date, DayOfUse]:
    """One wearer's use, by this computer's days.

    `theirs` says, of each model that names a person, whether that is the wearer. Any other model counts as the one
    before it did, and if none is named, all count. The earliest of `contacts`, the times of pushes, starts the log.
    """
    days: defaultdict[date, DayOfUse] = defaultdict(DayOfUse)
    start_s = min(filter(None, map(_seconds, contacts)), default=None)
    counted, names = not theirs, list[str]()
    for end_s, stretches in _periods(log):
        boots, powered_s = sum(each.boots for each in stretches), sum(each.powered_s for each in stretches)
        # With no known start, each start of the device is taken for a day.
        length_s = end_s - start_s if start_s is not None and start_s <= end_s else boots * _DAY_S
        off_s = max(0.0, length_s - powered_s) / max(1, boots)
        now_s, start_s = end_s - powered_s - boots * off_s, end_s
        for each in stretches:
            counted, names = theirs.get(each.model_id or "", counted), log.classes.get(each.model_id or "", names)
            # A stretch that ends with a start was used before the pause.
            used_s = each.powered_s + max(0, each.boots - 1) * off_s
            if counted and each.worn_s and used_s and now_s > end_s - _LONGEST_S:
                _add(days, each, names, now_s, used_s)
            now_s += each.powered_s + each.boots * off_s
        if counted:
            days.setdefault(datetime.fromtimestamp(end_s).date(), DayOfUse())
    return dict(days)


def _add(
    days: defaultdict[date, DayOfUse], stretch: _Stretch, names: list[str], from_s: float, length_s: float
) -> None:
    decisions, end_s = sum(stretch.movements), from_s + length_s
    while from_s < end_s:
        day = datetime.fromtimestamp(from_s).date()
        until_s = min(end_s, max(from_s + 1, datetime.combine(day + timedelta(1), time()).timestamp()))
        worn_s, from_s = stretch.worn_s * (until_s - from_s) / length_s, until_s
        days[day].worn_s += worn_s
        for place, count in enumerate(stretch.movements):
            if count:
                days[day].movements_s[_class_name(names, place)] += worn_s * count / decisions


def _periods(log: UseLog) -> Iterator[tuple[float, list[_Stretch]]]:
    """The time of each pull, with what was counted since the pull before."""
    before, place = _NEW, 0
    stretches: list[_Stretch] = []
    for pull in log.pulls:
        moments = []
        if pull.use.sequence != before.sequence or pull.use.powered_s < before.powered_s:
            while place < len(log.entries) and log.entries[place].sequence <= pull.use.sequence:
                moments.append(log.entries[place])
                place += 1
                if moments[-1].sequence == pull.use.sequence:
                    break
        for after in (*moments, pull.use):
            # A device that was wiped numbers its entries, and counts, from the start.
            wiped = after is not pull.use and after.sequence <= before.sequence
            stretch, before = _between(_NEW if wiped else before, after), after
            if stretch.model_id:
                stretches.append(stretch)
        if (end_s := _seconds(pull.time)) is not None:
            yield end_s, stretches
            stretches = []


def _between(before: Use, after: Use) -> _Stretch:
    counts = (max(0, getattr(after, key) - getattr(before, key)) for key in ("boots", "powered_s", "worn_s"))
    movements = [max(0, new - old) for new, old in zip_longest(after.movements, before.movements, fillvalue=0)]
    boots, powered_s, worn_s = counts
    return _Stretch(before.model_id or after.model_id, boots, powered_s, worn_s, movements)


def _seconds(text: str) -> float | None:
    with suppress(ValueError):
        if 2000 <= (moment := datetime.fromisoformat(text)).year < 3000:
            return moment.timestamp()
    return None
