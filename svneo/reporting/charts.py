"""The report's charts, as inline SVG. They hold figures only: ids are left to the page, which escapes them."""

import io
import re
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from svneo.model.outcome import BudgetPoint, Curves, Outcome
from svneo.reporting.plotting import BLUE, GREEN, GREY, INK, PALE, short_ticks, styled

MOST_BARS = 50

# Narrow enough for a phone; a laptop shows two side by side.
_INCHES = (4.5, 3.2)


def revenue_by_price(outcome: Outcome, curves: Curves) -> str:
    chosen = float(outcome.price or 0)
    greedy = [point for point in curves.by_price if point.price != chosen or outcome.parameters.select == "greedy"]
    prices = [point.price for point in curves.by_price]
    bounds = [min(point.upper_bound, float(outcome.upper_bound)) for point in curves.by_price]

    def draw(axes: Axes) -> None:
        axes.plot([p.price for p in greedy], [p.revenue for p in greedy], ".-", color=BLUE, label="Greedy")
        axes.plot(prices, bounds, "_", color=INK, markeredgewidth=1, markersize=5, label="Proven ceiling")
        _mark_decision(axes, chosen, outcome)
        axes.set(xlabel="Price per new viewer", ylabel="Revenue")
        short_ticks(axes.xaxis)

    return _svg("price", draw)


def revenue_by_budget(outcome: Outcome, curves: Curves) -> str:
    def dots(axes: Axes, points: list[BudgetPoint], label: str, fill: str) -> None:
        if points:
            budgets, revenues, _ = zip(*points, strict=True)
            size = 5.5 if len(curves.by_budget) <= MOST_BARS else 2
            axes.plot(budgets, revenues, "o", color=BLUE, markerfacecolor=fill, markersize=size, label=label)

    def draw(axes: Axes) -> None:
        budgets, revenues, _ = zip(*curves.by_budget, strict=True)
        axes.plot(budgets, revenues, color=PALE)
        others = [point for point in curves.by_budget if point.budget != outcome.parameters.budget]
        dots(axes, [point for point in others if not point.proven], "Greedy", "white")
        dots(axes, [point for point in others if point.proven], "Proven", BLUE)
        _mark_decision(axes, outcome.parameters.budget, outcome)
        axes.set(xlabel="Budget: the most suppliers to hire", ylabel="Revenue")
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


def _mark_decision(axes: Axes, at: float, outcome: Outcome) -> None:
    revenue = float(outcome.revenue)
    axes.vlines(at, 0, revenue, color=GREY, linewidth=0.8, linestyles=":")
    label = "Chosen, proven" if outcome.proven_optimal else "Chosen"
    axes.plot(at, revenue, "D", color=GREEN, markeredgecolor="white", markersize=8, label=label, zorder=5)


def _svg(name: str, draw: Callable[[Axes], None]) -> str:
    # The salt keeps the ids inside a chart apart from the other charts', and the same from run to run.
    with styled({"svg.hashsalt": name}):
        figure = Figure(_INCHES)
        axes = figure.subplots()
        draw(axes)
        axes.set_ylim(0, axes.dataLim.ymax * 1.08)
        short_ticks(axes.yaxis)
        figure.legend(loc="outside upper left", ncols=3, borderaxespad=0)
        document = io.StringIO()
        figure.savefig(document, format="svg", transparent=True)
    drawing = re.sub(r'<g id="[^"]*"', "<g", document.getvalue().partition("</metadata>")[2])
    width, height = (inches * 72 for inches in _INCHES)
    return f'<svg viewBox="0 0 {width:g} {height:g}" aria-hidden="true">{drawing}'
