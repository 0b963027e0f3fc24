"""What all drivers share, on a scripted driver with a clock of its own."""

import json
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop.host._cli import main
from myoloop.host.hardware import open_source
from myoloop.host.hardware._sources import sensor
from myoloop.host.hardware._sources.driver import Layout, Reading
from myoloop.host.hardware._sources.timing import Numbering


@pytest.fixture
def play(monkeypatch):
    """Run a sensor through a script of (seconds that pass, samples that then come). Each sample is its own number."""
    clock = SimpleNamespace(now=1.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(sensor, "time", clock)

    class Scripted:
        advice, sent, opened = "Check it.", 0, 0

        def __init__(self, script):
            self.script, self.done = iter(script), threading.Event()

        def open(self):
            self.opened += 1
            return Layout()

        def read(self):
            seconds, count = next(self.script, (0, None))
            if count is None:
                self.done.set()
                threading.Event().wait(0.001)
                return Reading()
            clock.now += seconds
            self.sent += count
            return Reading(np.arange(self.sent - count, self.sent).reshape(-1, 1))

        def close(self):
            pass

    def run(script, **settings):
        driver = Scripted(script)
        with sensor.Sensor("board", driver, **settings) as source:
            assert driver.done.wait(30)
            health = source.health()
        return source, health, "\n".join(source.notices())

    return run


def steady(seconds, rate=200):
    return [(10 / rate, 10)] * round(seconds * rate / 10)


@pytest.mark.parametrize(("true", "used"), [(993, 1000), (254.5, 256), (333.3, 333)])
def test_an_unknown_rate_is_measured_and_no_sample_is_spent_on_it(play, collect, true, used):
    source, health, notices = play(steady(4, true))
    assert (source.rate, health.measured_rate) == (used, pytest.approx(true))
    assert f"so {used} Hz is used" in notices
    np.testing.assert_array_equal(collect(source, health.samples)[0].ravel(), range(10 * len(steady(4, true))))


def test_a_rate_that_does_not_fit_is_reported_once_and_samples_go_on(play):
    _, health, notices = play(steady(20, 150), rate=200, channels=1)
    assert (notices.count("arrive at 150 Hz, not 200 Hz"), health.samples, health.gaps) == (1, 3000, 0)


def test_a_burst_after_a_silence_is_no_gap(play):
    _, health, notices = play([*steady(4), (1, 50), (0.001, 50), (0.001, 100), *steady(4)], rate=200)
    assert (health.gaps, health.measured_rate) == (0, pytest.approx(200, 0.005))
    assert "in a burst" in notices


def test_a_silence_that_is_not_made_up_is_a_gap_in_its_place(play, collect):
    source, health, notices = play([*steady(4), (1, 0), *steady(4)], rate=200)
    assert (collect(source, 1600)[1], health.gaps, health.lost_samples) == ({800: 200}, 1, 200)
    assert "about 200 were lost" in notices
    assert "arrive at" not in notices


def test_a_long_silence_makes_it_connect_again(play, collect):
    source, health, notices = play([*steady(1), (6, 0), *steady(1)], rate=200)
    assert (collect(source, 400)[1], health.reconnections) == ({200: 1200}, 1)
    assert "no samples in 5 s" in notices


def test_a_reader_that_falls_behind_gets_the_newest_samples_after_a_gap(play, collect):
    source, health, notices = play(steady(40), rate=200)
    samples, gaps = collect(source, 6000)
    assert (samples.ravel().tolist(), gaps) == (list(range(2000, 8000)), {0: 2000})
    assert (health.samples, health.gaps, health.lost_samples) == (6000, 1, 2000)
    assert "oldest are dropped" in notices


@pytest.mark.parametrize(
    "numbers",
    [np.arange(0, 2000, 2) % 256, np.arange(2000) // 2 % 256, np.arange(2000) % 200, np.zeros(2000), [np.nan] * 400],
)
def test_a_counter_of_another_kind_shows_no_false_gaps(numbers):
    assert not any(Numbering(1, wrap=256).lost_before(numbers))


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("serial", r"incomplete. Write serial:PORT"),
        ("lsl:", "incomplete"),
        ("serial:nowhere/ttyUSB0", "no such port"),
        ("serial:nowhere/ttyUSB0@7", "baud rate"),
        ("serial:wibble://x", "Cannot use wibble"),
        ("/dev/ttyUSB99", "Write serial:/dev/ttyUSB99"),
        ("mayo", r"no such file or source.*myo\[:ADDRESS\]"),
    ],
)
def test_a_wrong_address_says_how_to_write_it(address, message):
    with pytest.raises(MyoloopError, match=message):
        open_source(address)


def test_the_command_reports_on_one_source(tmp_path, capsys):
    np.save(tmp_path / "take.npy", np.random.default_rng(0).normal(size=(40, 3)))
    assert main(["sources", str(tmp_path / "take.npy"), "--rate", "1000", "--seconds", "60", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [report[name] for name in ("channels", "nominal_rate", "samples", "gaps")] == [3, 1000, 40, 0]
