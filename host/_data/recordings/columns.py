"""Which columns are signal, and which are time, label, repetition, target or something else."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from myoloop._errors import RecordingError
from myoloop.host._data.rates import Values, clock_rate, common_rate, is_clock
from myoloop.host._data.recordings.limits import check_channel_count
from myoloop.host._data.recordings.targets import joint_of_column

Columns = str | Sequence[str | int]
Kind = Literal["number", "stamp", "text", "empty"]

# Tried in this order on a name's words, in lower case and without a unit in brackets.
_NAMED_ROLES = {
    role: re.compile(pattern)
    for role, pattern in {
        "time": r"(t|x s|zeit|temps|tiempo|tempo|tijd)( [mun]?s)?( \d+)?|(.* )?(date)?time(stamps?)?( .*)?"
        r"|[mun]?s|secs?|seconds?|millis|micros|date",
        "label": r"((class|gesture|movement) )?(labels?|class|gesture|movement|motion|(re)?stimulus)"
        r"( (id|idx|index|name|number))?",
        "rep": r"(rep|(re)?repetition|trial)( (id|idx|index|number))?",
        "count": r"((sample|frame|packet|row) )?(index|idx|id|no|nr|num|number|count|counter)"
        r"|samples?|(sub )?frame|packet|row|(subject|participant|session|exercise)( id)?",
        "sensor": r"[agm] ?[xyz]"
        r"|(.* )?((acc(el(erometer|eration)?)?|gyro?(scope)?|magnetometer)[xyz]?|mag( \d+)? ?[xyz]"
        r"|imu|quat(ernion)?|orientation|roll|pitch|yaw|markers?|trigger"
        r"|events?|status|battery|eeg|ecg|eog)( .*)?",
        "emg": r"(.* )?(s?emg|exg)( .*)?|(ch|chan|channel|electrode) \d+",
    }.items()
}


@dataclass(frozen=True)
class Column:
    """A column's name ("" with no header), what its cells hold, and its first values if they are numbers."""

    name: str
    kind: Kind = "number"
    values: Values = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Roles:
    """Column positions, from 0, and the rate that the time columns show."""

    signal: tuple[int, ...]
    label: int | None
    repetition: int | None
    rate: float | None
    targets: tuple[int, ...] = ()
    joints: tuple[str, ...] = ()


def assign_roles(table: Sequence[Column], columns: Columns | None, source: str, targets: Sequence[str] = ()) -> Roles:
    """Follow the user's `columns` and `targets` as far as they go, then the names, then the values."""
    names = [column.name for column in table]
    signal, chosen = _parse_choice(columns, names, source)
    measured = [i for item in targets for i in _positions(item, names, source, "--targets")]
    if twice := [i for i in measured if i in (*signal, *chosen.values()) or measured.count(i) > 1]:
        raise RecordingError(
            f"{source}: --targets names {_called(table, twice[0])}, which is named already. Name it once."
        )
    roles = dict(enumerate(map(_named_role, table)))
    roles = {i: "other" if role in chosen else role for i, role in roles.items()}
    roles |= dict.fromkeys(signal, "emg") | {i: role for role, i in chosen.items()}
    roles |= dict.fromkeys(measured, "target")
    unknown = [i for i, role in roles.items() if not role]
    clocks = [i for i in unknown if table[i].kind == "stamp" or is_clock(table[i].values)]
    if len(clocks) < len(table):
        roles |= dict.fromkeys(clocks, "clock")
    words = [i for i in unknown if table[i].kind == "text"]
    roles |= dict.fromkeys(words, "other")
    if len(words) == 1 and not table[words[0]].name and "label" not in roles.values():
        roles[words[0]] = "label"
    signal = signal or _find_signal(table, roles, source)
    check_channel_count(len(signal), source)
    label, repetition = (_only(role, table, roles, source) for role in ("label", "rep"))
    return Roles(
        tuple(signal),
        label,
        repetition if label is not None or measured else None,
        _rate(table, roles, signal, source),
        tuple(measured),
        tuple(joint_of_column(names, i) for i in measured),
    )


def is_time_or_index(column: Column) -> bool:
    return column.kind == "stamp" or _named_role(column) in ("time", "count")


def _named_role(column: Column) -> str:
    name = column.name
    if not name:
        return ""
    if re.match(r"x ?\[s\]", name, re.IGNORECASE):
        return "time"
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)).lower()
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", bare))
    role = next((role for role, pattern in _NAMED_ROLES.items() if pattern.fullmatch(words)), "")
    # A title can pass for a header, and "sample" can mean the signal. No clock or counter falls so often.
    restless = _falls(column.values) > max(len(column.values) / 4, 3)
    return "" if restless and role in ("time", "count") else role


def _falls(values: Values) -> int:
    return int(np.count_nonzero(values[1:] < values[:-1]))


def _find_signal(table: Sequence[Column], roles: Mapping[int, str], source: str) -> list[int]:
    named = [i for i, role in roles.items() if role == "emg"]
    unknown = [i for i, role in roles.items() if not role]
    while unknown and table[unknown[0]].kind == "empty" and not table[unknown[0]].name and unknown[0] < 2:
        del unknown[0]  # A spreadsheet's margin.
    if any(table[i].name.lower().startswith("exg channel") for i in named):
        return named  # The OpenBCI GUI calls all of its signal so.
    if named and unknown:
        raise RecordingError(
            f"{source}: {_called(table, named[0])} is EMG, "
            f"but {_called(table, unknown[0])} may or may not be. "
            f"Name the signal columns, such as --columns {_ranges(named)}."
        )
    if not named and not unknown:
        raise RecordingError(f"{source}: no column looks like EMG. Name the signal columns with --columns.")
    for i in unknown:
        values = table[i].values
        rises = _falls(values[::-1])
        if len(unknown) > 1 and len(values) > 30 and rises > 2 and not _falls(values):
            others = _ranges([other for other in unknown if other != i])
            raise RecordingError(
                f"{source}: {_called(table, i)} never falls, so it may be a time or a label. Name the signal "
                f"columns, such as --columns {others} or --columns {others},label={i + 1}."
            )
    return named or unknown


def _only(role: str, table: Sequence[Column], roles: Mapping[int, str], source: str) -> int | None:
    found = [i for i in roles if roles[i] == role]
    # Ninapro's corrected labels are meant to replace its raw ones.
    found = [i for i in found if table[i].name.lower() in ("restimulus", "rerepetition")] or found
    if len(found) > 1:
        raise RecordingError(
            f"{source}: both {_called(table, found[0])} and {_called(table, found[1])} could be the {role}. "
            f"Choose one, such as --columns {role}={found[0] + 1}."
        )
    return found[0] if found else None


def _rate(table: Sequence[Column], roles: Mapping[int, str], signal: Sequence[int], source: str) -> float | None:
    rates = {}
    for i, role in roles.items():
        if role in ("time", "clock"):
            name = "s" if table[i].kind == "stamp" else (table[i].name or "time") if role == "time" else ""
            if rate := clock_rate(table[i].values, name):
                rates[i] = rate
    if not rates:
        return None
    # Delsys gives each channel a time column of its own, on its left.
    own = [max((i for i in rates if i < channel), default=min(rates)) for channel in signal]
    return common_rate([rates[i] for i in own], source)


def _parse_choice(columns: Columns | None, names: Sequence[str], source: str) -> tuple[list[int], dict[str, int]]:
    signal: list[int] = []
    chosen: dict[str, int] = {}
    for item in columns.split(",") if isinstance(columns, str) else map(str, columns or ()):
        role, _, column = (part.strip() for part in item.partition("="))
        if column and role in ("label", "rep", "time"):
            chosen[role] = _position(column, names, source, "--columns")
        else:
            signal += _positions(item, names, source, "--columns")
    if len({*signal, *chosen.values()}) < len(signal) + len(chosen):
        raise RecordingError(f"{source}: --columns {columns!r} names a column twice. Name each one once.")
    return signal, chosen


def _positions(item: str, names: Sequence[str], source: str, flag: str) -> Sequence[int]:
    if (ends := re.fullmatch(r"\s*(\d+)-(\d+)\s*", item)) and item not in names:
        first, last = (_position(end, names, source, flag) for end in ends.groups())
        return range(first, last + 1) if first <= last else range(first, last - 1, -1)
    return [_position(item.strip(), names, source, flag)]


def _position(column: str, names: Sequence[str], source: str, flag: str) -> int:
    if re.fullmatch(r"[0-9]{1,6}", column) and 1 <= int(column) <= len(names):
        return int(column) - 1
    found = [i for i, name in enumerate(names) if name and name.casefold() == column.casefold()]
    found = found or [i for i, name in enumerate(names) if column and column.casefold() == _unitless(name).casefold()]
    found = found or [i for i in range(len(names)) if column == f"column {i + 1}"]
    if len(found) != 1:
        known = f", or one of {[name for name in names if name][:20]}" if any(names) else ""
        raise RecordingError(
            f"{source} has {'more than one' if found else 'no'} column {column!r}. "
            f"In {flag}, give a number from 1 to {len(names)}{known}."
        )
    return found[0]


def _unitless(name: str) -> str:
    return re.sub(r" ?(\([^()]*\)|\[[^][]*\])$", "", name)


def _called(table: Sequence[Column], i: int) -> str:
    return f"column {i + 1}" + (f" ({table[i].name[:40]!r})" if table[i].name else "")


def _ranges(positions: Sequence[int]) -> str:
    runs = np.split(np.add(positions, 1), np.flatnonzero(np.diff(positions) != 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
