import numpy as np
import pytest

from models import altered, pose, puppet, synthetic, synthetic_model
from myoloop import Decoder
from myoloop.host._analysis import BenchInput, Latency
from myoloop.host._analysis.timing import clock
from myoloop.host._analysis.timing.delay import delays
from myoloop.host._analysis.timing.profile import cut_down
from myoloop.host._learning.training.stages import command_stage


def test_percentiles_leave_their_share_of_decisions_above_them():
    times = np.random.default_rng(0).permutation(np.arange(1.0, 2001))
    assert Latency.of(times) == Latency(2000, 1000.5, 1980, 1998, 2000)


def test_a_percentile_is_not_given_from_too_few_decisions():
    assert Latency.of(np.ones(999)) == Latency(999, 1, 1, None, 1)
    assert Latency.of(np.ones(99)) == Latency(99, 1, None, None, 1)


def test_each_call_is_timed_alone_on_the_same_steps_until_time_is_up(monkeypatch):
    now, seen = [0], {3000: [], 7000: []}

    def taking(nanoseconds):
        def call(step):
            now[0] += nanoseconds
            seen[nanoseconds].append(step)

        return call

    monkeypatch.setattr(clock, "perf_counter_ns", lambda: now[0])
    times = clock.time_calls({"quick": taking(3000), "slow": taking(7000)}, "abc", seconds=0.001)
    assert (set(times["quick"]), set(times["slow"])) == ({3.0}, {7.0})
    assert 100 <= len(times["slow"]) <= 125
    assert "".join(seen[3000]) == "".join(seen[7000]) == ("abc" * 50)[: len(times["slow"])]


@pytest.mark.parametrize(
    ("votes", "smoothing"), [(1, 0), (2, 0), (3, 0), (4, 0), (9, 0), (1, 0.4), (1, 0.9), (5, 0.75)]
)
def test_the_delay_of_voting_and_smoothing_is_what_the_decoder_shows(votes, smoothing):
    model = puppet(votes=votes, smoothing=smoothing)
    decoder = Decoder(model)
    decoder.push(pose(*[(0, 50, 0)] * 20))
    late_steps = [decision.label for decision in decoder.push(pose(*[(0, 0, 50)] * 20))].index("b")
    delay = delays(model, Latency(1, 2000, None, None, 9000))
    assert delay["typical"].total_ms == 50 + 50 + 100 * late_steps + 2
    assert delay["longest"].total_ms == 100 + 100 + 100 * late_steps + 9


def test_the_delay_of_the_command_stage_is_what_the_decoder_shows_at_an_onset_and_at_a_switch():
    bare = puppet()
    staged = altered(bare, command_stage=command_stage(bare._plan))
    signal = pose(*[(50, 0, 0)] * 20, *[(0, 50, 0)] * 20, *[(0, 0, 50)] * 20)
    soon, late = ([decision.label for decision in Decoder(model).push(signal)] for model in (bare, staged))
    without, with_stage = (delays(model, Latency(1, 0, None, None, 0)) for model in (bare, staged))
    for case, name in (("typical", "a"), ("longest", "b")):
        assert with_stage[case].total_ms - without[case].total_ms == 100 * (late.index(name) - soon.index(name)) > 0


def test_a_model_that_is_cut_off_computes_the_same_up_to_there():
    model = altered(synthetic_model(), votes=3)
    signal = BenchInput.recorded(model, synthetic()).excerpt(20)
    whole = Decoder(model).push(signal)
    cut = {name: Decoder(each).push(signal) for name, each in cut_down(model).items()}
    assert list(cut) == ["intake", "filters", "features", "guard", "classifier", "command", "vote"]
    np.testing.assert_allclose(cut["intake"][0].features, np.abs(signal[:40]).mean(axis=0), rtol=1e-5)
    np.testing.assert_array_equal([each.features for each in cut["features"]], [each.features for each in whole])
    np.testing.assert_array_equal([each.scores for each in cut["classifier"]], [each.scores for each in whole])
