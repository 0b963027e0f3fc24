"""A study's picture: accuracy against time, for the mean and for the worst person."""

from collections import defaultdict
from collections.abc import Sequence
from textwrap import shorten

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from myoloop.host._analysis.plot_style import COLOURS, DASHES, picture, share_axis
from myoloop.host._analysis.studies.design import Label, Study
from myoloop.host._analysis.studies.summary import SummaryRow

MAX_PANELS = 12
_TICKS_S = (0, 1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000)

Curves = dict[Label, list[SummaryRow]]


@picture
def draw(study: Study, rows: Sequence[SummaryRow]) -> Figure:
    """A row of panels for each group of people and condition, up to MAX_PANELS."""
    panels: dict[tuple[str, str], Curves] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.measure == "accuracy" and row.time is not None:
            panels[row.label.people, row.label.condition][row.label].append(row)
    shown = list(panels.items())[:MAX_PANELS]
    daily = {each.label for each in study.treatments if each.procedure.days is not None}
    figure = Figure(figsize=(11, 0.5 + 3.3 * max(1, len(shown))))
    more = f" (the first {MAX_PANELS} of {len(panels)})" if len(panels) > MAX_PANELS else ""
    figure.suptitle(shorten(study.title or "Accuracy", 110) + more)
    grid = figure.subplots(max(1, len(shown)), 2, squeeze=False)
    for pair, (names, curves) in zip(grid, shown, strict=False):
        for axes, field, title in zip(pair, ("mean", "worst"), ("mean", "worst person"), strict=True):
            axes.set_title(f"{', '.join(filter(None, names))[:40]}: {title}")
            axes.grid(True)
            if all(len(curve) == 1 and curve[0].time == 0 for curve in curves.values()):
                _draw_bars(axes, curves, field)
            else:
                _draw_curves(axes, curves, field, days=not daily.isdisjoint(curves))
        if lines := pair[1].get_lines():
            pair[1].legend(lines, _names(curves), loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def _names(curves: Curves) -> list[str]:
    settings, strategies = {label.setting for label in curves}, {label.strategy for label in curves}
    if len(settings) == 1:
        return [label.strategy for label in curves]
    return [label.setting[:24] + (f", {label.strategy}" if len(strategies) > 1 else "") for label in curves]


def _draw_bars(axes: Axes, curves: Curves, field: str) -> None:
    axes.barh(range(len(curves)), [getattr(row, field) for (row,) in curves.values()], color=COLOURS[0])
    axes.set_yticks(range(len(curves)), [label.setting[:24] for label in curves])
    axes.set(xlabel="accuracy, with no play", xlim=(0, 1))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.invert_yaxis()


def _draw_curves(axes: Axes, curves: Curves, field: str, days: bool) -> None:
    settings, strategies = (list(dict.fromkeys(getattr(each, key) for each in curves)) for key in Label._fields[2:])
    for label, curve in curves.items():
        places = strategies.index(label.strategy), settings.index(label.setting)
        colour, dash = places if len(strategies) > 1 else (places[1], places[1] // len(COLOURS))
        times, values = [row.time or 0 for row in curve], [getattr(row, field) for row in curve]
        axes.plot(times, values, color=COLOURS[colour % len(COLOURS)], ls=DASHES[dash % len(DASHES)], marker=".")
    axes.set(xlabel="day" if days else "seconds of play", ylabel="accuracy")
    share_axis(axes)
    if days:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        return
    played = [row.time for curve in curves.values() for row in curve if row.time]
    if max(played) > 10 * min(played):
        ticks = [tick for tick in _TICKS_S if tick <= max(played)]
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.set_xticks(ticks, list(map(str, ticks)))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xlim(0, 1.1 * max(played))
