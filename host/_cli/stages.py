"""A model's guard, placement and command stage, in words and as JSON."""

from dataclasses import asdict

from myoloop._model import Model, blueprint_of
from myoloop.host._learning import tuning_of

TUNING_TITLES = ("movement", "speed", "sensitivity", "switch")


def _placement(model: Model) -> tuple[float, bool]:
    """The electrodes by which the band has turned since calibration, and whether it is upside down."""
    profiles = blueprint_of(model).profiles
    flipped, halves = divmod(profiles.placement if profiles else 0, 2 * model.channels)
    return (halves if halves <= model.channels else halves - 2 * model.channels) / 2, bool(flipped)


def stage_rows(model: Model) -> list[tuple[str, str]]:
    plan, (turn, flipped) = blueprint_of(model), _placement(model)
    guard = command = "none; `myoloop upgrade` adds it"
    if plan.guard:
        guard = f"on; it works round {plan.guard.spare} of {model.channels} channels"
    if plan.continuous:
        command = "none, for positions" if plan.positions else "a dead zone for each joint"
    elif stage := plan.command_stage:
        onset, switch = ((count - 1) * 1000 * model.step_samples / model.rate for count in (stage.onset, stage.switch))
        command = f"adds {onset:.0f} ms at an onset and {switch:.0f} ms at a switch"
    band = f"turned by {turn:g} electrodes{', upside down' if flipped else ''}" if turn or flipped else "as calibrated"
    return [("guard", guard), ("command stage", command), *setting_rows(model), *[("band", band)] * bool(plan.profiles)]


def setting_rows(model: Model) -> list[tuple[str, str]]:
    """The tuning that is not one movement's, where it differs from training's."""
    tuning = tuning_of(model)
    rows = [] if tuning.steadiness in (None, 1) else [("steadiness", f"{tuning.steadiness:g}")]
    off = ", ".join(str(channel + 1) for channel in tuning.channels_off)
    return rows + [("electrodes off", off)] * bool(off)


def tuning_rows(model: Model) -> list[tuple[str, ...]]:
    return [
        (name, f"{tuning.speed:.3g}", f"{tuning.sensitivity:.3g}", "on" if tuning.enabled else "off")
        for name, tuning in tuning_of(model).movements.items()
    ]


def stage_details(model: Model) -> dict[str, object]:
    plan, (turn, flipped) = blueprint_of(model), _placement(model)
    return {
        "format_version": plan.version,
        "guard": plan.guard is not None,
        "command_stage": plan.command_stage is not None,
        "tuning": [asdict(each) for each in plan.command_stage.tunings] if plan.command_stage else None,
        "steadiness": tuning_of(model).steadiness,
        "channels_off": list(tuning_of(model).channels_off),
        "turn": turn,
        "upside_down": flipped,
    }
