"""Solves a small coverage problem as an integer program, with HiGHS."""

import math

import highspy
import numpy as np

from svneo.pricing.common.coverage import NOBODY, Merged, Selection
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.highs import new_solver, solve

_TOLERANCE = 1e-9
"""On feasibility and optimality. At HiGHS's own, a bound in the millions could not settle a tie."""
_DOUBT = 100 * _TOLERANCE
"""The share by which HiGHS's figures are distrusted."""
_MOST_SOLVES = 6


def solve_program(problem: Merged, floor: int, deadline: Deadline) -> tuple[Selection, float]:
    """The best selection found, and a bound that every selection obeys. Selections under `floor` may be passed over.

    HiGHS computes in floats, and among heavy viewers it can take a set for the best that is a few units short. So
    each set that it returns is counted again in integers and then excluded, until what remains is clearly worse.
    The bound stays above the selection if time runs out, or if many sets are too close to call.
    """
    highs, best, bound = _model(problem), NOBODY, math.inf
    for _ in range(_MOST_SOLVES):
        if bound < floor or deadline.has_passed():
            break
        highs.setOptionValue("objective_bound", 0.5 - floor * (1 - _DOUBT))  # HiGHS minimises.
        answer = solve(highs, deadline)
        if answer.is_infeasible:
            return best, floor - 1
        if not math.isfinite(answer.most_gain):
            break
        bound = min(bound, math.floor(answer.most_gain * (1 + _DOUBT) + 0.01))
        if answer.values is not None:
            is_hired = np.array(answer.values[: len(problem.pool)]) > 0.5
            best = max(best, problem.select(problem.pool[is_hired]), key=lambda found: found.improvement)
            floor, others = max(floor, best.improvement + 1), problem.pool[~is_hired]
            highs.addRow(1, math.inf, len(others), others, np.ones(len(others)))
    return best, max(bound, floor - 1)


def _model(problem: Merged) -> highspy.Highs:
    """A binary x for each supplier; for each viewer that several reach, y ≤ 1 and y ≤ the sum of their x."""
    suppliers, reach = len(problem.pool), problem.reach
    is_shared = problem.times_reached() > 1
    shared, entry_is_shared = int(is_shared.sum()), is_shared[reach.members]
    alone = np.bincount(reach.owners, problem.weights[reach.members] * ~entry_is_shared, suppliers)

    rows = np.r_[(np.cumsum(is_shared) - 1)[reach.members[entry_is_shared]], np.arange(shared), [shared] * suppliers]
    columns = np.r_[reach.owners[entry_is_shared], suppliers + np.arange(shared), problem.pool]
    values = np.r_[np.full(entry_is_shared.sum(), -1.0), np.ones(shared + suppliers)]
    by_row = np.argsort(rows, kind="stable")

    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = suppliers + shared, shared + 1
    model.col_cost_ = -np.r_[alone, problem.weights[is_shared]]
    model.col_lower_, model.col_upper_ = np.zeros(model.num_col_), np.ones(model.num_col_)
    model.row_lower_, model.row_upper_ = np.full(model.num_row_, -math.inf), np.r_[np.zeros(shared), problem.size]
    model.integrality_ = [highspy.HighsVarType.kInteger] * suppliers + [highspy.HighsVarType.kContinuous] * shared
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = np.r_[0, np.cumsum(np.bincount(rows))]
    model.a_matrix_.index_, model.a_matrix_.value_ = columns[by_row], values[by_row]

    highs = new_solver()
    for name in ("mip_feasibility", "primal_feasibility", "dual_feasibility"):
        highs.setOptionValue(f"{name}_tolerance", _TOLERANCE)
    highs.passModel(model)
    return highs
