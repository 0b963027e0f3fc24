"""What `myoloop study` prints."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from myoloop.host._cli.output import say, say_table
from myoloop.host._studies.design import Label, Study
from myoloop.host._studies.measures import is_share
from myoloop.host._studies.summary import Cohort, Row

_LEVEL = 0.05


def say_study(cohort: Cohort, record: dict[str, Any]) -> None:
    study = cohort.study
    if study.title:
        say(study.title)
    say(f"Cells: {record['cells']:,}, of which {record['reused']:,} were kept from before. Seeds: {len(study.seeds)}.")
    if any(each.procedure.plays for each in study.treatments):
        say("The people who play are replayed from their recordings.")
    outcomes = [row for row in cohort.rows() if row.last]
    for measure in study.measures:
        say()
        say(f"{measure}, in percent" if is_share(measure) else measure)
        _say_outcomes(study, [row for row in outcomes if row.measure == measure])
    # The others' are in statistics.csv.
    first = [test for test in record["statistics"] if test["measure"] == study.measures[0]]
    for within, tests in groupby(first, lambda test: ", ".join(filter(None, test["within"].values()))):
        say()
        say(f"{study.measures[0]} by {study.compare}: {within}")
        say_tests(list(tests), 100 if is_share(study.measures[0]) else 1)
    say()
    say_missing(study, record, say)


def say_missing(study: Study, record: dict[str, Any], tell: Callable[[str], None]) -> None:
    for each in record["missing"]:
        out, total = len(each["treatments"]), sum(one.label.people == each["people"] for one in study.treatments)
        part = "" if out == total else f" from {out} of {total} treatments"
        tell(f"{each['person']} of {each['people']} is missing{part}. {each['cause']}")


def _say_outcomes(study: Study, rows: Sequence[Row]) -> None:
    if not rows:
        return say("Nobody has a value.")

    def shown(value: float | None) -> str:
        return "" if value is None else f"{100 * value:.1f}" if is_share(rows[0].measure) else f"{value:.2f}"

    names = [key for key in Label._fields if len({getattr(row.label, key) for row in rows}) > 1] or ["strategy"]
    columns = {key: [getattr(row.label, key) for row in rows] for key in names} | {
        "after": [f"{row.time} s" if row.time else "" for row in rows],
        "n": [str(row.count_of_people) for row in rows],
        "mean": [shown(row.mean) for row in rows],
        "worst person": [shown(row.worst) for row in rows],
        "worst game": [shown(row.worst_game) if len(study.seeds) > 1 else "" for row in rows],
        "published": [shown(row.published) for row in rows],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    return say_table(zip(*columns.values(), strict=True), list(columns))


def say_tests(tests: Sequence[dict[str, Any]], scale: float) -> None:
    """The test of all together, then each pair's, with its difference multiplied by `scale`."""
    pairs = [test for test in tests if test["correction"] and not test["reason"]]
    for test in tests:
        if test["reason"]:
            say(f"No {test['test']} test of {', '.join(test['conditions'])}: {test['reason']}.")
        elif not test["correction"]:
            statistic = f"{test['statistic']:.2f} (df {', '.join(map(str, test['df']))})"
            say(f"{test['test']}: {statistic}, P = {test['p']:.2g}, {test['effect_name']} {_estimate(test, 'effect')}")
    if pairs:
        rows = [
            (
                " - ".join(test["conditions"]),
                _estimate(test, "difference", scale),
                _estimate(test, "effect"),
                f"{test['p_adjusted']:.2g}{'*' if test['p_adjusted'] < _LEVEL else ' '}",
            )
            for test in pairs
        ]
        first = pairs[0]
        say_table(rows, (first["test"], "difference [95%]", first["effect_name"], f"P, {first['correction']}"))


def _estimate(test: dict[str, Any], name: str, scale: float = 1) -> str:
    value, low, high = (
        f"{scale * each:.{2 if scale == 1 else 1}f}" for each in (test[name], *test[f"{name}_interval"])
    )
    return f"{value} [{low}, {high}]"
