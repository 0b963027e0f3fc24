"""A device's log of use: how much it was worn, for what, and what went wrong."""

from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest

from myoloop._errors import MyoloopError
from myoloop.host._analysis.reports.section import Section
from myoloop.host._analysis.reports.timeline import Timeline
from myoloop.host.hardware import DeviceRecord, Use, UseLog, device_record

_NEW = Use(0, None, 0, 0, 0, 0, 0, 0, {}, [])
_COUNTS = ("boots", "powered_s", "worn_s", "decisions", "rejected", "updates")
_COUNTED_CLASSES = 22


def device_section(name: str, log: UseLog) -> Section:
    explained = (
        "A device keeps no signal and no labels, so there is no accuracy. It has no calendar either: time is the time "
        "switched on, and worn is the part with no fault. The log does not say whether the device was a simulated one."
    )
    section, timeline = Section("Device log", name, "the device's own counts", explained), Timeline("Time powered")
    models: dict[str, Counter[str]] = {}
    for before, after in _intervals(log):
        grown = Counter({key: max(0, getattr(after, key) - getattr(before, key)) for key in _COUNTS})
        span, model_id = timeline.advance(grown["powered_s"]), before.model_id or after.model_id
        span.counts += grown
        span.faults += Counter(after.faults) - Counter(before.faults)
        for place, (new, old) in enumerate(zip_longest(after.movements, before.movements, fillvalue=0)):
            if new > old:
                span.movements[_class_name(log.classes.get(model_id or "", []), place)] += new - old
        if model_id:
            models.setdefault(model_id, Counter()).update(grown)
    total, spans = timeline.total(), timeline.spans
    known = _record_of(log.serial)
    section.title = known.name or section.title
    whose = {"Wearer now": known.wearer} if known.wearer else {}
    section.facts({"Device": log.serial, **whose, "Last pulled": log.pulls[-1].time if log.pulls else None})
    section.figures(
        {key: total.counts[key] for key in ("worn_s", "powered_s", "decisions")}
        | {"rejected_share": total.share("rejected", "decisions"), "model_changes": total.counts["updates"]}
        | {"boots": total.counts["boots"], "faults": total.faults.total()}
    )
    timeline.show(
        section,
        "Wear over time",
        "More rejections mean a less confident model, which can be a sign that it needs adapting.",
        {
            "worn_share": ("Worn, of time powered", [span.share("worn_s", "powered_s") for span in spans], True),
            "rejected_share": ("Decisions rejected", [span.share("rejected", "decisions") for span in spans], True),
            "changes_so_far": ("Model changes so far", timeline.so_far("updates"), False),
        },
    )
    timeline.show_use(section)
    timeline.show_faults(section, "How often each fault began.")
    rows = [(model_id, {key: counts[key] for key in ("worn_s", "decisions")}) for model_id, counts in models.items()]
    section.table("Models", "In the order of their first use.", "Model id", rows, "model_")
    return section


def _record_of(serial: str) -> DeviceRecord:
    """What this host calls the device, and who has it. An older part of the log may be a former wearer's."""
    try:
        store = device_record.find_device(serial)
        return device_record.read_record(store) if store else DeviceRecord()
    except MyoloopError:
        return DeviceRecord()


def _intervals(log: UseLog) -> Iterator[tuple[Use, Use]]:
    """Each moment with the one before. A device that was wiped numbers its entries, and counts, from the start."""
    before = _NEW
    for entry in log.entries:
        yield (before if entry.sequence > before.sequence else _NEW), entry
        before = entry
    if log.pulls and log.pulls[-1].use.powered_s >= before.powered_s:
        yield before, log.pulls[-1].use


def _class_name(classes: list[str], place: int) -> str:
    name = classes[place] if place < len(classes) else f"class {place}"
    return f"{name} and later classes" if place == _COUNTED_CLASSES - 1 and len(classes) != _COUNTED_CLASSES else name
