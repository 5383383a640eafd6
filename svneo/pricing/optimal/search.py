"""The state of a search for the price, and the steps that improve it. branch_and_bound.py and scan.py take steps."""

from dataclasses import replace
from functools import partial

import numpy as np

from svneo.model.arrays import Counts
from svneo.model.progress import Advance, silent
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import NOBODY, SupplierSelection
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.hiring import Hiring, Selector
from svneo.pricing.common.ladder import PriceLevel
from svneo.pricing.common.priced_selection import NO_TRADE, PricedSelection
from svneo.pricing.optimal.bound import CoverageMultipliers, find_bound
from svneo.pricing.optimal.ceiling import Ceiling
from svneo.pricing.optimal.optimum import best_selection, first_among_equals
from svneo.pricing.optimal.tuning import TUNING
from svneo.pricing.paper.brute_force import brute
from svneo.pricing.paper.greedy import greedy
from svneo.pricing.paper.topvis import topvis


class PriceSearch:
    """Keeps the best plan so far, and a ceiling over all other plans.

    From the cheapest to the dearest, the steps are `tighten`, `visit`, `improve_multipliers` and `solve_exactly`.
    """

    def __init__(self, audience: Audience, bid_levels: list[PriceLevel], deadline: Deadline) -> None:
        parameters = audience.ladder.parameters
        self.audience = audience
        self.deadline = deadline
        self.selector = _choose_selector(audience)
        self.is_exact = parameters.select == "optimal"
        """Whether the best set of suppliers is wanted, and not only the selector's answer."""
        self._tolerated_gap = parameters.tolerated_gap
        multipliers = CoverageMultipliers.all_one(audience.reach, requester_count=bid_levels[-1].participants)
        self.ceiling = Ceiling(audience, bid_levels, multipliers)
        self.best = NO_TRADE

    def floor_at(self, level: PriceLevel) -> int:
        """Return the least improvement at `level` that beats the best plan by more than the tolerated gap."""
        return self.best.floor_at(level, self._tolerated_gap)

    def still_open(self, positions: Counts) -> Counts:
        """Return those of the ceiling's positions at which the best plan could still be beaten."""
        most_takings = self.ceiling.takings(positions)
        takings_to_match = int(self.best.takings * (1 + self._tolerated_gap))
        is_higher_price = positions < self.ceiling.count_above(self.best.level.ticks)
        can_win_a_tie = is_higher_price & (most_takings == takings_to_match) & (most_takings > 0)
        return np.compress((most_takings > takings_to_match) | can_win_a_tie, positions)

    def consider(self, candidate: PricedSelection) -> None:
        if candidate.beats(self.best):
            self.best = candidate

    def tighten(self, level: PriceLevel) -> None:
        """Lower the ceiling with the weights at a level, and the multipliers that are at hand."""
        self.ceiling.tighten(level.participants, self.audience.at(level).whole.weights)

    def visit(self, level: PriceLevel, advance: Advance = silent) -> int:
        """Run the selector at a level, and return its improvement. Where a proof follows, a shortlist is enough."""
        hiring = self.audience.at(level, advance)
        if self.is_exact:
            hiring = self._shortlisted(level, hiring, spares=TUNING.spares_for_a_visit)
        selection = hiring.choose(self.selector)
        self.consider(PricedSelection(level, selection))
        return selection.improvement

    def visit_without_shortlist(self, level: PriceLevel) -> None:
        selection = self.audience.at(level).choose(self.selector)
        self.consider(PricedSelection(level, selection))

    def improve_multipliers(self, level: PriceLevel) -> None:
        """Look for better multipliers at a level, which nearly suit the next price too, and lower the ceiling."""
        hiring = self.audience.at(level)
        shortlist = self._shortlisted(level, hiring, spares=TUNING.spares_for_multipliers).rest
        if shortlist.size:
            multipliers = find_bound(shortlist, self.ceiling.multipliers, greedy(shortlist)).multipliers
            if multipliers is not self.ceiling.multipliers:
                self.ceiling.adopt(multipliers)
        self.ceiling.tighten(level.participants, hiring.whole.weights)

    def solve_exactly(self, level: PriceLevel) -> None:
        """Find the best set of suppliers at a level, or prove that no set there beats the best plan."""
        floor = self.floor_at(level)
        if self.ceiling.improvement_at(level) < floor:
            return
        hiring = self.audience.at(level)
        further = NOBODY
        bound = hiring.given.improvement
        if hiring.rest.size:
            further_floor = floor - hiring.given.improvement
            solved = best_selection(hiring.rest, further_floor, self.ceiling.multipliers, self.deadline)
            further = solved.selection
            bound += int(solved.bound)
        self.consider(PricedSelection(level, hiring.with_given(further)))
        self.ceiling.record_bound(level, bound)

    def final_selection(self, hiring: Hiring) -> SupplierSelection:
        """Return the best plan's suppliers in ascending order, with ties between sets broken and the idle dropped.

        `hiring` is the problem at the best plan's price.
        """
        further = hiring.without_given(self.best.selection)
        is_optimum = self.is_exact and not self.deadline.was_hit and not self._tolerated_gap
        if further.improvement and is_optimum:
            further = first_among_equals(hiring.rest, further, self.ceiling.multipliers, self.deadline)
        further = hiring.rest.without_idle(further) if further.improvement else NOBODY
        suppliers = np.sort(hiring.with_given(further).suppliers)
        return SupplierSelection(suppliers, self.best.selection.improvement)

    def _shortlisted(self, level: PriceLevel, hiring: Hiring, spares: int) -> Hiring:
        """Keep only the suppliers who are likely to matter. Bounds and proofs never rest on a shortlist."""
        length = spares + TUNING.shortlist_per_hire * hiring.rest.size
        likely = np.r_[self.ceiling.promising(level, length), self.best.selection.suppliers]
        pool = hiring.rest.pool
        return replace(hiring, rest=hiring.rest.among(pool[np.isin(pool, likely)]))


def _choose_selector(audience: Audience) -> Selector:
    """Return the selector that `--select` names. For `optimal` that is greedy, which `solve_exactly` improves on."""
    select = audience.ladder.parameters.select
    if select == "topvis":
        return partial(topvis, visibility=audience.supplier_visibility())
    if select == "brute":
        return brute
    return greedy
