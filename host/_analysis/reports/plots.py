"""Plots as inline SVG."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from itertools import cycle
from typing import Any, ParamSpec

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import NDArray

from myoloop.host._analysis.plot_style import COLOURS, INK, SHADES, picture, share_axis
from myoloop.host._analysis.reports.section import visible
from myoloop.host._learning import DecisionSpace
from myoloop.host.measures import time_unit

Doubles = NDArray[np.float64]
Joint = tuple[str, NDArray[np.float32], NDArray[np.float32] | None]  # a remark, its values, and any targets
Arguments = ParamSpec("Arguments")

_MARKERS = "os^Dv<>PX"
_WIDTH, _LONGEST_NAME = 9.0, 28


def _as_svg(draw: Callable[Arguments, Figure]) -> Callable[Arguments, str]:
    @wraps(draw)
    def drawn(*args: Arguments.args, **kwargs: Arguments.kwargs) -> str:
        text = picture(draw)("svg", *args, **kwargs).decode()
        opening, _, body = re.sub(r"(?s)<metadata>.*?</metadata>", "", text).partition("<svg")[2].partition(">")
        box = re.findall(r'viewBox="[^"]*"', opening)[0]
        # Every plot would repeat the ids of its groups.
        return f"<svg {box}>" + re.sub(r'<g id="[^"]*"', "<g", body)

    return drawn


def _label(name: str, longest: int = _LONGEST_NAME) -> str:
    """The space keeps a legend from dropping a name that starts with an underscore."""
    text, half = visible(name), longest // 2
    return " " + (text if len(text) <= longest else f"{text[: half - 1]}\u2026{text[-half:]}")


def _time_axis(axes: Axes, edges_s: Sequence[float], clock: str) -> Doubles:
    size, unit = time_unit(edges_s[-1])
    axes.set(xlabel=f"{clock} ({unit})", xlim=(0, edges_s[-1] / size))
    return np.array(edges_s, np.float64) / size


@_as_svg
def over_time(edges_s: Sequence[float], clock: str, panels: Mapping[str, tuple[Sequence[float], bool]]) -> Figure:
    """A panel for each name: its value between each two edges, and whether that is a share."""
    figure = Figure((_WIDTH, 0.6 + 1.45 * len(panels)))
    column = figure.subplots(len(panels), squeeze=False)[:, 0]
    for axes, (name, (values, is_share)) in zip(column, panels.items(), strict=True):
        edges, heights = _time_axis(axes, edges_s, clock), np.array(values, np.float64)
        axes.stairs(heights, edges, fill=True, color=SHADES[1])
        axes.stairs(heights, edges, baseline=None, color=COLOURS[0], linewidth=1.8)
        axes.set_title(name, loc="left")
        axes.set_ylim(0, 1.15 * np.nanmax([*heights, 1]))
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=not is_share, steps=[1, 2, 5, 10]))
        if is_share:
            share_axis(axes)
        axes.grid(True, axis="y")
        if axes is not column[-1]:
            axes.set_xlabel("")
    return figure


@_as_svg
def strips(edges_s: Sequence[float], clock: str, names: Sequence[str], values: Doubles, *, shares: bool) -> Figure:
    """`values` is (names, spans), of shares or of counts."""
    figure = Figure((_WIDTH, max(1.5, 0.7 + 0.26 * len(names))))
    axes = figure.subplots()
    top = 1 if shares else 5 * np.ceil(max(1, values.max()) / 5)
    levels = np.linspace(0, top, 6) + (0 if shares else 1e-6)
    colours = ListedColormap(SHADES[1:]).with_extremes(bad=SHADES[0])
    edges, rows = _time_axis(axes, edges_s, clock), np.arange(len(names) + 1)
    mesh = axes.pcolormesh(edges, rows, np.ma.masked_equal(values, 0), cmap=colours, norm=BoundaryNorm(levels, 5))
    axes.hlines(rows, 0, edges[-1], color="white", linewidth=2)
    axes.set_yticks(rows[:-1] + 0.5, [_label(name) for name in names])
    axes.set_ylim(len(names), 0)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    figure.colorbar(mesh, pad=0.015, aspect=10, format=PercentFormatter(1, decimals=0) if shares else "%.0f")
    return figure


@_as_svg
def joints(times_s: Doubles, panels: Mapping[str, Joint], ranges: Mapping[str, tuple[float, float]]) -> Figure:
    """A panel for each joint, in two columns if there are many. Over its whole range, a still joint looks still."""
    across = 1 + (len(panels) > 6)
    down = -(-len(panels) // across)
    figure = Figure((_WIDTH, 0.8 + 1.15 * down))
    for k, (name, (remark, made, wanted)) in enumerate(panels.items()):
        axes = figure.add_subplot(down, across, k + 1)
        times = _time_axis(axes, times_s.tolist(), "Time decoded")
        if wanted is not None:
            axes.plot(times, wanted, color="#f2b98d", linewidth=3 / across, label="Target")
        axes.plot(times, made, color=COLOURS[0], linewidth=1 / across**0.5, label="Model")
        axes.update_datalim([(0, end) for end in ranges.get(name, ())])
        axes.set_title(_label(name, 80 // across), loc="left")
        axes.set_title(remark, loc="right")
        axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        if k < len(panels) - across:
            axes.set(xlabel="", xticklabels=[])
    if wanted is not None:
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


@_as_svg
def progress(steps: Sequence[str], shares: Mapping[str, Sequence[float]], *, percent: bool = True) -> Figure:
    """A line for each name, through its share at each of `steps`."""
    figure = Figure((_WIDTH, 3.2))
    axes = figure.subplots()
    for (name, values), colour, marker in zip(shares.items(), cycle(COLOURS), cycle(_MARKERS)):
        axes.plot(values, color=colour, marker=marker, label=_label(name), clip_on=False)
    named = range(0, len(steps), 1 + len(steps) // 24)
    slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if len(steps) > 4 else {}
    axes.set_xticks(named, [_label(steps[k]) for k in named], **slant)
    axes.set_xlim(-0.5, len(steps) - 0.5)
    if percent:
        share_axis(axes)
    else:
        axes.set_ylim(min(0, axes.get_ylim()[0]), 1.03)
        axes.grid(True, axis="y")
    figure.legend(loc="outside right upper")
    return figure


@_as_svg
def decision_space(space: DecisionSpace, clouds: Mapping[str, Doubles], before: DecisionSpace | None = None) -> Figure:
    """Two views of the classes' means, with any windows' points, and a line from where each mean was `before`."""
    figure = Figure((_WIDTH, 3.7))
    numbered = any(name.isdecimal() for name in space.classes)  # Keys of our own would be mistaken for those.
    for axes, upward in zip(figure.subplots(1, 2), (1, 2), strict=True):
        for k, (name, colour, marker) in enumerate(zip(space.classes, cycle(COLOURS), cycle(_MARKERS))):
            x, y = space.ends[k, [0, upward]]
            axes.add_patch(Circle((x, y), 2, color=colour, alpha=0.13, linewidth=0))
            if name in clouds:
                axes.plot(*clouds[name][:, [0, upward]].T, marker, color=colour, markersize=3.2, alpha=0.55, mew=0)
            if before and name in before.classes:
                old = before.ends[before.classes.index(name)]
                axes.plot([old[0], x], [old[upward], y], color=colour, marker="x", markevery=[0], linestyle=":")
            mark, key = (_label(name), _label(name)) if numbered else (str(k + 1), f"{k + 1} {_label(name)}")
            axes.plot(x, y, marker, color=colour, markersize=8, markeredgecolor=INK, label=key, zorder=3)
            axes.annotate(mark, (x, y), (6, 6), textcoords="offset points", weight="bold")
        axes.set(xlabel="Axis 1 (SD)", ylabel=f"Axis {upward + 1} (SD)")
        axes.set_aspect("equal", adjustable="datalim")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside right upper", ncols=1 + (len(space.classes) - 1) // 18
    )
    return figure


@_as_svg
def cursor_paths(panels: Mapping[str, Sequence[tuple[Doubles, Doubles, bool]]], radius: float, *, ring: bool) -> Figure:
    """A panel for each name, of trials: the path, the target and whether it was reached."""
    figure = Figure((_WIDTH, 4.0))
    for axes, (name, trials) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True):
        for path, target, reached in trials:
            colour, dashes = (COLOURS[0], "-") if reached else (COLOURS[1], "--")
            # Orientation wraps round, and the line breaks where it does.
            breaks = np.flatnonzero(np.abs(np.diff(path[:, 1])) > 0.5) + 1 if ring else np.zeros(0, np.intp)
            axes.plot(*np.insert(path, breaks, np.nan, axis=0).T, dashes, color=colour, linewidth=1.2, clip_on=False)
            axes.plot(*path[0], ".", color=colour, clip_on=False)
            axes.add_patch(Circle((target[0], target[1]), radius, fill=False, color=colour, linestyle=dashes))
        limits = (-0.03, 1.03) if ring else (-1.03, 1.03)
        axes.set(xlim=limits, ylim=limits, aspect="equal", title=name)
        axes.spines[:].set_visible(True)
        if ring:
            axes.set(xlabel="Aperture", ylabel="Turns")
        else:
            axes.set(xticks=[], yticks=[])
    return figure
