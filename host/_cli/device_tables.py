"""A device's status, use and history, for a terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from myoloop.host._cli.output import percent, say, say_table

if TYPE_CHECKING:
    from myoloop.host.hardware import DeviceFolder, Status, Use


def _duration(seconds: int) -> str:
    return f"{seconds // 3600} h {seconds // 60 % 60:02} min" if seconds >= 600 else f"{seconds} s"


def _use_rows(use: "Use") -> list[tuple[str, str]]:
    faults = ", ".join(f"{name.replace('_', ' ')} ({count:,})" for name, count in use.faults.items())
    return [
        ("worn", f"{_duration(use.worn_s)} of {_duration(use.powered_s)} powered"),
        ("decisions", f"{use.decisions:,}, of which {use.rejected:,} rejected"),
        ("faults so far", faults or "none"),
    ]


def say_use(use: "Use", classes: Sequence[str]) -> None:
    total, counts = sum(use.movements), zip(classes, use.movements, strict=False)
    shares = ", ".join(f"{name} {percent(count / total)}" for name, count in counts)
    # A model of positions has the one class rest, however much it moves.
    say_table([*_use_rows(use), *([("movements", shares or "none")] if len(classes) != 1 else [])])


def say_status(status: "Status") -> None:
    note = " (on trial)" if status.on_trial else " (not yet saved)" if status.unsaved else ""
    say_table(
        [
            ("device", f"{status.serial}, {status.channels} channels at {status.rate:g} Hz"),
            ("state", f"at rest: {status.why_at_rest}" if status.why_at_rest else "deciding"),
            ("model", (status.model_id or "none") + note),
            ("previous", (status.saved_id if note else status.previous_id) or "none"),
            ("calibration", status.calibration_id or "none"),
            ("adapts alone", "yes" if status.adapting_alone else "no"),
            ("largest model", f"{status.slot_bytes:,} bytes in flash, {status.ram_model_bytes:,} in RAM"),
            *_use_rows(status.use),
            *([("last mishap", status.event)] if status.event else []),
        ]
    )


def say_histories(stores: Sequence["DeviceFolder"]) -> None:
    if not stores:
        say("This host keeps nothing for any device yet. Start with `myoloop device pair`.")
    for store in stores:
        events = store.history()
        say(f"Device {store.serial}: " + (f"its models are in {store.models_folder}" if events else "no models yet."))
        if events:
            say_table([(event.time, event.action, event.model_id) for event in events], ("time", "action", "model"))
