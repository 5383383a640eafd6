"""The report's charts, as inline SVG. They hold figures only: ids are left to the page, which escapes them."""

import io
import re
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from svneo.model.outcome import Curves, Outcome
from svneo.reporting.plotting import BLUE, GREEN, GREY, ORANGE, PALE, short_ticks, styled, tick

MOST_BARS = 50
MOST_DOTS = 400

# Narrow enough for a phone; a laptop shows two side by side.
_INCHES = (4.5, 3.2)


def revenue_by_price(outcome: Outcome, curves: Curves) -> str:
    ceilings = [(price, revenue, min(bound, float(outcome.upper_bound))) for price, revenue, bound in curves.by_price]
    points = [(price, revenue, revenue >= ceiling) for price, revenue, ceiling in ceilings]
    gaps = [(price, revenue, ceiling) for price, revenue, ceiling in ceilings if revenue < ceiling]

    def draw(axes: Axes) -> None:
        _curve(axes, points, float(outcome.price or 0), outcome)
        if gaps:
            prices, revenues, tops = zip(*gaps, strict=True)
            axes.vlines(prices, revenues, tops, color=ORANGE, linewidth=0.6)
            axes.plot(prices, tops, "_", color=ORANGE, markersize=5, label="Ceiling", zorder=1.9)
        axes.set_xlabel("Price per new viewer")
        short_ticks(axes.xaxis)

    return _svg("price", draw)


def revenue_by_budget(outcome: Outcome, curves: Curves) -> str:
    def draw(axes: Axes) -> None:
        _curve(axes, curves.by_budget, outcome.parameters.most_hires, outcome)
        axes.set_xlabel("Budget: the most suppliers to hire")
        # A budget far above the number of suppliers would squeeze every other point against the axis.
        if len(curves.by_budget) > 1 and curves.by_budget[-1].budget > 10 * curves.by_budget[-2].budget:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(lambda budget, _: tick(budget))
            axes.minorticks_off()
        else:
            short_ticks(axes.xaxis, whole=True)

    return _svg("budget", draw)


def visibility_by_rank(outcome: Outcome) -> str:
    """Every requester, from the least seen to the most: a bar each, or a bar for the mean of each group."""
    pairs = np.array(sorted((sale.visibility_before, sale.gain) for sale in outcome.requesters))
    groups = np.array_split(pairs, min(len(pairs), MOST_BARS))
    before, gains = np.array([group.mean(axis=0) for group in groups]).T
    sizes = np.array([len(group) for group in groups])
    middles = sizes.cumsum() - (sizes - 1) / 2

    def draw(axes: Axes) -> None:
        axes.bar(middles, before, sizes * 0.8, color=PALE, label="Before")
        axes.bar(middles, gains, sizes * 0.8, bottom=before, color=BLUE, label="Gain")
        axes.set(xlabel="Requesters, from the least seen to the most", ylabel="Viewers", xlim=(0.4, len(pairs) + 0.6))
        short_ticks(axes.xaxis, whole=True)

    return _svg("visibility", draw)


def spend_by_cap(capped: Sequence[tuple[float, float]]) -> str:
    """Each pair is a cap and a bill, both above 0."""
    pairs = sorted(capped)
    caps, bills = np.array(pairs)[np.linspace(0, len(pairs) - 1, min(len(pairs), MOST_DOTS)).round().astype(int)].T

    def draw(axes: Axes) -> None:
        axes.plot(caps, bills, "o", color=BLUE, alpha=0.5, markersize=3.5, markeredgewidth=0, label="Requester")
        start = min(caps[0], bills.min()) * 0.9
        line = np.geomspace(start, min(caps[-1], bills.max() * 1.05) * 1.02, 60)
        axes.plot(line, line, color=ORANGE, linewidth=1, label="Cap")
        axes.set(xlabel="Cap: the most that a requester pays in all", ylabel="Bill")
        if caps[-1] > 30 * caps[0]:  # A few large caps would squeeze the rest against the axis.
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(lambda cap, _: tick(cap))
            axes.minorticks_off()
        else:
            short_ticks(axes.xaxis)

    return _svg("caps", draw)


def revenue_by_run(runs: Sequence[tuple[float, bool]]) -> str:
    """Each run's revenue in order, and whether it is final."""

    def draw(axes: Axes) -> None:
        for label, colour, wanted in ("Final", GREEN, True), ("Reserved", PALE, False):
            if bars := [(at, revenue) for at, (revenue, is_final) in enumerate(runs, 1) if is_final == wanted]:
                axes.bar(*np.array(bars).T, color=colour, label=label)
        axes.set(xlabel="Runs, numbered as in the table", ylabel="Revenue", xlim=(0.4, len(runs) + 0.6))
        short_ticks(axes.xaxis, whole=True)

    return _svg("runs", draw)


def _curve(axes: Axes, points: Sequence[tuple[float, float, bool]], chosen: float, outcome: Outcome) -> None:
    """Revenue at each place, filled where it is proven to be the most there, and the decision among them."""
    places, revenues, _ = zip(*points, strict=True)
    axes.plot(places, revenues, color=PALE)
    for label, fill, is_proven in ("Greedy", "white", False), ("Proven", BLUE, True):
        if dots := [(place, revenue) for place, revenue, proven in points if proven == is_proven and place != chosen]:
            size = 5.5 if len(points) <= 15 else 3.8
            axes.plot(*zip(*dots, strict=True), "o", color=BLUE, markerfacecolor=fill, markersize=size, label=label)
    axes.vlines(chosen, 0, float(outcome.revenue), color=GREY, linewidth=0.8, linestyles=":")
    axes.plot(chosen, float(outcome.revenue), "D", color=GREEN, markeredgecolor="white", markersize=8, label="Chosen")
    axes.set_ylabel("Revenue")


def _svg(name: str, draw: Callable[[Axes], None]) -> str:
    # The salt keeps the ids inside a chart apart from the other charts', and the same from run to run.
    with styled({"svg.hashsalt": name, "font.size": 10, "legend.columnspacing": 0.8}):
        figure = Figure(_INCHES)
        axes = figure.subplots()
        draw(axes)
        axes.set_ylim(0, axes.dataLim.ymax * 1.08)
        short_ticks(axes.yaxis)
        figure.legend(loc="outside upper left", ncols=4, borderaxespad=0)
        document = io.StringIO()
        figure.savefig(document, format="svg", transparent=True)
    drawing = re.sub(r'<g id="[^"]*"', "<g", document.getvalue().partition("</metadata>")[2])
    width, height = (inches * 72 for inches in _INCHES)
    return f'<svg viewBox="0 0 {width:g} {height:g}" aria-hidden="true">{drawing}'
