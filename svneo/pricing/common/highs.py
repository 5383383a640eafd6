"""The one place that runs HiGHS, and that decides which of its answers can be believed."""

import logging
import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import highspy

from svneo.pricing.common.deadline import Deadline

log = logging.getLogger(__name__)

_Status = highspy.HighsModelStatus

_WITH_A_BOUND = _Status.kOptimal, _Status.kTimeLimit, _Status.kSolutionLimit, _Status.kIterationLimit
"""Depending on its version, HiGHS reports the limit on nodes as `kSolutionLimit` or as `kIterationLimit`."""

_WITHOUT_A_SOLUTION = _Status.kInfeasible, _Status.kObjectiveBound
_LEAST_SECONDS = 1e-3


class Answer(NamedTuple):
    """What HiGHS has found and proved about a program that minimises the negative of a gain."""

    values: list[float] | None = None
    """These are the variables' values, if a solution was found. The caller must count the solution's gain again."""
    most_gain: float = math.inf
    """This is HiGHS's bound on the gain, or infinity if HiGHS has proved no bound."""
    is_infeasible: bool = False
    """If this is true, no solution meets both the rows and the option `objective_bound`."""
    nodes: int = 0
    """HiGHS searched so many branch-and-bound nodes."""


def new_solver() -> highspy.Highs:
    """Return a silent solver that can be interrupted, and that tolerates no relative gap."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.HandleUserInterrupt = True
    return highs


def solve(highs: highspy.Highs, deadline: Deadline) -> Answer:
    """Solve the program within the deadline.

    After an error HiGHS reports a bound of 0, so a figure counts only together with a status that vouches for it.
    """
    highs.setOptionValue("time_limit", max(deadline.remaining(), _LEAST_SECONDS))
    has_failed = _run_interruptibly(highs) == highspy.HighsStatus.kError
    status = highs.getModelStatus()
    if status == _Status.kTimeLimit:
        deadline.end()
    if has_failed or status not in (*_WITH_A_BOUND, *_WITHOUT_A_SOLUTION):
        log.debug("HiGHS ended with %s, which proves nothing.", status)
        return Answer()
    if status in _WITHOUT_A_SOLUTION:
        return Answer(is_infeasible=True)
    return _read_answer(highs)


def _read_answer(highs: highspy.Highs) -> Answer:
    info = highs.getInfo()
    solution = highs.getSolution()
    has_bound = info.valid and math.isfinite(info.mip_dual_bound)
    return Answer(
        values=solution.col_value if solution.value_valid else None,
        most_gain=-info.mip_dual_bound if has_bound else math.inf,
        nodes=max(0, info.mip_node_count),
    )


def _run_interruptibly(highs: highspy.Highs) -> highspy.HighsStatus:
    """Run HiGHS on another thread, which leaves this thread free to hear Ctrl-C."""
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(_run, highs).result()
        except BaseException:
            highs.cancelSolve()
            raise


def _run(highs: highspy.Highs) -> highspy.HighsStatus:
    try:
        return highs.run()
    finally:
        # On Windows, a thread that ends while it holds HiGHS's scheduler can deadlock. highspy also resets it.
        highspy.Highs.resetGlobalScheduler(False)
