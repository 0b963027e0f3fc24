"""What the speed benchmarks share: contenders that take turns, and a summary of the figures."""

from statistics import median
from time import thread_time

import pytest


@pytest.fixture
def race(benchmark):
    """Gives each call's median time in seconds. They take turns, so that a change of load falls on all alike.

    The clock is CPU time: on a busy machine, the wall clock would charge the slower contender for others' turns.
    pytest-benchmark then times the first call for its own table, and keeps the others' medians beside it.
    """

    def run(calls, rounds, repeats=1, clock=thread_time):
        times = {name: [] for name in calls}
        for _ in range(rounds):
            for name, call in calls.items():
                start = clock()
                for _ in range(repeats):
                    call()
                times[name].append((clock() - start) / repeats)
        medians = {name: median(each) for name, each in times.items()}
        benchmark.extra_info["medians_s"] = medians
        benchmark.pedantic(next(iter(calls.values())), rounds=rounds, iterations=repeats)
        return medians

    return run


@pytest.fixture
def report(record_property):
    """Puts a line in the summary, with the medians of a race."""

    def add(finding, medians=None):
        times = [
            f"{name} {1e6 * time:.2f} us" if time < 1e-3 else f"{name} {1e3 * time:.1f} ms"
            for name, time in (medians or {}).items()
        ]
        record_property("figure", finding + (f" ({', '.join(times)})" if times else ""))

    return add


def pytest_terminal_summary(terminalreporter):
    tests = [*terminalreporter.getreports("passed"), *terminalreporter.getreports("failed")]
    terminalreporter.section("figures")
    for test in tests:
        for _, line in test.user_properties:
            terminalreporter.line(line)
