"""The best set of suppliers at one price: bounds first, and an integer program for what the bounds leave open."""

import math
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Indices
from svneo.pricing.common.coverage import NOBODY, Coverage, MergedCoverage, SupplierSelection
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.reach import can_merge
from svneo.pricing.optimal.bound import BoundedSelection, CoverageMultipliers, find_bound
from svneo.pricing.optimal.tuning import TUNING
from svneo.pricing.paper.greedy import greedy


def best_selection(
    coverage: Coverage, floor: int, multipliers: CoverageMultipliers, deadline: Deadline
) -> BoundedSelection:
    """Look for the best selection, as long as its improvement could reach `floor`.

    Unless time or memory runs out, either the selection meets the bound or the bound is under `floor`.
    """
    best = greedy(coverage)
    bound = find_bound(coverage, multipliers, best, floor)
    floor = max(floor, best.improvement + 1)
    if bound.value < floor or deadline.has_passed():
        return BoundedSelection(best, bound.value)
    possible = bound.narrow(floor).possible
    if not can_merge(coverage.reach, possible):
        return BoundedSelection(best, bound.value)

    merged = coverage.among(possible).merged()
    searched = _SupplierSearch(merged, floor, deadline).run(bound.multipliers.for_groups(coverage, merged))
    if searched.selection.improvement > best.improvement:
        best = SupplierSelection(possible[searched.selection.suppliers], searched.selection.improvement)
    return BoundedSelection(best, int(min(bound.value, searched.bound)))


class _SupplierBranch(NamedTuple):
    """The selections that hire all of `hired`, and otherwise hire only from `pool`."""

    hired: Indices
    pool: Indices
    multipliers: CoverageMultipliers
    """The branch's own bound starts from these multipliers."""
    bound: float
    suits_highs: bool = True
    """This is false once HiGHS has failed to settle the branch, or a branch that it was split from."""


class _SupplierSearch:
    """A depth-first branch and bound over the suppliers of one coverage problem."""

    def __init__(self, problem: MergedCoverage, floor: int, deadline: Deadline) -> None:
        self._problem = problem
        self._floor = floor
        self._deadline = deadline
        self._best = NOBODY

    def run(self, multipliers: CoverageMultipliers) -> BoundedSelection:
        branches = [_SupplierBranch(NOBODY.suppliers, self._problem.pool, multipliers, bound=math.inf)]
        while branches and not self._deadline.has_passed():
            branch = branches.pop()
            branches += self._explore(branch)
        open_bounds = [branch.bound for branch in branches]
        return BoundedSelection(self._best, max([self._floor - 1, *open_bounds]))

    def _explore(self, branch: _SupplierBranch) -> list[_SupplierBranch]:
        """Work on a branch, and return the parts of it that are still open. The last part is explored first."""
        gained = self._problem.select(branch.hired).improvement
        rest = self._problem.among(branch.pool).after(branch.hired)
        guess = greedy(rest)
        self._consider(branch.hired, guess.suppliers)
        is_greedy_exact = rest.size <= 1 or rest.size == len(rest.pool)
        if is_greedy_exact:
            return []

        rest_bound = find_bound(rest, branch.multipliers, guess, self._floor - gained)
        bound = min(branch.bound, gained + rest_bound.value)
        if bound < self._floor:
            return []
        needed, possible = rest_bound.narrow(self._floor - gained)
        hired = np.concatenate([branch.hired, needed])
        narrowed = branch._replace(hired=hired, pool=possible, multipliers=rest_bound.multipliers, bound=bound)
        if len(needed) or len(possible) < TUNING.narrowing_share * len(rest.pool):
            return [narrowed]

        merged_rest = rest.among(possible).merged()
        if branch.suits_highs and len(merged_rest.weights) <= TUNING.viewers_per_supplier * len(possible):
            return self._hand_to_highs(narrowed, merged_rest, gained)
        return _split(narrowed, supplier=rest_bound.ranked[0])

    def _hand_to_highs(self, branch: _SupplierBranch, rest: MergedCoverage, gained: int) -> list[_SupplierBranch]:
        """Solve the `rest` of a branch whose hires have `gained` so much. Return the branch if it is still open."""
        from svneo.pricing.optimal.program import solve_program  # noqa: PLC0415

        solved = solve_program(rest, self._floor - gained, self._deadline)
        self._consider(branch.hired, branch.pool[solved.selection.suppliers])
        bound = gained + solved.bound
        if bound < self._floor:
            return []
        # What floats cannot settle, splitting does in integers.
        return [branch._replace(bound=min(branch.bound, bound), suits_highs=False)]

    def _consider(self, hired: Indices, further: Indices) -> None:
        candidate = self._problem.select(np.concatenate([hired, further]))
        if candidate.improvement > self._best.improvement:
            self._best = candidate
        self._floor = max(self._floor, self._best.improvement + 1)


def _split(branch: _SupplierBranch, supplier: int) -> list[_SupplierBranch]:
    without_supplier = branch._replace(pool=branch.pool[branch.pool != supplier])
    with_supplier = branch._replace(hired=np.append(branch.hired, supplier))
    return [without_supplier, with_supplier]


def first_among_equals(
    coverage: Coverage, best: SupplierSelection, multipliers: CoverageMultipliers, deadline: Deadline
) -> SupplierSelection:
    """Of the sets as good as `best`, return the set whose highest id is lowest, then its next highest, and so on.

    This makes the answer a fact of the market, and not of the path that the solver took.
    """
    bound = find_bound(coverage, multipliers, best)
    needed, possible = bound.narrow(best.improvement)
    if not can_merge(coverage.reach, possible):
        return best

    # From here on only the possible suppliers matter, so the work is on their merged problem.
    merged = coverage.among(possible).merged()
    merged_multipliers = bound.multipliers.for_groups(coverage, merged)
    kept = np.searchsorted(possible, needed).astype(np.int32)
    undecided = np.setdiff1d(np.searchsorted(possible, best.suppliers), kept).astype(np.int32)
    missing = best.improvement - merged.select(kept).improvement
    while missing > 0:
        highest = undecided[-1]
        rest = merged.after(kept)
        lower_ids = rest.among(rest.pool[rest.pool < highest])
        rival = _try_to_reach(missing, lower_ids, merged_multipliers, deadline)
        if rival.improvement >= missing:
            undecided = np.sort(rival.suppliers)
        else:
            kept = np.append(kept, highest)
            undecided = undecided[:-1]
            missing = best.improvement - merged.select(kept).improvement
    return coverage.select(possible[kept])


def _try_to_reach(
    improvement: int, coverage: Coverage, multipliers: CoverageMultipliers, deadline: Deadline
) -> SupplierSelection:
    """Return a selection with at least this improvement if one can be found, and a lesser selection otherwise."""
    selection = greedy(coverage)
    if selection.improvement >= improvement or not len(coverage.pool):
        return selection
    return best_selection(coverage, improvement, multipliers, deadline).selection
