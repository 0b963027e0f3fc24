"""Expected values are R's for its own example data (sleep, PlantGrowth, ?wilcox.test), SciPy's, or worked by hand."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from myoloop.host.measures import _statistics as st

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr(st, "RESAMPLES", 200)


def table(**columns):
    return {name: {f"p{i}": value for i, value in enumerate(values)} for name, values in columns.items()}


SLEEP = table(
    a=[0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0], b=[1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]
)
PLANTS = table(
    ctrl=[4.17, 5.58, 5.18, 6.11, 4.50, 4.61, 5.17, 4.53, 5.33, 5.14],
    trt1=[4.81, 4.17, 4.41, 3.59, 5.87, 3.83, 6.03, 4.89, 4.32, 4.69],
    trt2=[6.31, 5.12, 5.54, 5.50, 5.37, 5.29, 4.92, 6.15, 5.80, 5.26],
)


def test_t_tests_match_r():
    paired, apart = st.paired_t(SLEEP), st.independent_t(SLEEP)
    assert (paired["statistic"], *paired["df"], paired["p"]) == approx((-4.0621, 9, 0.002833), rel=1e-4)
    assert paired["difference_interval"] == approx([-2.4598858, -0.7001142])
    assert (apart["statistic"], *apart["df"], apart["p"]) == approx((-1.8608, 18, 0.07919), rel=1e-4)
    assert apart["difference_interval"] == approx([-3.363874, 0.203874], abs=1e-6)
    assert (apart["effect"], *apart["effect_interval"]) == approx((-0.83, -1.74, 0.10), abs=0.006)
    alone = st.paired_t({"a": SLEEP["a"]}, "greater")
    assert alone["p"] == approx(stats.ttest_1samp(list(SLEEP["a"].values()), 0, alternative="greater").pvalue)


def test_anova_matches_r_and_its_pairs_take_bonferronis_correction():
    found = st.compare(PLANTS, "anova")
    overall = found["overall"]
    assert (overall["statistic"], *overall["df"], overall["p"]) == approx((4.846, 2, 27, 0.01591), rel=1e-3)
    assert overall["effect"] == approx(3.7663 / (3.7663 + 10.4921), rel=1e-4)
    shifts = [30 * bound / (1 - bound) for bound in overall["effect_interval"]]
    assert stats.ncf.cdf(4.846088, 2, 27, shifts) == approx([0.975, 0.025], abs=1e-5)
    raw = stats.ttest_ind(list(PLANTS["trt1"].values()), list(PLANTS["trt2"].values())).pvalue
    assert found["pairs"][2]["p_adjusted"] == approx(3 * raw)


def test_wilcoxon_matches_r_and_counts_ties_exactly():
    scale = table(
        x=[1.83, 0.50, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.30],
        y=[0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.14, 1.29],
    )
    found = st.wilcoxon(scale, "greater")
    assert (found["statistic"], found["p"], found["effect"]) == approx((40, 0.01953, 35 / 45), rel=1e-3)
    # One zero is dropped. Of 8 ways to sign three tied ranks, 4 have two or more positive.
    tied = st.wilcoxon(table(x=[0.3, 0.2, 0.6, 1], y=[0.2, 0.1, 0.7, 1]), "greater")
    assert (tied["statistic"], tied["p"]) == approx((4, 0.5))


def test_friedman_with_ties_matches_scipy():
    columns = np.random.default_rng(1).integers(4, size=(4, 12)).tolist()
    found = st.friedman(table(**dict(zip("abcd", columns, strict=True))))
    assert (found["statistic"], found["p"]) == approx(tuple(stats.friedmanchisquare(*columns)))


def test_finners_correction_of_mean_ranks_matches_a_worked_example():
    # Eight people agree, so the standard error is sqrt(3 * 4 / 48) = 0.5, and z is 2, 4 and 2.
    found = st.compare(table(a=[3] * 8, b=[2] * 8, c=[1] * 8))
    assert [each["mean_rank"] for each in found["summaries"]] == [3, 2, 1]
    assert (found["overall"]["statistic"], found["overall"]["effect"]) == (16, 1)
    near, far = 1 - (1 - 0.0455003) ** 1.5, 1 - (1 - 6.33425e-5) ** 3
    assert [each["p_adjusted"] for each in found["pairs"]] == approx([near, far, near], rel=1e-5)


@pytest.mark.parametrize("method", st.METHODS)
@pytest.mark.parametrize(
    "conditions", [table(a=[], b=[]), table(a=[1], b=[2]), table(a=[1, 1], b=[1, 1]), table(a=[1, 2], b=[None, np.nan])]
)
def test_what_cannot_be_tested_has_a_reason(method, conditions):
    found = json.loads(json.dumps(st.compare(conditions, method), allow_nan=False))
    assert all(each["reason"] and each["p"] is None for each in [*found["pairs"], found["overall"]] if each)


@pytest.mark.parametrize("method", st.METHODS)
@pytest.mark.parametrize("gap", [0, 0.1, 30, 400, 1e7])
def test_missing_people_are_named_and_any_effect_has_an_interval(method, gap):
    found = st.compare(table(a=[gap + 1, gap + 2, gap + 4, None], b=[2, 1, 4, 3]), method)
    json.dumps(found, allow_nan=False)
    (pair,) = found["pairs"]
    assert pair["missing"] == ["p3"]
    assert pair["effect_interval"][0] <= pair["effect"] <= pair["effect_interval"][1]
