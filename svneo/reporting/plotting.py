"""The look that every figure shares. Nothing here uses pyplot, so a caller's own figures and backend are safe."""

from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

INK = "#1c2530"
GREY = "#5b6775"
PALE = "#b9c2cd"
BLUE = "#2563a8"
ORANGE = "#c8611a"
GREEN = "#12775a"
PURPLE = "#8552a8"

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "text.color": INK,
    # A file's name may hold `$`.
    "text.parse_math": False,
    "axes.axisbelow": True,
    "axes.edgecolor": PALE,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.labelcolor": GREY,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "grid.color": "#e6eaef",
    "legend.columnspacing": 1.2,
    "legend.frameon": False,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "svg.fonttype": "none",
    "xtick.color": PALE,
    "xtick.labelcolor": GREY,
    "ytick.labelcolor": GREY,
    "ytick.left": False,
    "ytick.minor.size": 0,
}


def styled(settings: dict[str, Any] | None = None) -> AbstractContextManager[None]:
    """Draw and save inside this, whatever the user's matplotlibrc says."""
    return matplotlib.style.context(["default", _STYLE, settings or {}])


def short_ticks(axis: Axis, *, whole: bool = False) -> None:
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2))
    axis.set_major_formatter(FuncFormatter(lambda value, _: tick(value)))


def tick(value: float) -> str:
    """
    >>> tick(0.25), tick(40_000), tick(1.5e6), tick(2e-30)
    ('0.25', '40,000', '1.5M', '2e-30')
    """
    return f"{value / 1e6:,g}M" if 1e6 <= value < 1e10 else f"{value:,g}"
