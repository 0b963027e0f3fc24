"""Two controls for studies/rhythm-game.toml: supervised fine-tuning in place of AWAC, and a perfect decoder."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))

from myoloop import Model
from myoloop.host import Recordings, evaluate, train
from myoloop.host._analysis import plan, study_from
from myoloop.host._analysis.studies.design import Cell
from myoloop.host._analysis.studies.recordings import read
from myoloop.host._control import simulate
from myoloop.host._data import match_to_model, read_toml
from myoloop.host._learning import AwacSettings, GameRecord
from myoloop.host._learning.networks.runtime import seeded, torch
from myoloop.host._learning.reinforcement.awac import Selection, descend
from myoloop.host._learning.reinforcement.policy import Policy
from myoloop.host._learning.reinforcement.transitions import ReplayBuffer
from myoloop.host.hardware import ReplayedArm
from myoloop.host.tasks import Player, open_task
from myoloop.host.tasks._rhythm import Round
from support import DATA, ROOT


def supervised(model: Model, records: Sequence[GameRecord], seed: int) -> Model:
    """Cross-entropy against the notes, with AWAC's batches, optimiser, number of updates and choice of policy."""
    paper = AwacSettings()
    with seeded(seed):
        policy = Policy(model)
        replay = ReplayBuffer(records, policy.rest)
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


def ceiling(model: Model, recordings: Recordings, seed: int) -> Round:
    """One song under a decoder that knows at once what the person is doing."""
    movements = ReplayedArm(match_to_model(recordings, model)).classes
    game = open_task("rhythm", model, movements=movements, seed=seed)
    person = Player(game)
    while not game.is_over(True):
        game.step(SimpleNamespace(label=person.act(game.state()), speed=1.0))
    return game.outcome().rounds[0]


def control(cell: Cell) -> str:
    treatment, seed = cell.treatment, cell.seed
    calibration, played, scored = (read(each, treatment.reading) for each in (cell.calibrate, cell.play, *cell.score))
    model = train(calibration, seed=seed, **dict(treatment.training))
    if treatment.reading.mix:
        song = ceiling(model, scored, seed + 1)
        return f"perfect decoder {song.normalised_return:.2f}, {song.exact_match_ratio:.2f}"
    arm, seconds = ReplayedArm(match_to_model(played, model), seed), treatment.procedure.seconds
    records = simulate(model, arm, task="rhythm", strategy="awac", seconds=seconds, seed=seed).records
    for songs in range(1, len(records) + 1):
        model = supervised(model, records[:songs], seed)
    return f"supervised {100 * evaluate(model, scored).accuracy:.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, choices=range(1, 100), metavar="N", help="only the first N of each split")
    study = study_from(read_toml(ROOT / "studies" / "rhythm-game.toml"))
    for cell in plan(study, [DATA], parser.parse_args().people).cells:
        if cell.treatment.label.strategy == "awac":
            print(f"{cell.treatment.label.people}, {cell.person}: {control(cell)}", flush=True)
