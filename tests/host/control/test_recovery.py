"""Accuracy floors on real recordings, with a replayed person who is 300 ms late and slips 10% of the time."""

from functools import cache
from statistics import fmean

import pytest
from pooling import played, with_and_without

from myoloop.host import pool, train
from splits import SPLITS, read_people
from support import DATA, data


@cache
def people(name, count):
    data(SPLITS[name].folder)
    return read_people(DATA, SPLITS[name])[:count]


@pytest.mark.parametrize(("name", "count", "expected"), [("shift", 11, 0.528), ("minimal", 6, 0.697)])
def test_the_papers_model_scores_as_an_independent_one_did(name, count, expected):
    scores = [person.accuracy(person.paper_model()) for person in people(name, count)]
    assert fmean(scores) == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize(("name", "count", "floor"), [("shift", 11, 0.93), ("minimal", 6, 0.91)])
def test_auto_recovers_accuracy_on_unseen_trials(name, count, floor):
    scores = [person.accuracy(person.adapt(person.default_model(), "auto", 0)) for person in people(name, count)]
    assert fmean(scores) >= floor


def test_default_settings_tell_eleven_movements_apart():
    assert fmean(person.accuracy(train(person.calibration)) for person in people("3dc", 3)) >= 0.87


def test_the_published_rule_recovers_from_the_shift_under_the_papers_rules():
    scores = [each.accuracy(each.adapt(each.paper_model(), "p+n", 0, "shift")) for each in people("shift", 11)]
    assert fmean(scores) >= 0.72


def test_a_pool_serves_strangers_with_no_calibration_and_with_a_short_one():
    shift = people("shift", 11)
    start = pool([each.calibration for each in shift[1::2]])
    assert fmean(played(start, each, seed)[-1][0] for seed, each in enumerate(shift[::2])) >= 85
    gains = [started - alone for started, alone in (with_and_without(start, each) for each in people("minimal", 6))]
    assert fmean(gains) >= 1.5
    assert min(gains) >= -5
