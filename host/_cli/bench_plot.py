"""The bench's picture: how slow the slowest decisions are, what each stage adds, and the wearer's delay."""

from dataclasses import asdict
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from myoloop.host._analysis import COLOURS, DASHES, GREY, Profile, picture

TAILS = {2: "median", 10: "90%", 100: "99%", 1000: "99.9%", 10_000: "99.99%"}


@picture
def draw_profile(measured: Profile, title: str) -> Figure:
    figure = Figure(figsize=(10, 7))
    figure.suptitle(title)
    grid = figure.add_gridspec(2, 2, height_ratios=(3, 2))
    _draw_tails(figure.add_subplot(grid[0, :]), measured)
    _draw_stages(figure.add_subplot(grid[1, 0]), measured)
    _draw_delays(figure.add_subplot(grid[1, 1]), measured)
    return figure


def _draw_tails(axes: Axes, measured: Profile) -> None:
    for (name, times), colour, dashes in zip(measured.engines.items(), COLOURS, cycle(DASHES)):
        one_in = len(times) / np.arange(len(times), 0, -1)
        label = "cortex-m4 (the emulator's time)" if name == "cortex-m4" else name
        axes.loglog(one_in, np.sort(times), dashes, color=colour, label=label, marker="o", markevery=[-1])
    axes.axhline(1000 * measured.delays["longest"].step_ms, color=GREY, linewidth=1, label="one step")
    axes.set_xticks(list(TAILS), list(TAILS.values()))
    axes.tick_params(which="minor", bottom=False, labelbottom=False, labelleft=False)
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.set(title="Time for a decision, by engine", xlabel="percentile; a dot is the worst case", ylabel="µs")
    axes.grid(True)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _draw_stages(axes: Axes, measured: Profile) -> None:
    bars = axes.barh(list(measured.stages), [stage.adds_us for stage in measured.stages.values()], color=COLOURS[0])
    axes.bar_label(bars, fmt="%.2f", padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.15)
    axes.set(title="What each stage adds to the median", xlabel="µs")


def _draw_delays(axes: Axes, measured: Profile) -> None:
    delays = [asdict(delay) for delay in measured.delays.values()]
    start = np.zeros(len(delays))
    for part, colour, hatch in zip(delays[0], COLOURS, ("", "//", "..", "--", "xx", ""), strict=False):
        widths = [delay[part] for delay in delays]
        if any(widths):
            style: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
            bars = axes.barh(list(measured.delays), widths, left=start, label=part.removesuffix("_ms"), **style)
            start += widths
    axes.bar_label(bars, [f"{total:.0f}" for total in start], padding=3)
    axes.invert_yaxis()
    axes.set(title="The delay that a wearer feels", xlabel="ms", xlim=(0, 1.15 * start.max()))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
