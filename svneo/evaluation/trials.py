"""Runs every method of an experiment on every market, and times each run."""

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
from svneo.pricing.paper.brute_force import HopelessPoolError

Value = TypeVar("Value")


class Trial(NamedTuple):
    """One method's answer on one market."""

    price: Fraction | None
    revenue: Fraction
    upper_bound: Fraction
    seconds: float
    cpu_seconds: float


Trials = dict[Parameters, list[Trial | None]]
"""Each method has its answers in the order of the seeds. None means that brute force refused the market."""


class Timing(NamedTuple):
    """How long some work took, by the wall clock and on the CPU."""

    seconds: float
    cpu_seconds: float


def run_trials(graph: MemoryGraph, design: Design, progress: Progress, counted: Mask | None = None) -> Trials:
    """Draw a market for each seed of the design, and price the market by each method.

    `counted` says which users count as viewers. None stands for all users.
    """
    methods = [*design.by_budget(), *design.by_step()]
    trials: Trials = {method: [] for method in methods}
    advance = start_task(progress, "Pricing markets", len(trials) * len(design.seeds))
    _ = graph.following  # These lists are built on first use, which would count against one method.
    source = counting(graph, counted)
    for seed in design.seeds:
        market = draw_market(graph.users, design.share, seed)
        for method, answers in trials.items():
            answers.append(_run_trial(source, market, method))
            advance(1)
    return trials


def _run_trial(source: Source, market: Market, method: Parameters) -> Trial | None:
    try:
        outcome, timing = timed(lambda: solve(source, Ladder.of(market, method)))
    except HopelessPoolError:
        return None
    return Trial(
        price=outcome.price,
        revenue=outcome.revenue,
        upper_bound=outcome.upper_bound,
        seconds=timing.seconds,
        cpu_seconds=timing.cpu_seconds,
    )


def timed(work: Callable[[], Value]) -> tuple[Value, Timing]:
    """Return the result of the work, and how long it took. Work that had to load a module or a kernel is done again.

    No warm-up run can be sure to reach every kernel, but Numba takes its compiler lock for each kernel that it loads.
    """
    module_count = len(sys.modules)
    with install_recorder("numba:compiler_lock") as lock_events:
        measured = _measure(work)
    has_loaded_code = bool(lock_events.buffer) or len(sys.modules) > module_count
    return _measure(work) if has_loaded_code else measured


def _measure(work: Callable[[], Value]) -> tuple[Value, Timing]:
    # As in `timeit`, garbage collection is off. One full collection outlasts most trials, and could land on any trial.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        wall_start = time.perf_counter()
        cpu_start = time.process_time()
        result = work()
        return result, Timing(time.perf_counter() - wall_start, time.process_time() - cpu_start)
    finally:
        if was_collecting:
            gc.enable()
