"""Lowers the transport bound at the prices that it leaves in doubt, by working on whichever range is highest."""

from fractions import Fraction
from functools import partial
from typing import NamedTuple

from svneo.graph.adjacency import Adjacency
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.bounds.overlap.arrays import RoundResult
from svneo.pricing.terms.bounds.overlap.relaxation import OverlapRelaxation
from svneo.pricing.terms.bounds.overlap.tuning import TUNING
from svneo.pricing.terms.bounds.tangent import Slice
from svneo.pricing.terms.bounds.transport.search import TransportBound
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.range_search import RangeSearch
from svneo.pricing.terms.core.viewer_lists import ViewerLists
from svneo.runtime.compilation import working_time
from svneo.runtime.memory_limits import available_memory
from svneo.runtime.threads import all_threads, on_threads

_BYTES_PER_ENTRY = 100
"""The memory for each viewer in the reach of a candidate, while both halves of a range are worked on."""


class DiscountedRange(NamedTuple):
    prices: PriceRange
    bound: Fraction
    peak: Slice
    """The highest slice of the last round. Its bound is above `bound` if an earlier round or bound did better."""
    last_round: RoundResult
    """The halves of the range go on from this round."""


class _Work(NamedTuple):
    branch: DiscountedRange
    rounds: int
    steps: int


class OverlapBound:
    """`transport` must have been worked out. The search starts from its tolls, and from the `followers` of a plan."""

    def __init__(self, transport: TransportBound, lists: ViewerLists, followers: Adjacency, deadline: Deadline) -> None:
        self._transport = transport
        self._terms = transport.inputs.terms
        self._lists = lists
        self._followers = followers
        self._deadline = deadline
        self._rounds_left = TUNING.most_rounds
        self._steps_left = TUNING.most_steps
        self._round_seconds = 0.0
        """How long the last round took. No round begins that would end after the deadline."""
        self.peak: PriceRange | None = None
        """The prices at which the bound is highest, if `takings` has run any search."""

    def takings(self, known: Fraction) -> Fraction:
        """Return a bound on the takings, which need not go much under the `known` takings of some plan."""
        enough = max(known * (1 + TUNING.close_gap), self._terms.close_above(known))
        highest = self._transport.ranges.highest
        in_doubt = [branch.prices for branch in self._transport.ranges if branch.bound > enough]
        if not in_doubt or self._deadline.has_passed():
            return highest.bound
        prices = PriceRange(self._terms, min(each.low for each in in_doubt), max(each.high for each in in_doubt))
        relaxation = OverlapRelaxation(self._terms, self._lists, prices)
        if not _is_feasible(relaxation.survey_steps, entries=0):
            return highest.bound

        started = working_time()
        start = relaxation.start(self._transport.tolls_in(prices), self._followers)
        self._round_seconds = TUNING.surveys_per_round * (working_time() - started)
        ranges = RangeSearch(DiscountedRange(prices, highest.bound, Slice(prices, highest.bound), start))
        ranges.run(is_worth_refining=partial(self._is_worth_refining, enough), refine=partial(self._refine, enough))
        self.peak = ranges.highest.peak.prices
        elsewhere = [branch.bound for branch in self._transport.ranges if not branch.prices.overlaps(prices)]
        return max([ranges.highest.bound, *elsewhere])

    def _is_worth_refining(self, enough: Fraction, branch: DiscountedRange) -> bool:
        return branch.bound > enough and self._rounds_left > 0 and self._steps_left > 0 and self._has_time()

    def _has_time(self) -> bool:
        return not self._deadline.is_within(self._round_seconds)

    def _refine(self, enough: Fraction, branch: DiscountedRange) -> list[DiscountedRange]:
        """Work on the halves of a range, or on the range itself if it is too narrow to split."""
        halves = branch.prices.halves if branch.prices.width > TUNING.narrowest else None
        done = list(on_threads(partial(self._work_on, branch, enough), halves or [branch.prices], all_threads()))
        self._rounds_left -= sum(work.rounds for work in done)
        self._steps_left -= sum(work.steps for work in done)
        if not halves and abs(done[0].branch.peak.bound - branch.peak.bound) <= TUNING.stalled * branch.bound:
            self._rounds_left = 0
        return [work.branch for work in done]

    def _work_on(self, wider: DiscountedRange, enough: Fraction, prices: PriceRange) -> _Work:
        """Run rounds on a part of a wider range, for as long as each round closes a good part of the gap."""
        relaxation = OverlapRelaxation(self._terms, self._lists, prices)
        bound = min(wider.bound, self._transport.takings_in(prices))
        result = wider.last_round
        worthwhile_fall = TUNING.worthwhile_fall + TUNING.fall_per_width * prices.width
        peak = Slice(prices, wider.peak.bound)
        rounds = 0
        steps = 0
        while bound > enough and rounds < TUNING.rounds_at_once and self._has_time():
            entries = relaxation.entries_after(result)
            round_steps = relaxation.survey_steps + TUNING.steps_per_entry * entries
            if not _is_feasible(round_steps, entries=entries):
                break
            started = working_time()
            result, tangent = relaxation.next_round(result)
            self._round_seconds = working_time() - started
            rounds += 1
            steps += round_steps

            bound_before = peak.bound
            peak = tangent.highest(enough)
            bound = min(bound, peak.bound)
            if abs(bound_before - peak.bound) < worthwhile_fall * (peak.bound - enough):
                break
        return _Work(DiscountedRange(prices, bound, peak, result), rounds, steps)


def _is_feasible(round_steps: int, *, entries: int) -> bool:
    return TUNING.least_rounds * round_steps <= TUNING.most_steps and _BYTES_PER_ENTRY * entries <= available_memory()
