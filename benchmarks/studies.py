"""The time and memory of `myoloop study`: the CIIL study from nothing, and a cohort beside one ten times its size."""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from myoloop.host._data import in_natural_order

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support import DATA, ROOT

COHORT = """
strategies = ["none", "auto"]
seconds = 30

[people.copies]
folders = "person*"
rate = 200
calibrate = "training"
play = "trial_1"
score = "trial_3"
"""


def measured(study: Path, *flags: object) -> tuple[float, float, float]:
    """Seconds, CPU seconds of all its processes, and the peak of the largest in MiB."""
    command = [sys.executable, "-m", "myoloop.host._cli", "study", study, "-o", study.parent / "out", *flags]
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("The study failed.")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def ciil(folder: Path) -> None:
    """studies/target-game.toml without its baselines, and with 300 s on both splits."""
    text = (ROOT / "studies" / "target-game.toml").read_text().replace("seconds = 120", "seconds = 300")
    (folder / "study.toml").write_text(
        text[: text.index("[people.before-shift]")] + "[settings.a]\npreset = 'target-game'"
    )
    seconds, cpu_s, peak = measured(folder / "study.toml", "--data", DATA, "--workers", 2)
    print(f"{seconds:.0f} s on 2 workers, {cpu_s:.0f} s of CPU time, {peak:.0f} MiB")


def cohort(folder: Path, people: int) -> None:
    homes, figures = in_natural_order((DATA / "ciil" / "ElectrodeShift").glob("subject*")), []
    for count in (people, 10 * people):
        (root := folder / str(count)).mkdir()
        for number in range(count):
            (root / f"person{number}").symlink_to(homes[number % len(homes)].resolve())
        (root / "study.toml").write_text(COHORT)
        figures.append(measured(root / "study.toml", "--workers", 1)[1:])
        print(f"{count} people: {figures[-1][0]:.1f} s of CPU time, {figures[-1][1]:.0f} MiB", flush=True)
    slower, larger = (large / small for small, large in zip(*figures, strict=True))
    print(f"Ten times the cohort: time x {slower:.1f}, memory x {larger:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("ciil", "cohort"))
    parser.add_argument("--people", type=int, default=11, help="in the smaller cohort (default 11)")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        if options.what == "ciil":
            ciil(Path(scratch))
        else:
            cohort(Path(scratch), options.people)
