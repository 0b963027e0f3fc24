"""AWAC in the rhythm game: after a real shift of the band, and with 13 movements beside the paper's figures."""

import argparse
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import fmean
from types import SimpleNamespace

import numpy as np

from myoloop import Model, MyoloopError
from myoloop.host import Recordings, train
from myoloop.host._cli.output import say, say_aside, say_table
from myoloop.host._networks.runtime import seeded, torch
from myoloop.host._recordings import match_to_model
from myoloop.host._reinforcement import AwacSettings, GameRecord
from myoloop.host._reinforcement.awac import Selection, descend
from myoloop.host._reinforcement.policy import Policy
from myoloop.host._reinforcement.replay import Replay
from myoloop.host._simulation import TASKS, ReplayedArm, Simulation, simulate
from myoloop.host._simulation.games import Setting
from myoloop.host._simulation.mixtures import congruent_movements, mix
from myoloop.host._simulation.person import Habits, Person
from myoloop.host._tasks.rhythm import Round
from splits import SPLITS, Participant, read_people

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support import DATA

SONG_S, ROUNDS, FLOOR = 137, 8, 20
SHIFT_SONG_S = 49
# Freitag et al. 2025, section 7: normalised return and exact match ratio of the first and the last policy.
PAPER = {0: "0.29, 0.36", ROUNDS: "0.78, 0.78"}
# In 3dc: wrist extension, radial deviation and open hand; wrist flexion, ulnar deviation and power grip.
EXTENSIONS, FLEXIONS, REST = ("4", "1", "8"), ("2", "3", "7"), "0"


def play(model: Model, recordings: Recordings, seed: int, **options: object) -> Simulation:
    return simulate(model, ReplayedArm(match_to_model(recordings, model), seed), task="rhythm", seed=seed, **options)


def supervised(model: Model, records: Sequence[GameRecord], seed: int) -> Model:
    """Cross-entropy against the notes, with AWAC's batches, optimiser, number of updates and choice of policy."""
    paper = AwacSettings()
    with seeded(seed):
        policy = Policy(model)
        replay = Replay(records, policy.rest)
        selection = Selection(model, policy, replay)
        optimiser = torch.optim.Adam(policy.network.parameters(), paper.policy_rate, weight_decay=paper.policy_decay)
        for step in range(1, paper.steps + 1):
            if step % paper.policy_every == 0:
                rows = torch.randint(len(replay.notes), (paper.batch,))
                logits = policy.network(replay.states[rows])
                descend(optimiser, -policy.log_probability(logits, replay.notes[rows]).mean())
            if step % paper.select_every == 0:
                selection.consider(step)
    return selection.best.model


def after_the_shift(people: Sequence[Participant], rounds: int, seed: int) -> None:
    say(f"Shift split: {rounds} x {SHIFT_SONG_S} s of play on trials 1 and 2. Accuracy in percent on trials 3 and 4.")
    scores = []
    for person in people:
        model = plain = train(person.calibration, preset="rhythm-game", seed=seed)
        played = play(model, person.play, seed, strategy="awac", seconds=rounds * SHIFT_SONG_S)
        for songs in range(1, rounds + 1):
            plain = supervised(plain, played.records[:songs], seed)
        scores.append([100 * person.accuracy(each) for each in (model, played.model, plain)])
        say_aside(f"Person {len(scores)} of {len(people)}: {', '.join(f'{x:.1f}' for x in scores[-1])}")
    means = np.mean(scores, axis=0)
    rows = [*enumerate(scores, 1), ("mean", means)]
    say_table(
        [(name, *(f"{x:.1f}" for x in row)) for name, row in rows], ("person", "pre-trained", "AWAC", "supervised")
    )
    say(f"AWAC gains {means[1] - means[0]:.1f} points (floor: {FLOOR}), and supervised {means[2] - means[0]:.1f}.")


def thirteen_movements(recordings: Recordings, turn: int = 0, repetitions: slice = slice(None)) -> Recordings:
    kept = sorted({take.repetition for take in recordings.takes})[repetitions]
    takes = [replace(t, samples=np.roll(t.samples, turn, axis=1)) for t in recordings.takes if t.repetition in kept]
    return mix(replace(recordings, takes=tuple(takes)), [(REST,), *congruent_movements(EXTENSIONS, FLEXIONS)])


def ceiling(model: Model, recordings: Recordings, seed: int) -> Round:
    """One song under a decoder that knows at once what the person is doing."""
    setting = Setting(model, ReplayedArm(match_to_model(recordings, model)).classes, "", Random(seed))
    stage = TASKS["rhythm"].set_up(setting)
    person = Person(stage.intend, stage.movements, Habits(300, 0.1), setting.step_s, setting.rng)
    while not stage.is_over(True):
        stage.task.step(SimpleNamespace(label=person.act(stage.task.state()), speed=1.0))
    return stage.task.outcome().rounds[0]


def learning_curve(person: Participant, seed: int) -> tuple[list[tuple[Round, Round]], Round, list[float]]:
    """Each policy's song on the takes that AWAC hears and on others, the ceiling, and each round's CPU time."""
    opposites = list(zip(EXTENSIONS, FLEXIONS, strict=True))
    model = train(
        thirteen_movements(person.calibration), preset="rhythm-game", rest=REST, opposites=opposites, seed=seed
    )
    heard, unseen = (thirteen_movements(person.score, 1, half) for half in (slice(2), slice(2, None)))
    tests: list[Round] = []
    times, last, began = [], model, time.process_time()

    def one_song(policy: Model, recordings: Recordings) -> Round:
        return play(policy, recordings, seed + 1, strategy="none", seconds=SONG_S).outcome.rounds[0]

    def on_round(policy: Model) -> None:
        nonlocal last, began
        times.append(time.process_time() - began)
        tests.append(one_song(policy, unseen))
        say_aside(f"After {len(tests) - 1} rounds ({times[-1]:.0f} s): {cell(tests[-1:])} on unseen takes")
        last, began = policy, time.process_time()

    on_round(model)
    rounds = play(model, heard, seed, strategy="awac", seconds=ROUNDS * SONG_S, on_round=on_round).outcome.rounds
    return list(zip([*rounds, one_song(last, heard)], tests, strict=True)), ceiling(model, unseen, seed + 1), times[1:]


def cell(songs: Sequence[Round]) -> str:
    return f"{fmean(s.normalised_return for s in songs):.2f}, {fmean(s.exact_match_ratio for s in songs):.2f}"


def by_round(people: Sequence[Participant], seed: int) -> None:
    say("13 movements, MIXED by adding real single movements of 3dc. The ring is turned by one electrode.")
    curves, ceilings, times = zip(*(learning_curve(person, seed) for person in people), strict=True)
    rows = [
        (number, *map(cell, zip(*songs, strict=True)), PAPER.get(number, ""))
        for number, songs in enumerate(zip(*curves, strict=True))
    ]
    say(f"Normalised return, exact match ratio. People: {len(people)}.")
    say_table([*rows, ("perfect decoder", "", cell(ceilings), "")], ("rounds", "played takes", "unseen takes", "paper"))
    first, *_, last = np.mean(times, axis=0)
    say(f"A round of 2,000 steps on one thread: {first:.0f} s of CPU time on 1 song, {last:.0f} s on {ROUNDS}.")
    say(f"That is {first / SONG_S:.2f} and {last / SONG_S:.2f} of the {SONG_S} s song.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", choices=("shift", "3dc"), help="only this split")
    parser.add_argument("--people", type=int, help="only the first so many (default: all)")
    parser.add_argument("--rounds", type=int, default=3, help="songs on the shift split (default 3)")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.rounds < 1 or (options.people is not None and options.people < 1):
        parser.error("--rounds and --people must be 1 or more")
    say(f"Real recordings and replayed people, with 10% slips. Seed {options.seed}. Paper: 15 live people.")
    try:
        if options.split != "3dc":
            after_the_shift(read_people(DATA, SPLITS["shift"])[: options.people], options.rounds, options.seed)
        if options.split != "shift":
            by_round(read_people(DATA, SPLITS["3dc"])[: options.people], options.seed)
    except MyoloopError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
