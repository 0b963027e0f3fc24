"""Time grows in proportion to the channels and to the recording, and `run` takes constant memory. On noise."""

import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from models import HUDGINS, random_network, synthetic_model
from myoloop._batch import decode_records
from myoloop._blueprint import FrontEnd

SLACK = 1.5
# A child's ru_maxrss starts from its parent's, so the child reports its own peak.
RUN = """import sys; from myoloop.host._cli import main
assert main(sys.argv[1:]) == 0
print(open("/proc/self/status").read(), file=sys.stderr)"""


def noise(samples, channels):
    return np.random.default_rng(0).standard_normal((samples, channels), np.float32)


def decoding(samples, channels):
    """Hudgins features and a linear classifier of 8 classes, in windows of 200 samples that are 50 apart."""
    model = random_network(FrontEnd(channels, 1000.0, 200, 50, HUDGINS), (8,))
    return partial(decode_records, model, noise(samples, channels))


def test_time_grows_no_faster_than_the_channels(race, report):
    counts = (8, 16, 32, 64, 128, 256)
    times = race({f"{count} channels": decoding(20_000, count) for count in counts}, rounds=9, repeats=10)
    growth = [time / times["8 channels"] for time in times.values()]
    report(f"32 times the channels: {growth[-1]:.1f} times the time", times)
    assert all(grown <= SLACK * count / 8 for count, grown in zip(counts, growth, strict=True))


def test_time_grows_no_faster_than_the_recording(race, report):
    times = race({"1 minute": decoding(60_000, 8), "10 minutes": decoding(600_000, 8)}, rounds=9, repeats=10)
    growth = times["10 minutes"] / times["1 minute"]
    report(f"10 times the recording: {growth:.1f} times the time", times)
    assert growth <= SLACK * 10


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="peak memory is read from Linux's /proc")
def test_run_takes_constant_memory(report, tmp_path):
    synthetic_model().save(tmp_path / "arm.myo")

    def peak_mib(minutes):
        np.save(tmp_path / "take.npy", noise(minutes * 60 * 200, 8))
        command = [sys.executable, "-c", RUN, "run", "arm.myo", "take.npy", "--json"]
        child = subprocess.run(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
        return int(re.search(rb"VmHWM:\s*(\d+)", child.stderr)[1]) / 1024

    peak_mib(1)  # Any compiling is over before the two that count.
    short, long = peak_mib(10), peak_mib(100)
    report(f"peak memory of run: {short:.1f} MiB for 10 minutes, {long:.1f} MiB for 100")
    assert long - short < 4  # The longer file is 33 MiB larger.
