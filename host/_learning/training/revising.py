"""Changing a model without its recordings: giving it the stages that it lacks, and tuning its movements."""

from dataclasses import replace

from myoloop._blueprint import Blueprint
from myoloop._errors import ModelError, MyoloopError
from myoloop._model import Model, blueprint_of, model_from
from myoloop.core import format as fmt
from myoloop.host._learning.memory import Memory
from myoloop.host._learning.training import stages
from myoloop.host._learning.training.settings import check_range


def profiled(model: Model) -> Blueprint:
    """The model with profiles, from an LDA's statistics or from the windows that any other classifier remembers."""
    plan = blueprint_of(model)
    if plan.profiles:
        return plan
    if plan.statistics.size:
        return stages.with_own_profiles(plan)
    if not plan.memory.size or not (memory := Memory.of(model)).targets.any(axis=0).all():
        return plan
    return stages.with_profiles(plan, memory.features, memory.targets > 0)


def _checked(model: Model) -> Model:
    if not isinstance(model, Model):
        raise ModelError(f"A Model is needed, not {type(model).__name__}. Model.load reads one from a file.")
    return model


def upgrade(model: Model) -> Model:
    """Give a model the guard and the command stage. Its scores stay the same, and so does any stage that it has.

    Parameters
    ----------
    model : one from an earlier release, a preset or a conversion. What it has learned becomes its calibration.

    Examples
    --------
    >>> from myoloop import Decoder
    >>> from myoloop.host import train, upgrade
    >>> from myoloop.host.hardware import SyntheticArm
    >>> arm = SyntheticArm()
    >>> model = upgrade(train(arm.record(), preset="target-game"))
    >>> Decoder(model).push(1000 * arm.perform("Hand_Open", 200))[-1].fault
    'wrong_unit'
    """
    plan = profiled(_checked(model))
    if plan.positions:
        return model
    if not plan.guard and not any(each.effort_high for each in plan.movements):
        raise ModelError(
            "Cannot add a guard: the model does not know how strong its signal is. "
            "Convert it again with its recordings, or train on them."
        )
    guard, command_stage = plan.guard or stages.guard(plan), plan.command_stage or stages.command_stage(plan)
    return model_from(replace(plan, guard=guard, command_stage=command_stage))


def tune(
    model: Model,
    movement: str,
    *,
    speed: float | None = None,
    sensitivity: float | None = None,
    enabled: bool | None = None,
) -> Model:
    """The model with one movement's settings changed. They last through adapting, and reach a device with the model.

    Parameters
    ----------
    model : one with a command stage.
    movement : any of `model.classes` but rest.
    speed : a factor on the movement's speed, from 0.1 to 2. The speed itself stays at 1 or below.
    sensitivity : from 0.5 to 2. Above 1 a gentler or less exact contraction will do; below 1 it takes a firmer one.
    enabled : False makes the hand rest in place of this movement.

    Examples
    --------
    >>> from myoloop import Decoder
    >>> from myoloop.host import train, tune
    >>> from myoloop.host.hardware import SyntheticArm
    >>> arm = SyntheticArm()
    >>> model = tune(train(arm.record()), "Hand_Open", enabled=False)
    >>> Decoder(model).push(arm.perform("Hand_Open", 200))[-1].label
    'No_Motion'
    """
    plan, movements = blueprint_of(_checked(model)), [name for name in model.classes if name != model.rest]
    if plan.positions:
        raise ModelError("Cannot tune a model of positions: it has no movements with a speed or a sensitivity.")
    if not plan.command_stage:
        raise ModelError("Cannot tune a model that has no command stage. `myoloop upgrade` gives it one.")
    if movement not in movements:
        raise MyoloopError(f"Cannot tune {movement!r}. The model's movements are {', '.join(movements)}.")
    tunings, k = list(plan.command_stage.tunings), model.classes.index(movement)
    if speed is not None:
        check_range(f"The speed of {movement}", speed, fmt.LEAST_SPEED, fmt.MOST_SPEED)
        tunings[k] = replace(tunings[k], speed=float(speed))
    if sensitivity is not None:
        check_range(f"The sensitivity of {movement}", sensitivity, fmt.LEAST_SENSITIVITY, fmt.MOST_SENSITIVITY)
        if sensitivity != 1 and not (plan.command_stage.misfit_limit or plan.continuous):
            raise ModelError(
                "Cannot set a sensitivity: the model has no up-to-date profiles of its movements. Train it again."
            )
        tunings[k] = replace(tunings[k], sensitivity=float(sensitivity))
    if enabled is not None:
        tunings[k] = replace(tunings[k], enabled=bool(enabled))
    return model_from(replace(plan, command_stage=replace(plan.command_stage, tunings=tuple(tunings))))
