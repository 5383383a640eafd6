"""The overlap bound in one range of prices, round by round. Money is counted in viewers."""

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Floats
from svneo.pricing.terms.bounds.overlap.arrays import (
    Discounts,
    Lessons,
    Multipliers,
    RoundResult,
    Shortlists,
    empty_lists,
)
from svneo.pricing.terms.bounds.overlap.learning import FractionalPlan
from svneo.pricing.terms.bounds.overlap.sharing import shared_viewers
from svneo.pricing.terms.bounds.overlap.survey import Findings, SurveyedMarket, SurveyRules, survey
from svneo.pricing.terms.bounds.overlap.tuning import TUNING
from svneo.pricing.terms.bounds.surplus import Options
from svneo.pricing.terms.bounds.tangent import Tangent
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.viewer_lists import ViewerLists


class OverlapRelaxation:
    """The bound is the most that the hires could collect in tolls, plus each requester's best bill less tolls."""

    def __init__(self, terms: TermArrays, lists: ViewerLists, prices: PriceRange) -> None:
        self._terms = terms
        self._prices = prices
        self._count = prices.participants
        self._viewer_count = lists.viewer_count
        self._willing = terms.ladder.by_ask[: np.count_nonzero(prices.willing())]
        self._reach = lists.reach.take(self._willing)
        self._follow_limits = np.minimum(terms.follow_limits[self._willing], self._count).astype(np.float64)

        follower_limits = terms.follower_limits[: self._count]
        self._market = SurveyedMarket(
            reaches=(self._reach.sizes * (self._follow_limits > 0)).astype(np.int32),
            reaching=self._willing_by_ask(lists.reaching).as_lists(),
            visible=lists.visible.as_lists(),
            barred=self._willing_by_ask(terms.barred).as_lists(),
            most_bills=prices.most_bills(lists.viewer_count, at=prices.middle),
            affordable_gains=prices.affordable_gains() * (follower_limits > 0),
            follower_limits=follower_limits,
            vacancies=np.minimum(follower_limits + TUNING.spare_vacancies, TUNING.most_vacancies),
        )
        sightings = np.bincount(lists.visible.first(self._count).members, minlength=lists.viewer_count)
        overlaps = int((sightings * np.diff(self._market.reaching.offsets)).sum())
        self.survey_steps = TUNING.steps_per_pair * self._count * len(self._willing) + overlaps
        """The work of one survey."""

    def start(self, tolls: Floats, followers: Adjacency) -> RoundResult:
        """Return a start from a toll for every supplier, and a plan's followers of every requester."""
        tolls = tolls[self._willing]
        followers = self._willing_by_ask(followers.first(self._count))
        whole_follows = np.ones(len(followers.members))
        no_discounts = Discounts(Adjacency.empty(self._count).as_lists(), np.empty(0))
        findings = self._survey(
            Multipliers(tolls, bill_shares=np.ones(self._count), slot_tolls=np.zeros(self._count)),
            no_discounts,
            Shortlists(followers.as_lists(), gains=whole_follows, follows=whole_follows),
            seed=0,
        )
        hires = np.zeros(len(tolls))
        hires[followers.members] = 1
        multipliers = Multipliers(tolls, findings.multipliers, findings.slot_tolls)
        lessons = Lessons(multipliers, hires, leeways=np.full(len(tolls), TUNING.first_leeway))
        return RoundResult(lessons, no_discounts, findings.shortlists, findings.best_bids, rounds=0)

    def entries_after(self, last: RoundResult) -> int:
        """Count the viewers in all the candidates' reaches, which decide a round's memory and much of its work."""
        return int(self._reach.sizes[self._still_possible(last.shortlists).candidates.members].sum())

    def next_round(self, last: RoundResult) -> tuple[RoundResult, Tangent]:
        """Go on from a round on this range or on a wider range. Return the terms of the bound too."""
        shortlists = self._still_possible(last.shortlists)
        candidates = shortlists.candidates
        sharing = shared_viewers(candidates, self._reach, self._market.visible, last.discounts, self._viewer_count)
        budget = self._terms.ladder.parameters.most_hires
        plan = FractionalPlan(self._market, self._follow_limits, budget, shortlists, sharing)
        lessons = plan.learn(last)

        discounts = _without_zeros(sharing.discounts)
        rounds = last.rounds + 1
        findings = self._survey(lessons.multipliers, discounts, shortlists, seed=rounds)
        result = RoundResult(lessons, discounts, findings.shortlists, findings.best_bids, rounds)
        return result, self._tangent(findings, lessons.multipliers.tolls)

    def _willing_by_ask(self, suppliers: Adjacency) -> Adjacency:
        """Number the suppliers of each row by rising ask, and leave out those who are unwilling in this range."""
        ranks = Adjacency(suppliers.offsets, self._terms.ask_ranks[suppliers.members])
        return ranks.keeping(ranks.members < len(self._willing))

    def _still_possible(self, shortlists: Shortlists) -> Shortlists:
        """Return a copy without the members who do not trade in this range, and the follows that would pass a cap."""
        candidates = Adjacency(*shortlists.candidates).first(self._count)
        gains = shortlists.gains[: len(candidates.members)]
        follows = shortlists.follows[: len(candidates.members)]
        is_affordable = gains <= self._market.affordable_gains[candidates.owners]
        is_possible = is_affordable & (candidates.members < len(self._willing))
        return Shortlists(candidates.keeping(is_possible).as_lists(), gains[is_possible], follows[is_possible])

    def _survey(self, multipliers: Multipliers, discounts: Discounts, old: Shortlists, *, seed: int) -> Findings:
        supplier_count = len(self._willing)
        space = int(self._market.vacancies.sum() + np.count_nonzero(old.follows))
        findings = Findings(
            multipliers=np.empty(self._count),
            surpluses=np.empty(self._count),
            slot_tolls=np.empty(self._count),
            best_bids=np.zeros(supplier_count),
            shortlists=Shortlists(empty_lists(self._count, space), gains=np.empty(space), follows=np.empty(space)),
        )
        # NumPy promises the same numbers from `RandomState` in every version.
        lucks = TUNING.luck * np.random.RandomState(seed).random_sample(2 * supplier_count)
        rules = SurveyRules(TUNING.worst_loss, lucks, seed)
        survey(self._market, multipliers, discounts, old, rules, Options.for_at_most(supplier_count), findings)
        return findings

    def _tangent(self, findings: Findings, tolls: Floats) -> Tangent:
        incomes = np.zeros(len(self._terms.follow_limits))
        incomes[self._willing] = tolls * self._follow_limits
        return Tangent(self._terms, self._prices, self._viewer_count, findings.multipliers, findings.surpluses, incomes)


def _without_zeros(discounts: Discounts) -> Discounts:
    is_given = discounts.shares > 0
    return Discounts(Adjacency(*discounts.viewers).keeping(is_given).as_lists(), discounts.shares[is_given])
