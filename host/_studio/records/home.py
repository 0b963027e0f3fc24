"""Use at home, from the logs that were pulled from the person's devices."""

import json
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

from myoloop._errors import MyoloopError
from myoloop.host._analysis import DayOfUse, use_by_day
from myoloop.host._data import is_called_rest
from myoloop.host._studio.people import Wearer
from myoloop.host._studio.records.charts import hours_chart, short_date
from myoloop.host.hardware import DeviceFolder, device_record, known_serials, use_log

SHOWN_DAYS = 28
HOW = (
    "Days are estimates, since the device has no calendar. Its time switched off between two readings of its log is "
    "shared equally among its starts. The total between two readings is exact."
)


def days_at_home(person: Wearer) -> tuple[dict[str, dict[date, DayOfUse]], list[str]]:
    """By the serial of each device that they have or had, and what could not be read."""
    devices, problems = {}, []
    own = {change.model_id: person.code for change in person.models.changes()}  # An old model names nobody.
    for store in map(DeviceFolder, known_serials()):
        wears = False
        with suppress(MyoloopError):
            wears = device_record.read_record(store).wearer == person.code
        held = (path.stem for path in store.models_folder.glob("*.myo"))
        owners = {model_id: _owner(store.folder, model_id) or own.get(model_id) for model_id in held}
        if not (wears or person.code in owners.values()) or not store.log_path.is_file():
            continue
        named = frozenset((model_id, owner == person.code) for model_id, owner in owners.items() if owner)
        try:
            if days := _days(store.folder, named, store.log_path.stat().st_mtime_ns):
                devices[store.serial] = days
        except MyoloopError:
            problems.append(f"The log of device {store.serial} cannot be read, so its use is left out.")
    return devices, problems


def home_use(person: Wearer, until: date = date.max) -> dict[str, object]:
    """The last four weeks that the logs cover. A simulated device counts only if they have no other."""
    devices, problems = days_at_home(person)
    simulated = _simulated_serials(person.path.parents[1])
    real = {serial: days for serial, days in devices.items() if serial not in simulated}
    used = [(day, use) for days in (real or devices).values() for day, use in days.items() if day <= until]
    if not used:
        return {"problems": problems, "days": []}
    last = max(day for day, _ in used)
    first = max(min(day for day, _ in used), last - timedelta(SHOWN_DAYS - 1))
    hours = {first + timedelta(offset): 0.0 for offset in range((last - first).days + 1)}
    movements: dict[date, Counter[str]] = {day: Counter() for day in hours}
    rest = model.rest if (model := person.models.present()) else None
    for day, use in used:
        if day >= first:
            hours[day] += use.worn_s / 3600
            moving = (name for name in use.movements_s if name != rest and not is_called_rest(name))
            movements[day].update({name: use.movements_s[name] for name in moving})
    total = sum(movements.values(), Counter[str]())
    return {
        "problems": problems,
        "simulated": not real,
        "period": f"{short_date(first)} to {short_date(last)} {last.year}" if first < last else short_date(last),
        "worn": duration(3600 * sum(hours.values())),
        "daily": duration(3600 * sum(hours.values()) / len(hours)),
        "picture": hours_chart(hours),
        "spoken": "Hours worn. " + ", ".join(f"{value:.1f} on {short_date(day)}" for day, value in hours.items()),
        "how": HOW,
        "movements": [
            {"name": name, "share": seconds / total.total(), "time": duration(seconds)}
            for name, seconds in total.most_common()
        ],
        "days": [
            [day.isoformat(), duration(3600 * hours[day]), {name: duration(s) for name, s in used_s.most_common()}]
            for day, used_s in reversed(movements.items())
        ],
    }


def duration(seconds: float) -> str:
    if seconds >= 3600:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds / 60:.0f} min" if seconds >= 60 else f"{seconds:.0f} s"


@lru_cache(maxsize=8192)
def _owner(folder: Path, model_id: str) -> str | None:
    model = DeviceFolder(folder.name).held(model_id)
    return model.person if model else None


@lru_cache(maxsize=16)
def _days(folder: Path, theirs: frozenset[tuple[str, bool]], _version: int) -> dict[date, DayOfUse]:
    store = DeviceFolder(folder.name)
    return use_by_day(use_log.read_log(store.log_path), dict(theirs), [event.time for event in store.history()])


def _simulated_serials(studio: Path) -> set[str]:
    serials = set()
    for path in studio.glob("simulated-devices/**/device.json"):
        with suppress(OSError, ValueError, LookupError, TypeError):
            serials.add(json.loads(path.read_bytes())["serial"])
    return serials
