"""Looks for the price: at given levels as the paper does, or by branch and bound over all bids."""

from bisect import bisect_right, insort
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts
from svneo.model.parameters import Parameters
from svneo.model.progress import PROVING, Advance, Progress, silent, start_task
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import NOBODY, Coverage, Selection
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.hiring import Hiring
from svneo.pricing.common.ladder import PriceLevel
from svneo.pricing.optimal.ceiling import Ceiling
from svneo.pricing.optimal.optimum import best_selection, first_among_equals
from svneo.pricing.optimal.relaxation import Multipliers, relax
from svneo.pricing.paper.selection import brute, greedy, topvis

SWEEP_STOPS = 24
_BOUNDS_AFTER_A_SCAN = 16
_CHEAP_SEARCHES = 16
# A shortlist holds twice the budget, and so many more.
_SPARE_TO_OFFER, _SPARE_TO_RELAX = 32, 160


class Offer(NamedTuple):
    level: PriceLevel
    selection: Selection

    @property
    def takings(self) -> int:
        """Ticks × improvement, to which revenue is proportional."""
        return self.level.ticks * self.selection.improvement

    def floor_at(self, level: PriceLevel, gap: Fraction = Fraction()) -> int:
        """The least improvement with which `level` beats this offer by over `gap`. A tie goes to the higher price."""
        return max(1, (int(self.takings * (1 + gap)) - (level.ticks > self.level.ticks)) // level.ticks + 1)


def evenly_spaced(levels: Sequence[PriceLevel], stops: int) -> list[int]:
    """The positions of the first level, the last, and others with about as many requesters between each two."""
    participants = [level.participants for level in levels]
    return sorted(set(np.searchsorted(participants, np.linspace(participants[0], participants[-1], stops)).tolist()))


class PriceSearch:
    """Keeps the best offer so far, and a ceiling over all others."""

    def __init__(self, audience: Audience, bids: list[PriceLevel], deadline: Deadline, progress: Progress) -> None:
        parameters = audience.ladder.parameters
        self._audience, self._progress = audience, progress
        self._exact, self._gap = parameters.select == "optimal", parameters.tolerated_gap
        self._select = _selector(audience, parameters)
        self.deadline = deadline
        self.ceiling = Ceiling(audience, bids, Multipliers.all_one(audience.reach, bids[-1].participants))
        self.best = Offer(PriceLevel(0, 0, 0), NOBODY)

    def scan(self, levels: Sequence[PriceLevel]) -> None:
        """Run the selector at each of the levels, then bound what all other prices could earn."""
        advance = start_task(self._progress, "Searching requesters", levels[-1].participants if levels else 0)
        offers = [Offer(level, self._offer(level, self._audience.at(level, advance))) for level in levels]
        if self._exact:
            for offer in sorted(offers, key=lambda offer: -offer.takings):
                self._solve(offer.level)
        self._lower_ceiling()

    def branch_and_bound(self) -> None:
        """Sweep down the bids for a good offer, then work on whichever bid could still earn the most."""
        levels, found = self.ceiling.levels, self._sweep()
        visited, open_ = sorted(found), np.arange(len(levels))
        bounded_with: dict[int, Multipliers] = {}
        relaxed: set[int] = set()
        while len(open_ := self._still_open(open_)) and not self.deadline.has_passed():
            self._progress(PROVING, len(levels) - len(open_), len(levels))
            top = int(open_[np.argmax(self.ceiling.takings(open_))])
            after = bisect_right(visited, top)
            above, below = visited[after - 1], visited[after] if after < len(visited) else len(levels)
            # Better multipliers take off at most the gap, and cost far more than a visit between.
            gap = self.ceiling.improvements[above] - found[above]
            excess = self.ceiling.improvements[top] - self.best.floor_at(levels[top], self._gap)
            if bounded_with.get(above) is not self.ceiling.multipliers and above not in relaxed:
                bounded_with[above] = self.ceiling.multipliers
                self._tighten(levels[above])
            elif above not in relaxed and (above == top or gap > excess):
                relaxed.add(above)
                self._relax(levels[above])
            elif above < top:
                between = open_[(above < open_) & (open_ < below)]
                middle = int(between[len(between) // 2])
                insort(visited, middle)
                found[middle] = self._visit(levels[middle])
            else:
                if self._exact:
                    self._solve(levels[top])
                open_ = open_[open_ != top]
        if self._exact and len(open_) and self.best.takings:  # Cut short, it is still no worse than greedy.
            self._offer(self.best.level, self._audience.at(self.best.level))

    def winner(self) -> tuple[PriceLevel, Coverage, Selection]:
        """The best offer, with ties between sets broken and idle suppliers dropped."""
        level, selection = self.best
        hiring = self._audience.at(level)
        further = hiring.further(selection)
        if further.improvement and self._exact and not self.deadline.was_hit and not self._gap:
            further = first_among_equals(hiring.rest, further, self.ceiling.multipliers, self.deadline)
        further = hiring.rest.without_idle(further) if further.improvement else NOBODY
        return level, hiring.whole, Selection(np.sort(hiring.joined(further).suppliers), selection.improvement)

    def _sweep(self) -> dict[int, int]:
        """Visit a few bids from the top down, until no lower one can win. Returns the improvement at each position."""
        levels, found = self.ceiling.levels, dict[int, int]()
        advance = start_task(self._progress, "Searching requesters", levels[-1].participants)
        for position in evenly_spaced(levels, SWEEP_STOPS):
            if found and not len(self._still_open(np.arange(max(found) + 1, len(levels)))):
                break
            before = self.best
            found[position] = self._visit(levels[position], advance)
            if self.best is before:  # Past the peak, a tight bound may end the sweep.
                (self._tighten if len(self.ceiling.multipliers.viewers) else self._relax)(levels[position])
        return found

    def _lower_ceiling(self) -> None:
        """Tighten the bound where it is highest, a few times, searching hardly any requester again."""
        relaxed: set[int] = set()
        for _ in range(_BOUNDS_AFTER_A_SCAN):
            top, checkpoints = int(np.argmax(self.ceiling.takings())), self._audience.checkpoints
            wanted = self.ceiling.levels[top].participants
            after = bisect_right(checkpoints, wanted)
            near = checkpoints[max(0, after - 1) : after + 1]
            if any(abs(count - wanted) <= _CHEAP_SEARCHES for count in near):
                near.append(wanted)
            if not (left := [count for count in near if count not in relaxed]):
                break
            relaxed.add(left[0])
            self._relax(self.ceiling.levels[self.ceiling.position(left[0])])

    def _still_open(self, positions: Counts) -> Counts:
        """Those of the bids at which the ceiling leaves room to beat the best offer."""
        is_higher = positions < bisect_right(self.ceiling.levels, -self.best.level.ticks - 1, key=lambda r: -r.ticks)
        takings, enough = self.ceiling.takings(positions), int(self.best.takings * (1 + self._gap))
        is_open = (takings > enough) | (is_higher & (takings == enough) & (takings > 0))
        return np.compress(is_open, positions)

    def _offer(self, level: PriceLevel, hiring: Hiring) -> Selection:
        return self._consider(level, hiring.choose(self._select))

    def _consider(self, level: PriceLevel, selection: Selection) -> Selection:
        if selection.improvement >= self.best.floor_at(level):
            self.best = Offer(level, selection)
        return selection

    def _visit(self, level: PriceLevel, advance: Advance = silent) -> int:
        """Make an offer. Where a proof follows, a rough one will do."""
        hiring = self._audience.at(level, advance)
        return self._offer(
            level, self._shortlisted(level, hiring, _SPARE_TO_OFFER) if self._exact else hiring
        ).improvement

    def _shortlisted(self, level: PriceLevel, hiring: Hiring, spare: int) -> Hiring:
        """With only the suppliers who are likely to matter. Bounds and proofs never rest on this."""
        likely = np.r_[self.ceiling.promising(level, spare + 2 * hiring.rest.size), self.best.selection.suppliers]
        return replace(hiring, rest=hiring.rest.among(hiring.rest.pool[np.isin(hiring.rest.pool, likely)]))

    def _tighten(self, level: PriceLevel) -> None:
        self.ceiling.tighten(level.participants, self._audience.at(level).whole.weights)

    def _relax(self, level: PriceLevel) -> None:
        """Look for better multipliers. Good ones for one price are nearly right for the next."""
        hiring = self._audience.at(level)
        if (rest := self._shortlisted(level, hiring, _SPARE_TO_RELAX).rest).size:
            multipliers = relax(rest, self.ceiling.multipliers, greedy(rest)).multipliers
            if multipliers is not self.ceiling.multipliers:
                self.ceiling.adopt(multipliers)
        self.ceiling.tighten(level.participants, hiring.whole.weights)

    def _solve(self, level: PriceLevel) -> None:
        floor = self.best.floor_at(level, self._gap)
        if self.ceiling.improvements[self.ceiling.position(level.participants)] >= floor:
            hiring, further, bound = self._audience.at(level), NOBODY, 0
            given = hiring.given.improvement
            if hiring.rest.size:
                further, bound = best_selection(hiring.rest, floor - given, self.ceiling.multipliers, self.deadline)
            self._consider(level, hiring.joined(further))
            self.ceiling.settle(level, given + bound)


def _selector(audience: Audience, parameters: Parameters) -> Callable[[Coverage], Selection]:
    """The quick first answer at a price. For `optimal` that is greedy's, which `_solve` then improves on."""
    if parameters.select == "topvis":
        return partial(topvis, visibility=audience.supplier_visibility())
    return brute if parameters.select == "brute" else greedy
