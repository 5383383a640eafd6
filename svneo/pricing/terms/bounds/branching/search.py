"""Bounds the takings by branching on who is hired and on the price."""

import itertools
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Floats
from svneo.model.progress import BOUNDING, Progress
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.bounds.branching.boxes import Box
from svneo.pricing.terms.bounds.branching.branch_arrays import BranchArrays
from svneo.pricing.terms.bounds.branching.kernels import bound_teams
from svneo.pricing.terms.bounds.branching.splitting import Seat, TeamsInRange, split
from svneo.pricing.terms.bounds.branching.tuning import TUNING
from svneo.pricing.terms.bounds.lagrangian.inputs import BoundInputs
from svneo.pricing.terms.bounds.margin import with_margin
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.range_search import RangeSearch


class _TeamBranch(NamedTuple):
    """The teams with one supplier from each box, in a range of prices."""

    prices: PriceRange
    bound: float
    boxes: tuple[Box, ...]
    tolls: Floats
    number: int
    """Branches are numbered as they are made. Of branches with equal bounds, the oldest is split first."""


class TeamBound:
    def __init__(self, inputs: BoundInputs, bounds_by_range: Mapping[PriceRange, Fraction], known: Fraction) -> None:
        """`bounds_by_range` covers all prices with bounds that are proven already. Some plan takes `known`."""
        self._inputs = inputs
        self._bounds_by_range = bounds_by_range
        tolerated_gap = float(inputs.terms.ladder.parameters.tolerated_gap)
        self._aim = float(known) * (1 + max(TUNING.close_gap, tolerated_gap))
        self._arrays = BranchArrays(inputs)
        self._proven_bound = cache(self._find_proven_bound)
        self._numbers = itertools.count()
        self._steps = 0.0

    def takings(self, deadline: Deadline, progress: Progress) -> Fraction:
        """Split the branch with the highest bound until that bound is close to the known plan, or the work runs out."""

        def is_worth_splitting(branch: _TeamBranch) -> bool:
            has_work_left = self._steps + self._arrays.steps < TUNING.most_steps
            return branch.bound > self._aim and has_work_left and not deadline.has_passed()

        def bounded_parts(branch: _TeamBranch) -> list[_TeamBranch] | None:
            if branch.number % TUNING.branches_per_progress == 0:
                progress(BOUNDING, 0, None)
            parts = split(branch.prices, list(map(Seat, branch.boxes, branch.tolls.tolist())))
            return [self._bounded(teams, ceiling=branch.bound) for teams in parts] if parts else None

        search = RangeSearch(self._bounded(self._all_teams(), ceiling=np.inf), tie_break=lambda branch: branch.number)
        search.run(is_worth_refining=is_worth_splitting, refine=bounded_parts)
        return Fraction(search.highest.bound)

    def _all_teams(self) -> TeamsInRange:
        """Give each given hire a seat of its own. Every other seat is open to any supplier who can bring a viewer."""
        inputs = self._inputs
        terms = inputs.terms
        given_hires = terms.ladder.hired
        boxes = [Box(inputs, given_hires[at : at + 1]) for at in range(len(given_hires))]
        candidates = np.setdiff1d(np.flatnonzero(inputs.reaches * terms.follow_limits), given_hires).astype(np.int32)
        if len(candidates):
            vacancies = terms.ladder.parameters.most_hires - len(given_hires)
            boxes += [Box(inputs, candidates)] * min(len(candidates), vacancies)
        return TeamsInRange(PriceRange.whole(terms), [Seat(box, toll=0.0) for box in boxes])

    def _bounded(self, teams: TeamsInRange, *, ceiling: float) -> _TeamBranch:
        prices = teams.prices
        seats = sorted(teams.seats, key=_filled_and_large_first)
        boxes = tuple(seat.box for seat in seats)
        tolls = np.array([seat.toll for seat in seats])
        bound = min(ceiling, self._proven_bound(prices)) if boxes and prices.participants else 0.0
        if bound > self._aim:
            seat_gains = self._arrays.seats(boxes)
            requesters = self._arrays.requesters(prices)
            found, passes = bound_teams(seat_gains, requesters, tolls, self._aim, TUNING.toll_sweeps)
            bound = min(bound, with_margin(found))
            self._steps += prices.participants * _steps_per_requester(len(boxes), passes)
        self._steps += TUNING.steps_per_branch
        return _TeamBranch(prices, bound, boxes, tolls, next(self._numbers))

    def _find_proven_bound(self, prices: PriceRange) -> float:
        bounds = [bound for proven, bound in self._bounds_by_range.items() if proven.overlaps(prices)]
        return with_margin(float(max(bounds, default=np.inf)))


def _filled_and_large_first(seat: Seat) -> tuple[bool, int, int]:
    box = seat.box
    return not box.is_filled, -box.largest_reach, box.suppliers[0]


def _steps_per_requester(seats: int, passes: int) -> float:
    """Return the work of `bound_teams`: a bill for each subset, and in each pass a scan of the bills and a cutoff."""
    subsets: int = 2**seats
    return 2 * subsets + passes * (subsets / 2 + 8)
