"""The demo's picture: accuracy over time, above the confusion matrix of each stage."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from myoloop.host._analysis import COLOURS, GREY, picture, share_axis
from myoloop.host.measures import Evaluation


@picture
def draw_recovery(calibrated: Evaluation, recovery: Sequence[Evaluation]) -> Figure:
    """`recovery` holds a score for each second since the turn, from 0."""
    figure = Figure(figsize=(9, 7))
    figure.suptitle("Recovery from a turned band (synthetic arm)")
    grid = figure.add_gridspec(2, 3)
    _draw_timeline(figure.add_subplot(grid[0, :]), calibrated.accuracy, [each.accuracy for each in recovery])
    stages = {
        "Calibrated": calibrated,
        "Band turned": recovery[0],
        f"After {len(recovery) - 1} s": recovery[-1],
    }
    for column, (title, result) in enumerate(stages.items()):
        _draw_confusion(figure.add_subplot(grid[1, column]), title, result, name_rows=column == 0)
    return figure


def _draw_timeline(axes: Axes, calibrated: float, recovery: Sequence[float]) -> None:
    end_s = len(recovery) - 1
    start_s = -end_s / 6
    axes.plot([start_s, 0, 0], [calibrated, calibrated, recovery[0]], color=GREY, label="calibrated")
    axes.plot(recovery, color=COLOURS[0], linewidth=2, drawstyle="steps-post", label="adapting from context")
    axes.plot([0, end_s], [recovery[0]] * 2, color=COLOURS[1], linestyle="--", label="not adapting")
    axes.set(xlim=(start_s, end_s), xlabel="seconds of play since the band turned", ylabel="accuracy on fresh signal")
    share_axis(axes)
    axes.legend(loc="lower right", ncols=3)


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
