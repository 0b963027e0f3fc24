"""The one style of every plot. Nothing is told by hue alone, and names stay text."""

import warnings
from collections.abc import Callable
from functools import wraps
from io import BytesIO
from threading import Lock
from typing import Any, Concatenate, ParamSpec

from matplotlib import rc_context, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

Arguments = ParamSpec("Arguments")

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#55636f")  # after Okabe and Ito
SHADES = ("#f5f7fa", "#e0edf8", "#b5d4ec", "#7ab2db", "#2b76b1", "#0b4a7d")
DASHES = ("-", "--", ":", "-.")
INK, GREY = "#1b2733", COLOURS[-1]
_STYLE: Any = {name: value for name, value in dict.items(rcParamsDefault) if name != "backend"} | {
    "svg.hashsalt": "myoloop",
    "savefig.dpi": 120,
    "text.parse_math": False,
    "font.size": 9,
    "text.color": INK,
    "axes.axisbelow": True,
    "axes.edgecolor": "#aab5bf",
    "axes.labelcolor": GREY,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "grid.color": "#e6ebf0",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "figure.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.w_pad": 0.15,  # Equal axes choose their ticks after the layout.
}
_STYLE_IN_USE = Lock()  # Matplotlib's settings are global, and the studio reports from threads.


def picture(draw: Callable[Arguments, Figure]) -> Callable[Concatenate[str, Arguments], bytes]:
    """Draw in this style, and return a file's content. Its format, such as "png", becomes the first argument."""

    @wraps(draw)
    def drawn(file_format: str, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> bytes:
        content = BytesIO()
        with _STYLE_IN_USE, rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # A user's letter that the font lacks.
            draw(*args, **kwargs).savefig(content, format=file_format)
        return content.getvalue()

    return drawn


def share_axis(axes: Axes) -> None:
    """Make the upright axis run from 0 to 100%."""
    axes.set_ylim(0, 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.grid(True, axis="y")
