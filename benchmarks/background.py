"""How long a caller waits at each step while the object-transport CNN adapts, in line and in the background."""

import sys
import time
from pathlib import Path

import numpy as np

from myoloop import Decoder, Model
from myoloop.host import Adapter, Recordings, train
from myoloop.host.hardware import ReplayedArm
from splits import SPLITS, read_people

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support import DATA

PACED_SECONDS = 30


def delays(model: Model, later: Recordings, background: bool) -> str:
    """How long the caller spends in `push` and `observe` at each step, while p+n learns at the signal's own pace."""
    decoder, arm, step_s = Decoder(model), ReplayedArm(later), model.step_samples / model.rate
    took_ms = []
    with Adapter(decoder, "p+n", background=background) as adapter:
        for step in range(round(PACED_SECONDS / step_s)):
            movement = model.classes[int(step * step_s) % len(model.classes)]
            samples, start = arm.perform(movement, model.step_samples), time.perf_counter()
            for decision in decoder.push(samples):
                adapter.observe(decision, {movement})
            took_ms.append(1000 * (time.perf_counter() - start))
            time.sleep(step_s)
    return f"median {np.median(took_ms):.2f} ms, longest {max(took_ms):.1f} ms, {adapter.updates} updates"


if __name__ == "__main__":
    person = read_people(DATA, SPLITS["3dc"])[0]
    model = train(person.calibration, preset="object-transport", ring=True)
    for background in (False, True):
        print(f"A step with {background=}: {delays(model, person.score, background)}")
