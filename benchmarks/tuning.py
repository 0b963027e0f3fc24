"""What steadiness and a switched-off electrode cost and gain, on the daily-wear study's protocol "same visit".

python benchmarks/tuning.py DATA/uncut
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from myoloop import Model
from myoloop.host import Recordings, train, tune
from myoloop.host._analysis.studies.wear.visits import Recorded, _played, read_cycles

MEASURES = ("right", "wrong", "stray", "twitch", "added_delay_ms")
RATE, CHANNELS, CALIBRATION_CYCLES, NOISE = 200, 8, 3, 30


def with_noise(cycles: list[Recorded], channel: int) -> list[Recorded]:
    """White noise in place of one channel, which the guard cannot tell from a contraction."""
    random, noisy = np.random.default_rng(channel), []
    for cycle in cycles:
        samples = cycle.samples.copy()
        samples[:, channel] = random.normal(0, NOISE, len(samples))
        noisy.append(cycle._replace(samples=samples))
    return noisy


def cases(model: Model, cycles: list[Recorded]) -> Iterator[tuple[str, Model, list[Recorded]]]:
    for steadiness in range(5):
        yield f"steadiness {steadiness}", tune(model, steadiness=steadiness), cycles
    for channel in range(CHANNELS):
        noisy = with_noise(cycles, channel)
        yield "one noisy, left on", model, noisy
        yield "one noisy, off", tune(model, channels_off=[channel]), noisy
        yield "two neighbours off", tune(model, channels_off=[channel, (channel + 1) % CHANNELS]), cycles


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    homes = sorted(path for path in parser.parse_args().folder.iterdir() if path.is_dir())
    found = defaultdict(list)
    for home in homes:
        cycles = read_cycles(home, 2)
        takes = tuple(take for each in cycles if each.repetition < CALIBRATION_CYCLES for take in each.steady_takes())
        model = train(Recordings(takes, RATE), ring=True)
        for name, tuned, played in cases(model, [each for each in cycles if each.repetition >= CALIBRATION_CYCLES]):
            measures = _played(tuned, "none", played)
            found[name].append([getattr(measures, each) for each in MEASURES])
    print(f"{len(homes)} people".ljust(20), *(each.rjust(14) for each in MEASURES))
    for name, rows in found.items():
        means = np.nanmean(np.array(rows, float), axis=0) * (100, 100, 100, 100, 1)
        print(name.ljust(20), *(f"{mean:14.1f}" for mean in means))


if __name__ == "__main__":
    main()
