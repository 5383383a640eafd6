"""Runs every method on every market, and times it."""

import gc
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeVar

from numba.core.event import install_recorder

from svneo.evaluation.design import Design
from svneo.graph.memory import MemoryGraph
from svneo.graph.random_market import draw_market
from svneo.graph.source import Source
from svneo.graph.viewers import counting
from svneo.model.arrays import Mask
from svneo.model.market import Market
from svneo.model.parameters import Parameters
from svneo.model.progress import Progress, start_task
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.optimal.solve import solve
from svneo.pricing.paper.selection import HopelessPoolError

Value = TypeVar("Value")


class Trial(NamedTuple):
    """One method's answer on one market."""

    price: Fraction | None
    revenue: Fraction
    upper_bound: Fraction
    seconds: float
    cpu_seconds: float


Trials = dict[Parameters, list[Trial | None]]
"""For each method, its answers in the order of the seeds. None stands for a refusal."""


def run_trials(graph: MemoryGraph, design: Design, progress: Progress, counted: Mask | None = None) -> Trials:
    trials: Trials = {method: [] for method in [*design.by_budget(), *design.by_step()]}
    advance = start_task(progress, "Pricing markets", len(trials) * len(design.seeds))
    _ = graph.following  # Built on first use, which would count against one method.
    source = counting(graph, counted)
    for seed in design.seeds:
        market = draw_market(graph.users, design.share, seed)
        for method, answers in trials.items():
            answers.append(_trial(source, market, method))
            advance(1)
    return trials


def _trial(graph: Source, market: Market, method: Parameters) -> Trial | None:
    try:
        outcome, seconds, cpu_seconds = timed(lambda: solve(graph, Ladder.of(market, method)))
    except HopelessPoolError:
        return None
    return Trial(outcome.price, outcome.revenue, outcome.upper_bound, seconds, cpu_seconds)


def timed(work: Callable[[], Value]) -> tuple[Value, float, float]:
    """The result, with its wall and CPU seconds. Work that had to load a module or a kernel is done again.

    No warm-up run can be sure to reach every kernel, but Numba takes this lock for each one.
    """
    modules = len(sys.modules)
    with install_recorder("numba:compiler_lock") as compilations:
        measured = _measure(work)
    return _measure(work) if compilations.buffer or len(sys.modules) > modules else measured


def _measure(work: Callable[[], Value]) -> tuple[Value, float, float]:
    # As in `timeit`: one full collection takes longer than most trials, and would land on any of them.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        wall, cpu = time.perf_counter(), time.process_time()
        return work(), time.perf_counter() - wall, time.process_time() - cpu
    finally:
        if was_collecting:
            gc.enable()
