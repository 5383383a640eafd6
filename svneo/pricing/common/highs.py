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
"""The last two are how versions of HiGHS say that the limit on nodes was reached."""
_WITHOUT_A_SOLUTION = _Status.kInfeasible, _Status.kObjectiveBound


class Answer(NamedTuple):
    """For a program that minimises the negative of a gain."""

    values: list[float] | None = None
    """Those of the variables, if a solution was found. Count its gain again."""
    most_gain: float = math.inf
    """HiGHS's bound, or infinity if it has proved none."""
    is_infeasible: bool = False
    """No solution meets the rows and the option `objective_bound`."""
    nodes: int = 0


def new_solver() -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.HandleUserInterrupt = True
    return highs


def solve(highs: highspy.Highs, deadline: Deadline) -> Answer:
    """After an error HiGHS reports a bound of 0, so a figure counts only together with a status that vouches for it."""
    highs.setOptionValue("time_limit", max(deadline.remaining(), 1e-3))
    # Another thread leaves this one free to hear Ctrl-C.
    with ThreadPoolExecutor(1) as thread:
        try:
            has_failed = thread.submit(_run, highs).result() == highspy.HighsStatus.kError
        except BaseException:
            highs.cancelSolve()
            raise
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status == _Status.kTimeLimit:
        deadline.end()
    if has_failed or status not in (*_WITH_A_BOUND, *_WITHOUT_A_SOLUTION):
        log.debug("HiGHS ended with %s, which proves nothing.", status)
        return Answer()
    if status in _WITHOUT_A_SOLUTION:
        return Answer(is_infeasible=True)
    most_gain = -info.mip_dual_bound if info.valid and math.isfinite(info.mip_dual_bound) else math.inf
    return Answer(solution.col_value if solution.value_valid else None, most_gain, False, max(0, info.mip_node_count))


def _run(highs: highspy.Highs) -> highspy.HighsStatus:
    try:
        return highs.run()
    finally:  # On Windows, a thread that ends while it holds HiGHS's scheduler can deadlock. highspy does the same.
        highspy.Highs.resetGlobalScheduler(False)
