import math

import pytest

from myoloop import MyoloopError
from myoloop.host.measures import compare, measure_named


@pytest.mark.parametrize(
    ("name", "value", "title", "text"),
    [
        ("macro_f1", 0.4567, "Macro-F1", "45.7%"),
        ("test.throughput", 1.234, "Throughput", "1.23 bit/s"),
        ("recall.Hand.Open", 1, "Recall", "100.0%"),
        ("accuracy_change", -0.05, "Accuracy change", "-5.0 points"),
        ("d_sep_change", 0.5, "D sep change", "0.50"),
        ("worn_s", 9000, "Worn", "2.5 h"),
        ("play.reach_ms", 120.4, "Reach", "120 ms"),
        ("success_rate", 0.5, "Success rate", "0.50"),
        ("windows", 12345, "Windows", "12,345"),
        ("accuracy", math.nan, "Accuracy", "-"),
    ],
)
def test_a_measure_is_written_with_its_unit_whether_or_not_it_is_listed(name, value, title, text):
    assert (measure_named(name).title, measure_named(name).format(value)) == (title, text)


def test_less_is_better_for_errors_and_times_in_any_part_of_a_study():
    names = ("active_error", "play.completion_time_s", "test.overshoots", "accuracy", "test.throughput")
    assert [measure_named(name).lower_is_better for name in names] == [True, True, True, False, False]


@pytest.mark.parametrize(
    ("conditions", "method", "cause"),
    [({"a": {"p": 1}}, "sign", "no method"), ({"a": [1, 2]}, "t", "each person"), ({"a": {"p": "1"}}, "t", "number")],
)
def test_a_comparison_that_cannot_be_made_names_the_cause(conditions, method, cause):
    with pytest.raises(MyoloopError, match=cause):
        compare(conditions, method)
