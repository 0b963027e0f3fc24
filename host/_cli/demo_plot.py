"""The demo's picture: accuracy over time, above the confusion matrix of each stage."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from myoloop.host.measures import Evaluation

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#666666"


def draw_recovery(calibrated: Evaluation, recovery: Sequence[Evaluation], file_format: str) -> bytes:
    """`recovery` holds a score for each second since the turn, from 0."""
    figure = Figure(figsize=(9, 7), layout="constrained")
    figure.suptitle("Recovery from a turned band (synthetic arm)", fontweight="bold")
    grid = figure.add_gridspec(2, 3)
    _draw_timeline(figure.add_subplot(grid[0, :]), calibrated.accuracy, [each.accuracy for each in recovery])
    stages = {
        "Calibrated": calibrated,
        "Band turned": recovery[0],
        f"After {len(recovery) - 1} s": recovery[-1],
    }
    for column, (title, result) in enumerate(stages.items()):
        _draw_confusion(figure.add_subplot(grid[1, column]), title, result, name_rows=column == 0)
    picture = BytesIO()
    figure.savefig(picture, format=file_format, dpi=130)
    return picture.getvalue()


def _draw_timeline(axes: Axes, calibrated: float, recovery: Sequence[float]) -> None:
    end_s = len(recovery) - 1
    start_s = -end_s / 6
    axes.plot([start_s, 0, 0], [calibrated, calibrated, recovery[0]], color=GREY, label="calibrated")
    axes.plot(recovery, color=BLUE, linewidth=2, drawstyle="steps-post", label="adapting from context")
    axes.plot([0, end_s], [recovery[0]] * 2, color=ORANGE, linestyle="--", label="not adapting")
    axes.set(xlim=(start_s, end_s), ylim=(0, 1.03))
    axes.set(xlabel="seconds of play since the band turned", ylabel="accuracy on fresh signal")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    axes.legend(loc="lower right", ncols=3, frameon=False)


def _draw_confusion(axes: Axes, title: str, result: Evaluation, *, name_rows: bool) -> None:
    shares = result.confusion / result.confusion.sum(axis=1, keepdims=True)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for row, column in np.argwhere(shares > 0.005):
        share = shares[row, column]
        ink = "white" if share > 0.6 else "black"
        axes.text(column, row, f"{share:.0%}", color=ink, ha="center", va="center", fontsize=8)
    names = [name.replace("_", " ") for name in result.classes]
    axes.set_xticks(range(len(names)), names, rotation=35, ha="right", fontsize=8)
    axes.set_yticks(range(len(names)), names if name_rows else [""] * len(names), fontsize=8)
    axes.set(title=f"{title}: {result.accuracy:.1%}", xlabel="decided", ylabel="made" if name_rows else "")
