"""The troubles that `auto` is measured on. Each case gives one person's accuracy in percent at the times asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from myoloop import Decoder, Model
from myoloop.host import Adapter, Recordings, evaluate, train
from myoloop.host._recordings import match_to_model
from myoloop.host._simulation import ReplayedArm, simulate
from myoloop.host._simulation.troubles import Allowed, Change, TroubledArm, WrongContext, flat, turned
from splits import Participant

# No turn of the band maps this order of 8 channels onto itself.
NO_RING = [0, 5, 2, 6, 1, 3, 7, 4]


def changed(recordings: Recordings, change: Change) -> Recordings:
    return replace(recordings, takes=tuple(replace(take, samples=change(take.samples)) for take in recordings.takes))


def undrifted(person: Participant) -> Participant:
    """Calibrated after the shift, on the trials that are played."""
    assert person.play is not None
    return replace(person, calibration=person.play)


def rewired(person: Participant, change: Change) -> Participant:
    assert person.play is not None
    return Participant(
        person.split, *(changed(each, change) for each in (person.calibration, person.play, person.score))
    )


def scrambled(person: Participant) -> Participant:
    return rewired(person, lambda samples: samples[:, NO_RING])


@dataclass(frozen=True)
class Play:
    """A replayed person plays the target game, and is scored on other trials after each of `seconds`."""

    seconds: Sequence[int]
    ring: bool = True
    change: Change | None = None
    after_s: int = 0
    wrong: float = 0.0
    context: bool = True
    told: int | None = None  # The context only ever allows this class,
    obeys: bool = False  # and the person only ever makes it.
    strategy: str = "auto"

    def __call__(self, person: Participant, seed: int) -> list[float]:
        assert person.play is not None
        model = train(person.calibration, ring=self.ring)
        told = None if self.told is None else model.classes[self.told]
        arm = ReplayedArm(match_to_model(person.play, model), seed)
        scored = changed(person.score, self.change) if self.change else person.score
        scores = []

        def score(second: int, adapter: Adapter) -> None:
            if second - self.after_s in self.seconds:
                scores.append(100 * evaluate(adapter.model, scored).accuracy)

        simulate(
            model,
            TroubledArm(arm, self.change, self.after_s, told if self.obeys else None),
            strategy=self.strategy,
            seconds=self.after_s + max(self.seconds),
            seed=seed,
            on_second=score,
            distort=self._distortion(model, told, seed),
        )
        return scores

    def _distortion(self, model: Model, told: str | None, seed: int) -> Callable[[Allowed], Allowed]:
        if told is not None or not self.context:
            return lambda _: None if told is None else frozenset({told})
        return WrongContext(model.classes, self.wrong, spell=10, seed=seed)


def fixed(person: Participant) -> float:
    return 100 * person.accuracy(person.default_model())


def harm(play: Play) -> Callable[[Participant, int], list[float]]:
    """The change in accuracy when nothing has drifted."""
    return lambda person, seed: [score - fixed(undrifted(person)) for score in play(undrifted(person), seed)]


def turn_in_use(person: Participant, seed: int, after_s: int = 600) -> list[float]:
    """A turn of one electrode, of two or of three, by the seed."""
    return Play([20], change=turned(1 + seed % 3), after_s=after_s)(person, seed)


def flat_channel(person: Participant, seed: int) -> list[float]:
    """The channel whose loss is handled worst: accuracy after 2 s, less that of a model trained without it."""
    person, gaps = undrifted(person), []
    for channel in range(person.calibration.channels):
        (score,) = Play([2], change=flat(channel), after_s=10, context=False)(person, seed)
        without = rewired(person, lambda samples, channel=channel: np.delete(samples, channel, axis=1))
        gaps.append(score - 100 * without.accuracy(train(without.calibration)))
    return [min(gaps)]


def over_days(days: Sequence[Recordings], seed: int, strategy: str = "auto") -> list[float]:
    """Each later day's accuracy with no context, scoring every decision before it is learned from."""
    decoder, rng, scores = Decoder(train(days[0])), Random(seed), []
    adapter, classes = Adapter(decoder, strategy), decoder.model.classes
    step = decoder.model.step_samples
    for day in days[1:]:
        right = []
        for take in rng.sample(day.takes, len(day.takes)):
            decoder.reset()  # No window spans two takes.
            for start in range(0, len(take.samples), step):
                for decision in decoder.push(take.samples[start : start + step]):
                    right.append(classes[decision.scores.argmax()] == take.label)
                    adapter.observe(decision)
        scores.append(100 * float(np.mean(right)))
    return scores
