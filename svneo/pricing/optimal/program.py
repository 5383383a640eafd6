"""Solves a small coverage problem as an integer program, with HiGHS.

The program has a binary x for each supplier, and a y in [0, 1] for each viewer whom several suppliers reach. It
maximises the weight of the viewers that are reached, where each y is at most the sum of the x of its suppliers, and
the sum of all x is at most the budget. A viewer with a single supplier needs no y, and counts towards that x.
"""

import math

import highspy
import numpy as np

from svneo.model.arrays import Floats, Indices, Mask
from svneo.pricing.common.coverage import NOBODY, MergedCoverage
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.highs import new_solver, solve
from svneo.pricing.optimal.bound import BoundedSelection
from svneo.pricing.optimal.tuning import TUNING

_TOLERANCE = 1e-9
"""This applies to feasibility and optimality. At HiGHS's own tolerance, a bound in the millions cannot settle a tie."""

_RELATIVE_DOUBT = 100 * _TOLERANCE
"""HiGHS's figures are distrusted by this share of themselves."""

_ABSOLUTE_DOUBT = 0.01
"""HiGHS's bound is also raised by this much before it is rounded down."""


def solve_program(problem: MergedCoverage, floor: int, deadline: Deadline) -> BoundedSelection:
    """Look for the best selection with HiGHS. Selections whose improvement is under `floor` may be passed over.

    HiGHS computes in floats, and among heavy viewers it can take a set for the best that is a few units short. So
    each set that HiGHS returns is counted again in integers and then excluded, until what remains is clearly worse.
    The bound stays above the selection if time runs out, or if many sets are too close to call.
    """
    highs = _new_program(problem)
    best = NOBODY
    bound = math.inf
    for _ in range(TUNING.most_solves):
        if bound < floor or deadline.has_passed():
            break
        # HiGHS minimises the negated improvement. It may skip whatever is over half a unit short of the floor.
        highs.setOptionValue("objective_bound", 0.5 - floor * (1 - _RELATIVE_DOUBT))
        answer = solve(highs, deadline)
        if answer.is_infeasible:
            return BoundedSelection(best, floor - 1)
        if not math.isfinite(answer.most_gain):
            break
        bound = min(bound, math.floor(answer.most_gain * (1 + _RELATIVE_DOUBT) + _ABSOLUTE_DOUBT))
        if answer.values is not None:
            is_hired = np.array(answer.values[: len(problem.pool)]) > 0.5
            found = problem.select(problem.pool[is_hired])
            if found.improvement > best.improvement:
                best = found
            floor = max(floor, best.improvement + 1)
            _require_one_of(highs, problem.pool[~is_hired])
    return BoundedSelection(best, max(bound, floor - 1))


def _require_one_of(highs: highspy.Highs, suppliers: Indices) -> None:
    """Add a row which says that at least one of these suppliers is hired."""
    highs.addRow(1, math.inf, len(suppliers), suppliers, np.ones(len(suppliers)))


def _new_program(problem: MergedCoverage) -> highspy.Highs:
    """Build the program. Its columns are the x and then the y. It has a row for each y, and then the budget's row."""
    is_shared = problem.times_reached() > 1
    supplier_count = len(problem.pool)
    shared_count = int(is_shared.sum())
    column_count = supplier_count + shared_count
    row_count = shared_count + 1

    model = highspy.HighsLp()
    model.num_col_ = column_count
    model.col_cost_ = -np.r_[_unshared_weights(problem, is_shared), problem.weights[is_shared]]
    model.col_lower_ = np.zeros(column_count)
    model.col_upper_ = np.ones(column_count)
    kinds = highspy.HighsVarType
    model.integrality_ = [kinds.kInteger] * supplier_count + [kinds.kContinuous] * shared_count
    model.num_row_ = row_count
    model.row_lower_ = np.full(row_count, -math.inf)
    model.row_upper_ = np.r_[np.zeros(shared_count), problem.size]
    _fill_matrix(model, problem, is_shared)

    highs = new_solver()
    for name in ("mip_feasibility", "primal_feasibility", "dual_feasibility"):
        highs.setOptionValue(f"{name}_tolerance", _TOLERANCE)
    highs.passModel(model)
    return highs


def _unshared_weights(problem: MergedCoverage, is_shared: Mask) -> Floats:
    """Return, for each supplier, the weight of the viewers whom no other supplier reaches."""
    viewers = problem.reach.members
    entry_weights = problem.weights[viewers] * ~is_shared[viewers]
    return np.bincount(problem.reach.owners, entry_weights, len(problem.pool)).astype(np.float64)


def _fill_matrix(model: highspy.HighsLp, problem: MergedCoverage, is_shared: Mask) -> None:
    reach = problem.reach
    supplier_count = len(problem.pool)
    shared_count = int(is_shared.sum())
    row_of_viewer = np.cumsum(is_shared) - 1
    is_shared_entry = is_shared[reach.members]

    # A shared viewer's row has -1 for the x of each of its suppliers, and 1 for its own y.
    x_rows = row_of_viewer[reach.members[is_shared_entry]]
    x_columns = reach.owners[is_shared_entry]
    y_rows = np.arange(shared_count)
    y_columns = supplier_count + y_rows
    # The budget's row has 1 for every x.
    budget_rows = np.full(supplier_count, shared_count)

    rows = np.r_[x_rows, y_rows, budget_rows]
    columns = np.r_[x_columns, y_columns, problem.pool]
    values = np.r_[np.full(len(x_rows), -1.0), np.ones(shared_count), np.ones(supplier_count)]
    by_row = np.argsort(rows, kind="stable")
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = np.r_[0, np.cumsum(np.bincount(rows))]
    model.a_matrix_.index_ = columns[by_row]
    model.a_matrix_.value_ = values[by_row]
