"""The closed loop: person, arm, decoder, adapter, task, and back to the person."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any

from myoloop._decoder import Decoder
from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.core.adaptation import PAPER_CONFIDENCE
from myoloop.host._adaptation import Adapter
from myoloop.host._measures.labels import Coding
from myoloop.host._simulation.arm import Arm, seeded
from myoloop.host._simulation.games import TASKS, Setting
from myoloop.host._simulation.person import Habits, Person

_MAX_SECONDS = 86_400


@dataclass(frozen=True)
class Simulation:
    model: Model  # as adapted
    seconds: float
    decisions: int
    updates: int
    online_accuracy: float  # the share of labels that named the movement being made, changes included
    outcome: Any  # the task's own


def simulate(
    model: Model,
    arm: Arm,
    *,
    task: str = "targets",
    rules: str = "minimal",
    strategy: str = "auto",
    uhc_confidence: float = PAPER_CONFIDENCE,
    seconds: float = 120,
    seed: int = 0,
    delay_ms: float = 300,
    slips: float = 0.1,
    on_second: Callable[[int, Adapter], object] | None = None,
) -> Simulation:
    """Have a simulated person play `task` with `arm` while `strategy` adapts `model`.

    `on_second(seconds_played, adapter)` is called after each whole second of play.
    """
    if task not in TASKS:
        raise MyoloopError(f"There is no task {task!r}. Choose from {', '.join(TASKS)}.")
    _check_fit(model, arm)
    step_samples, rate = model.step_samples, model.rate
    step_s = step_samples / rate
    steps = _count_steps(model, seconds)
    rng = Random(int(seeded(seed).integers(2**63)))
    stage = TASKS[task].set_up(Setting(model, arm, rules, rng))
    game = stage.task
    person = Person(stage.intend, stage.movements, Habits(delay_ms, slips), step_s, rng)
    decoder = Decoder(model)
    adapter = Adapter(decoder, strategy=strategy, uhc_confidence=uhc_confidence)

    coding = Coding(model.classes, model.rest)
    step = decisions = correct = reported = 0
    while not stage.is_over(step >= steps):
        step += 1
        movement = person.act(game.state())
        for decision in decoder.push(arm.perform(movement, step_samples)):
            adapter.observe(decision, allowed=game.allowed)
            game.step(decision)
            decisions += 1
            correct += coding.same(decision.label, movement)
        while on_second is not None and reported + 1 <= min(seconds, step * step_samples / rate):
            reported += 1
            on_second(reported, adapter)
    played_s = step * step_samples / rate
    return Simulation(adapter.model, played_s, decisions, adapter.updates, correct / decisions, game.outcome())


def _count_steps(model: Model, seconds: float) -> int:
    """The fewest whole steps that last `seconds`."""
    window_s = model.window_samples / model.rate
    if not window_s <= seconds <= _MAX_SECONDS:
        raise MyoloopError(f"Cannot play for {seconds} s. Give {window_s:g} (one window) to {_MAX_SECONDS}.")
    return -(-round(seconds * model.rate) // model.step_samples)


def _check_fit(model: Model, arm: Arm) -> None:
    if arm.channels != model.channels or abs(arm.rate / model.rate - 1) > 0.01:
        raise MyoloopError(
            f"The person's signal has {arm.channels} channels at {arm.rate:g} Hz, but the model needs "
            f"{model.channels} at {model.rate:g} Hz. Use recordings from the sensor that it was trained on."
        )
    made = {part for label in arm.classes for part in Coding(model.classes, model.rest).parts(label)}
    if lacking := [name for name in model.classes if name not in made]:
        raise MyoloopError(
            f"The person has no recording of {', '.join(map(repr, lacking))}. "
            "Give recordings of every class of the model."
        )
