"""The best set of suppliers at one price: bounds first, and an integer program for what they leave open."""

import numpy as np

from svneo.pricing.coverage import Coverage, Selection
from svneo.pricing.deadline import Deadline
from svneo.pricing.relaxation import Multipliers, relax
from svneo.pricing.selection import greedy


def best_selection(
    coverage: Coverage, floor: int, multipliers: Multipliers, deadline: Deadline
) -> tuple[Selection, int]:
    """The best selection found, and a bound on all of them.

    Unless the deadline passes, either the two agree or the bound is under `floor`.
    """
    best = greedy(coverage)
    relaxation = relax(coverage, multipliers, best, floor)
    floor = max(floor, best.improvement + 1)
    if relaxation.bound < floor or deadline.has_passed():
        return best, relaxation.bound

    needed, possible = relaxation.needed_and_possible(floor)
    start, rest = coverage.select(needed), coverage.among(possible).after(needed)
    if len(rest.pool) <= rest.budget or rest.budget <= 1:
        extra, more = greedy(rest)
        bound: float = more
    else:
        from svneo.pricing.program import solve_program  # Most runs never get here, and HiGHS is slow to load.

        (rows, more), bound = solve_program(rest.merged(), floor - start.improvement, deadline)
        extra = rest.pool[rows]
    if start.improvement + more > best.improvement:
        best = Selection(np.concatenate([needed, extra]), start.improvement + more)
    return best, int(min(relaxation.bound, max(floor - 1, start.improvement + bound)))


def first_among_equals(coverage: Coverage, best: Selection, multipliers: Multipliers, deadline: Deadline) -> Selection:
    """Of the sets as good as `best`, the one whose highest id is lowest, then its next highest, and so on.

    This makes the answer a fact of the market, and not of the path that the solver took.
    """
    relaxation = relax(coverage, multipliers, best)
    needed, possible = relaxation.needed_and_possible(best.improvement)
    # From here on only a few suppliers matter, so the work is on their merged problem.
    whole = coverage.among(possible).merged()
    kept = np.searchsorted(possible, needed).astype(np.int32)
    open_ = np.setdiff1d(np.searchsorted(possible, best.suppliers), kept).astype(np.int32)
    multipliers = Multipliers(multipliers.one, multipliers.viewers[:0], multipliers.shares[:0])
    while len(open_):
        missing = best.improvement - whole.select(kept).improvement
        if not missing:
            open_ = open_[:0]
            break
        rest = whole.after(kept)
        rest = rest.among(rest.pool[rest.pool < open_[-1]])
        rival = greedy(rest)
        if rival.improvement < missing and len(rest.pool):
            rival, _ = best_selection(rest, missing, multipliers, deadline)
        if rival.improvement >= missing:
            open_ = np.sort(rival.suppliers)
        else:
            kept, open_ = np.append(kept, open_[-1]), open_[:-1]
    return coverage.select(possible[kept])
