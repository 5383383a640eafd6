"""The best set of suppliers at one price: bounds first, and an integer program for what they leave open."""

import math
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Indices
from svneo.pricing.common.coverage import NOBODY, Coverage, Merged, Selection
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.reach import can_merge
from svneo.pricing.optimal.relaxation import Multipliers, relax
from svneo.pricing.paper.selection import greedy

VIEWERS_PER_SUPPLIER = 20
"""With more distinct viewers a supplier than this, HiGHS's linear programs are large while the choices are few, and
it is much quicker to split the problem on a supplier and bound each half."""


class _Branch(NamedTuple):
    """The sets that hire all of `hired`, and otherwise only from `pool`."""

    hired: Indices
    pool: Indices
    multipliers: Multipliers
    bound: float
    suits_highs: bool = True


def best_selection(
    coverage: Coverage, floor: int, multipliers: Multipliers, deadline: Deadline
) -> tuple[Selection, int]:
    """The best selection found, and a bound on all of them.

    Unless time or memory runs out, either the two agree or the bound is under `floor`.
    """
    best = greedy(coverage)
    relaxation = relax(coverage, multipliers, best, floor)
    floor = max(floor, best.improvement + 1)
    if relaxation.bound < floor or deadline.has_passed():
        return best, relaxation.bound
    _, possible = relaxation.needed_and_possible(floor)
    if not can_merge(coverage.reach, possible):
        return best, relaxation.bound
    merged = coverage.among(possible).merged()
    found, bound = _search(merged, floor, relaxation.multipliers.merged(coverage, merged), deadline)
    if found.improvement > best.improvement:
        best = Selection(possible[found.suppliers], found.improvement)
    return best, int(min(relaxation.bound, bound))


def _search(problem: Merged, floor: int, multipliers: Multipliers, deadline: Deadline) -> tuple[Selection, float]:
    best, branches = NOBODY, [_Branch(NOBODY.suppliers, problem.pool, multipliers, math.inf)]

    def consider(hired: Indices, more: Indices) -> None:
        nonlocal best, floor
        best = max(best, problem.select(np.concatenate([hired, more])), key=lambda found: found.improvement)
        floor = max(floor, best.improvement + 1)

    while branches and not deadline.has_passed():
        branch = branches.pop()
        hired = branch.hired
        gained, rest = problem.select(hired).improvement, problem.among(branch.pool).after(hired)
        guess = greedy(rest)
        consider(hired, guess.suppliers)
        if rest.size <= 1 or rest.size == len(rest.pool):  # Greedy is exact here.
            continue
        relaxation = relax(rest, branch.multipliers, guess, floor - gained)
        if (bound := min(branch.bound, gained + relaxation.bound)) < floor:
            continue
        needed, possible = relaxation.needed_and_possible(floor - gained)
        narrowed = _Branch(np.concatenate([hired, needed]), possible, relaxation.multipliers, bound, branch.suits_highs)
        if len(needed) or len(possible) < 0.8 * len(rest.pool):
            branches.append(narrowed)
            continue

        merged = rest.among(possible).merged()
        if branch.suits_highs and len(merged.weights) <= VIEWERS_PER_SUPPLIER * len(possible):
            from svneo.pricing.optimal.program import solve_program  # noqa: PLC0415

            found, most = solve_program(merged, floor - gained, deadline)
            consider(hired, possible[found.suppliers])
            if gained + most >= floor:  # What floats cannot settle, splitting does in integers.
                branches.append(narrowed._replace(bound=min(bound, gained + most), suits_highs=False))
        else:
            leader = relaxation.ranked[0]
            branches.append(narrowed._replace(pool=possible[possible != leader]))
            branches.append(narrowed._replace(hired=np.append(hired, leader)))
    return best, max([floor - 1, *(branch.bound for branch in branches)])


def first_among_equals(coverage: Coverage, best: Selection, multipliers: Multipliers, deadline: Deadline) -> Selection:
    """Of the sets as good as `best`, the one whose highest id is lowest, then its next highest, and so on.

    This makes the answer a fact of the market, and not of the path that the solver took.
    """
    relaxation = relax(coverage, multipliers, best)
    needed, possible = relaxation.needed_and_possible(best.improvement)
    if not can_merge(coverage.reach, possible):
        return best
    # From here on only a few suppliers matter, so the work is on their merged problem.
    whole = coverage.among(possible).merged()
    kept = np.searchsorted(possible, needed).astype(np.int32)
    open_ = np.setdiff1d(np.searchsorted(possible, best.suppliers), kept).astype(np.int32)
    multipliers = relaxation.multipliers.merged(coverage, whole)
    while (missing := best.improvement - whole.select(kept).improvement) > 0:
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
