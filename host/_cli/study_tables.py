"""What `myoloop study` prints."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from myoloop.host._cli.output import say, say_table
from myoloop.host.measures import measure_named

if TYPE_CHECKING:
    from myoloop.host._analysis import Cohort, Study, SummaryRow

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
        say(f"{measure}, in percent" if measure_named(measure).scale == 100 else measure)
        _say_outcomes(study, [row for row in outcomes if row.measure == measure])
    # The others' are in statistics.csv.
    first = [test for test in record["statistics"] if test["measure"] == study.measures[0]]
    for within, tests in groupby(first, lambda test: ", ".join(filter(None, test["within"].values()))):
        say()
        say(f"{study.measures[0]} by {study.compare}: {within}")
        _say_tests(list(tests), measure_named(study.measures[0]).scale)


def say_trials(record: dict[str, Any]) -> None:
    def shown(row: dict[str, Any]) -> str:
        return "" if row["mean"] is None else _scaled(row["mean"], measure_named(row["measure"]).scale)

    if record["title"]:
        say(record["title"])
    say("Means, with accuracy in percent: `recorded` is of the authors' models, `preset` of an ensemble refitted")
    say("by their method, and the others of our plain ensemble.")
    by_measure = {measure: list(rows) for measure, rows in groupby(record["summary"], lambda row: row["measure"])}
    header = ("measure", *(f"{row['people']} ({row['n']})" for row in by_measure["accuracy"]))
    say_table([(measure, *map(shown, rows)) for measure, rows in by_measure.items()], header)
    for measure in (name for name in by_measure if name.endswith("_change")):
        tests = [test for test in record["statistics"] if test["measure"] == measure]
        say()
        say(f"{measure}: is it above 0 in each group, and does it differ between them?")
        _say_tests([test for test in tests if len(test["conditions"]) == 1], measure_named(measure).scale)
        _say_tests([test for test in tests if len(test["conditions"]) > 1], measure_named(measure).scale)


def say_wear(record: dict[str, Any]) -> None:
    def shown(measure: str, value: float | None) -> str:
        return (
            "-" if value is None else f"{measure_named(measure).scale * value:.{0 if measure.endswith('_ms') else 1}f}"
        )

    if record["title"]:
        say(record["title"])
    say("In percent, unless in ms. The even half is the 1st, 3rd, 5th... person in sorted order.")
    columns = ("mean", "even", "odd", "worst")
    for protocol, group in groupby(record["summary"], lambda row: row["protocol"]):
        rows = [
            (
                row["measure"],
                row["n"],
                *(shown(row["measure"], row[key]) for key in columns),
                row["worst_person"],
                row["goal"] or "",
            )
            for row in group
        ]
        say()
        say_table(rows, (protocol, "n", *columns, "who", "goal"))


def say_missing(record: dict[str, Any], note: str | None) -> None:
    say()
    if note:
        say(note)
    for each in record["missing"]:
        part = f" from {len(each['treatments'])} of the treatments" if each.get("partly") else ""
        say(f"{each['person']} of {each['people']} is missing{part}. {each['cause']}")


def _say_outcomes(study: Study, rows: Sequence[SummaryRow]) -> None:
    if not rows:
        return say("Nobody has a value.")

    def shown(value: float | None) -> str:
        return "" if value is None else _scaled(value, measure_named(rows[0].measure).scale)

    names = [key for key in rows[0].label._fields if len({getattr(row.label, key) for row in rows}) > 1] or ["strategy"]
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


def _say_tests(tests: Sequence[dict[str, Any]], scale: float) -> None:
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
                f"{test['statistic']:.2f}",
                f"{test['p_adjusted']:.2g}{'*' if test['p_adjusted'] < _LEVEL else ' '}",
            )
            for test in pairs
        ]
        first = pairs[0]
        say_table(
            rows, (first["test"], "difference [95%]", first["effect_name"], "statistic", f"P, {first['correction']}")
        )


def _scaled(value: float, scale: float) -> str:
    return f"{scale * value:.{2 if scale == 1 else 1}f}"


def _estimate(test: dict[str, Any], name: str, scale: float = 1) -> str:
    value, low, high = (_scaled(each, scale) for each in (test[name], *test[f"{name}_interval"]))
    return f"{value} [{low}, {high}]"
