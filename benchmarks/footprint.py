"""What typical models cost on the emulated Cortex-M4."""

import sys
from pathlib import Path

import numpy as np

from myoloop._c.footprint import Footprint, measure
from myoloop.host import Recordings, train
from myoloop.host._data import PAIRS_HOLD, read_pairs

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from models import joined, plain, random_network, real, synthetic
from myoloop._batch import decode_offline
from myoloop._c.exercise import noise_for
from myoloop.core.format import SIGMOID
from support import data


def lda(stages: bool = True) -> Footprint:
    """With `stages`, as `train` makes it: with the guard and the command stage."""
    model = train(real("training"), features="hudgins", filter="none")
    return measure(model if stages else plain(model), joined(real("trial_1"))[:2000])


def mlp() -> Footprint:
    sized = train(Recordings(synthetic().takes, 1000), features="hudgins", step_ms=50, mains_hz=50)
    features = decode_offline(sized, noise_for(sized, 100))[0]
    widths = (*[128] * 6, 7)
    network = random_network(sized._plan.front_end, widths, SIGMOID, centre=features.mean(0), scale=1 / features.std(0))
    return measure(network, noise_for(sized, 20))


def regressor() -> Footprint:
    """The default for four joints, on the first person of the pairs set."""
    home = data("pairs/person1")
    model = train(read_pairs(home, (0, 1, 2), PAIRS_HOLD), control="continuous")
    return measure(model, np.concatenate([take.samples[:60] for take in read_pairs(home, (3,), PAIRS_HOLD).takes]))


def main() -> None:
    print("| model | code, bytes | model, bytes | RAM, bytes | instructions a step |\n| --- | --: | --: | --: | --: |")
    for name, cost in {"LDA alone": lda(stages=False), "LDA": lda(), "MLP": mlp(), "regressor": regressor()}.items():
        ram = cost.arena_bytes + cost.stack_bytes
        print(f"| {name} | {cost.code_bytes:,} | {cost.model_bytes:,} | {ram:,} | {cost.instructions:,} |")
        if cost.adapter_bytes and cost.adapting_instructions:
            sizes = f"{cost.adapting_code_bytes:,} | {cost.model_bytes:,} | {ram + cost.adapter_bytes:,}"
            print(f"| {name}, adapting | {sizes} | {cost.instructions + cost.adapting_instructions:,} |")


if __name__ == "__main__":
    main()
