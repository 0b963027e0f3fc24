"""A device's status, use and history, and the fleet, for a terminal."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from myoloop.host._cli.output import percent, say, say_table

if TYPE_CHECKING:
    from myoloop.host.hardware import DeviceFolder, Status, Use

_NO_DEVICES = "This host keeps nothing for any device yet. Start with `myoloop device pair`."


def _duration(seconds: int) -> str:
    return f"{seconds // 3600} h {seconds // 60 % 60:02} min" if seconds >= 600 else f"{seconds} s"


def _faults(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} ({count:,})" for name, count in counts.items()) or "none"


def _firmware(own: str | None, library: str | None) -> str:
    return f"{own} (myoloop {library})" if own else f"myoloop {library}" if library else "-"


def _link(status: "Status") -> str:
    if not status.encrypted:
        return "not encrypted: a listener can read its signal, models and log. Update its firmware."
    return "encrypted, and it " + ("refuses" if status.encryption_required else "also answers") + " hosts that are not"


def _board_rows(status: "Status") -> list[tuple[str, str]]:
    return [
        ("firmware", _firmware(status.firmware_version, status.library_version)),
        ("link", _link(status)),
        ("battery", "not measured" if status.battery_mv is None else f"{status.battery_mv / 1000:.2f} V"),
        ("reset cause", (status.reset_cause or "not known").replace("_", " ")),
    ]


def _use_rows(use: "Use") -> list[tuple[str, str]]:
    return [
        ("worn", f"{_duration(use.worn_s)} of {_duration(use.powered_s)} powered"),
        ("decisions", f"{use.decisions:,}, of which {use.rejected:,} rejected"),
        ("faults so far", _faults(use.faults)),
    ]


def say_use(use: "Use", classes: Sequence[str]) -> None:
    total, counts = sum(use.movements), zip(classes, use.movements, strict=False)
    shares = ", ".join(f"{name} {percent(count / total)}" for name, count in counts)
    # A model of positions has the one class rest, however much it moves.
    say_table([*_use_rows(use), *([("movements", shares or "none")] if len(classes) != 1 else [])])


def say_status(status: "Status", name: str | None, wearer: str | None) -> None:
    note = " (on trial)" if status.on_trial else " (not yet saved)" if status.unsaved else ""
    say_table(
        [
            ("device", f"{status.serial}, {status.channels} channels at {status.rate:g} Hz"),
            *([("name", name)] if name else []),
            ("wearer", wearer or "none"),
            ("state", f"at rest: {status.why_at_rest}" if status.why_at_rest else "deciding"),
            ("model", (status.model_id or "none") + note),
            ("previous", (status.saved_id if note else status.previous_id) or "none"),
            ("calibration", status.calibration_id or "none"),
            ("adapts alone", "yes" if status.adapting_alone else "no"),
            *_board_rows(status),
            ("largest model", f"{status.slot_bytes:,} bytes in flash, {status.ram_model_bytes:,} in RAM"),
            *_use_rows(status.use),
            *([("last mishap", status.event)] if status.event else []),
        ]
    )


def say_fleet(rows: Sequence[Mapping[str, Any]]) -> None:
    if not rows:
        say(_NO_DEVICES)
        return
    cells = [
        (
            row["name"] or "-",
            row["serial"],
            row["wearer"] or "-",
            (row["model_id"] or "-")[:8],
            _firmware(row["firmware_version"], row["library_version"]),
            (row["last_contact"] or "-")[:16].replace("T", " "),
            "-" if row["worn_s"] is None else _duration(row["worn_s"]),
            "-" if row["worn_s"] is None else _faults(row["faults"]),
        )
        for row in rows
    ]
    say_table(cells, ("name", "serial", "wearer", "model", "firmware", "last contact (UTC)", "worn", "faults"))


def say_histories(stores: Sequence["DeviceFolder"]) -> None:
    if not stores:
        say(_NO_DEVICES)
    for store in stores:
        events = store.history()
        say(f"Device {store.serial}: " + (f"its models are in {store.models_folder}" if events else "no models yet."))
        if events:
            say_table([(event.time, event.action, event.model_id) for event in events], ("time", "action", "model"))
