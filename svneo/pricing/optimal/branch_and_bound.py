"""The default search for the price, over all bids. docs/model.md describes it, under "The search for the optimum".

A bid is named by its position in `Ceiling.levels`, where the highest bid comes first. A bid is *open* while the
ceiling there is high enough to beat the best plan.
"""

from bisect import bisect_right, insort

import numpy as np

from svneo.model.progress import PROVING, Progress, start_task
from svneo.pricing.common.ladder import evenly_spaced
from svneo.pricing.optimal.bound import CoverageMultipliers
from svneo.pricing.optimal.search import PriceSearch
from svneo.pricing.optimal.tuning import TUNING


def branch_and_bound(search: PriceSearch, progress: Progress) -> None:
    """Sweep down the bids for a good plan, and then work on whichever bid could still earn the most."""
    open_bids = _OpenBids(search, _sweep(search, progress))
    bid_count = len(search.ceiling.levels)
    while len(open_bids) and not search.deadline.has_passed():
        progress(PROVING, bid_count - len(open_bids), bid_count)
        open_bids.work_on_the_peak()
    if search.is_exact and len(open_bids) and search.best.takings:
        # The search was cut short. This makes its plan no worse than greedy's at the same price.
        search.visit_without_shortlist(search.best.level)


def _sweep(search: PriceSearch, progress: Progress) -> dict[int, int]:
    """Visit a few bids from the top down, until no lower bid can win. Return the improvement found at each of them."""
    levels = search.ceiling.levels
    advance = start_task(progress, "Searching requesters", levels[-1].participants)
    improvements: dict[int, int] = {}
    for position in evenly_spaced(levels, TUNING.sweep_stops):
        if improvements:
            lower_bids = np.arange(max(improvements) + 1, len(levels))
            if not len(search.still_open(lower_bids)):
                break
        best_before = search.best
        improvements[position] = search.visit(levels[position], advance)
        if search.best is not best_before:
            continue
        # The revenue has stopped rising, so a tight bound may end the sweep.
        if search.ceiling.multipliers.are_all_one:
            search.improve_multipliers(levels[position])
        else:
            search.tighten(levels[position])
    return improvements


class _OpenBids:
    """The bids that are still open, and the work that has been done at the visited bids.

    The *peak* is the open bid with the highest ceiling. Its *anchor* is the lowest visited bid that is not below the
    peak. The ceiling at the peak follows from the bound at the anchor, so work at the anchor lowers the peak.
    """

    def __init__(self, search: PriceSearch, improvements: dict[int, int]) -> None:
        self._search = search
        self._ceiling = search.ceiling
        self._levels = search.ceiling.levels
        self._open = search.still_open(np.arange(len(self._levels)))
        self._visited = sorted(improvements)
        self._improvements = improvements
        """The selector has found this improvement at each visited bid."""
        self._tightened_with: dict[int, CoverageMultipliers] = {}
        self._with_own_multipliers: set[int] = set()

    def __len__(self) -> int:
        return len(self._open)

    def work_on_the_peak(self) -> None:
        """Take the cheapest step that may close the peak, and drop the bids that are no longer open."""
        peak = int(self._open[np.argmax(self._ceiling.takings(self._open))])
        anchor = self._visited[bisect_right(self._visited, peak) - 1]
        if self._is_worth_tightening(anchor):
            self._tightened_with[anchor] = self._ceiling.multipliers
            self._search.tighten(self._levels[anchor])
        elif self._is_worth_new_multipliers(anchor, peak):
            self._with_own_multipliers.add(anchor)
            self._search.improve_multipliers(self._levels[anchor])
        elif anchor != peak:
            self._visit(self._middle_open_bid_below(anchor))
        else:
            self._close(peak)
        self._open = self._search.still_open(self._open)

    def _is_worth_tightening(self, anchor: int) -> bool:
        """Return whether the ceiling's multipliers are new to the anchor, which has had none made for it."""
        if anchor in self._with_own_multipliers:
            return False
        return self._tightened_with.get(anchor) is not self._ceiling.multipliers

    def _is_worth_new_multipliers(self, anchor: int, peak: int) -> bool:
        """Return whether better multipliers at the anchor could close the peak. They cost far more than a visit."""
        if anchor in self._with_own_multipliers:
            return False
        if anchor == peak:
            return True
        most_to_take_off = int(self._ceiling.improvements[anchor]) - self._improvements[anchor]
        excess = int(self._ceiling.improvements[peak]) - self._search.floor_at(self._levels[peak])
        return most_to_take_off > excess

    def _middle_open_bid_below(self, anchor: int) -> int:
        """Return the middle one of the open bids between the anchor and the next lower bid that has been visited."""
        following = bisect_right(self._visited, anchor)
        next_visited = self._visited[following] if following < len(self._visited) else len(self._levels)
        between = self._open[(anchor < self._open) & (self._open < next_visited)]
        return int(between[len(between) // 2])

    def _visit(self, position: int) -> None:
        insort(self._visited, position)
        self._improvements[position] = self._search.visit(self._levels[position])

    def _close(self, position: int) -> None:
        """Finish with a visited bid that no bound has ruled out."""
        if self._search.is_exact:
            self._search.solve_exactly(self._levels[position])
        self._open = self._open[self._open != position]
