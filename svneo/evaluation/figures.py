"""An experiment's two figures, each with three panels: revenue, share of the optimum, and time."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from svneo.evaluation.caveats import caveats
from svneo.evaluation.tables import Row
from svneo.model.text import counted
from svneo.reporting.plotting import BLUE, GREEN, GREY, ORANGE, PURPLE, short_ticks, styled

_PANELS = {"revenue": "Mean revenue", "share_of_optimum": "Share of the optimum", "cpu_seconds": "Mean CPU time"}

# Lines often coincide, so each has a mark that shows through the others.
_LOOKS: dict[str, dict[str, Any]] = {
    "optimal": {"color": GREEN, "marker": "D", "markersize": 3.5},
    "brute": {"color": PURPLE, "marker": "s", "markersize": 8, "markerfacecolor": "none", "linestyle": ":"},
    "greedy": {"color": BLUE, "marker": "o"},
    "topvis": {"color": ORANGE, "marker": "^"},
}


def budget_figure(rows: Sequence[Row]) -> bytes:
    def draw(axes: Axes, measure: str) -> None:
        for select, look in _LOOKS.items():
            own = [row for row in rows if row["select"] == select]
            axes.plot([row["budget"] for row in own], _values(own, measure), label=select, **look)
        axes.set(xlabel="Budget", xlim=(0.7, rows[-1]["budget"] + 0.3))
        short_ticks(axes.xaxis, whole=True)

    return _png(f"By budget, on a price grid of {rows[0]['step']:g}", rows, draw)


def step_figure(rows: Sequence[Row]) -> bytes:
    *grids, exhaustive, optimum = rows

    def draw(axes: Axes, measure: str) -> None:
        places = range(len(grids))
        ends = [-0.3, len(grids) - 0.7]
        axes.plot(ends, _values([optimum] * 2, measure), color=GREEN, label="optimal")
        axes.plot(ends, _values([exhaustive] * 2, measure), "--", color=ORANGE, label="greedy, exhaustive")
        axes.plot(places, _values(grids, measure), label="greedy, grid", **_LOOKS["greedy"])
        axes.set_xticks(places, [f"{row['step']:g}" for row in grids], rotation=45 if len(grids) > 6 else 0)
        axes.set(xlabel="Grid step", xlim=ends)

    return _png(f"By grid step, at a budget of {optimum['budget']}", rows, draw)


def _values(rows: Sequence[Row], measure: str) -> list[float]:
    """What has no value leaves a gap."""
    return [math.nan if row[measure] is None else row[measure] for row in rows]


def _png(title: str, rows: Sequence[Row], draw: Callable[[Axes, str], None]) -> bytes:
    with styled():
        figure = Figure((9, 3))
        revenue, share, time = panels = figure.subplots(1, len(_PANELS))
        for axes, (measure, name) in zip(panels, _PANELS.items(), strict=True):
            draw(axes, measure)
            axes.set_title(name)
        revenue.set_ylim(0, max(row["revenue"] or 0 for row in rows) * 1.08 or 1)
        short_ticks(revenue.yaxis)
        _as_shares(share, [row["share_of_optimum"] for row in rows if row["share_of_optimum"] is not None])
        _as_times(time, [row["cpu_seconds"] for row in rows if row["cpu_seconds"]] or [0.001])

        figure.suptitle(f"{title}, over {counted(rows[0]['markets'], 'market')}", x=0.005, ha="left", weight="bold")
        figure.legend(*revenue.get_legend_handles_labels(), loc="upper right", ncols=4, borderaxespad=0)
        if notes := caveats(rows):
            figure.supxlabel(textwrap.fill(" ".join(notes), 150), x=0.005, ha="left", fontsize=8, color=GREY)
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=140, metadata={"Software": None})
    return image.getvalue()


def _as_shares(axes: Axes, shares: Sequence[float]) -> None:
    span = max(1 - min(shares, default=0), 0.05)
    axes.set_ylim(1 - 1.1 * span, 1 + 0.08 * span)
    short_ticks(axes.yaxis)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{share:.0%}"))


def _as_times(axes: Axes, seconds: Sequence[float]) -> None:
    low, high = min(seconds) / 1.6, max(seconds) * 1.6
    axes.set_ylim(low, high)
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 100 else (1,)))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda at, _: f"{at:,g} s" if at >= 1 else f"{at * 1000:g} ms"))
