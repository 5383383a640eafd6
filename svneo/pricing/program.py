"""Solves a small coverage problem as an integer program, with HiGHS."""

import math

import highspy
import numpy as np

from svneo.model.errors import SvneoError
from svneo.pricing.coverage import NOBODY, Merged, Selection
from svneo.pricing.deadline import Deadline

_Status = highspy.HighsModelStatus
_MARGIN = 0.5
"""Improvements are whole numbers, so a bound this close to one that was reached leaves no room for a better one."""


def solve_program(problem: Merged, floor: int, deadline: Deadline) -> tuple[Selection, float]:
    """The best selection found, and a bound that every selection obeys. Selections under `floor` may be passed over.

    HiGHS computes in floats, so its word is not taken: each set that it returns is counted again in integers. If
    that falls short of its claim, as it can when a tolerance lets a sliver of a supplier cover heavy viewers, the
    set is excluded and the search goes on.
    """
    highs, best, bound = _model(problem), NOBODY, math.inf
    # HiGHS minimises. The cutoff is well below the floor, beyond the reach of its tolerances.
    highs.setOptionValue("objective_bound", -(floor * (1 - 1e-6) - 1))
    while bound > max(best.improvement, floor - 1) and not deadline.has_passed():
        highs.setOptionValue("time_limit", deadline.remaining())
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status in (_Status.kInfeasible, _Status.kObjectiveBound):
            return best, max(best.improvement, floor - 1)
        if status not in (_Status.kOptimal, _Status.kTimeLimit):
            raise SvneoError(f"HiGHS failed ({highs.modelStatusToString(status)}). --select greedy does without it.")
        if math.isfinite(info.mip_dual_bound):
            bound = min(bound, math.floor(_MARGIN - info.mip_dual_bound))
        if highs.getSolution().value_valid:
            is_hired = np.array(highs.getSolution().col_value[: len(problem.pool)]) > 0.5
            if is_hired.sum() <= problem.size:
                best = max(best, problem.select(problem.pool[is_hired]), key=lambda found: found.improvement)
                others = problem.pool[~is_hired]
                highs.addRow(1, math.inf, len(others), others, np.ones(len(others)))
    return best, max(bound, best.improvement, floor - 1)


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

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.passModel(model)
    # Python handles Ctrl-C only while it runs, so HiGHS is made to call into it.
    highs.cbMipInterrupt.subscribe(lambda _: None)
    return highs
