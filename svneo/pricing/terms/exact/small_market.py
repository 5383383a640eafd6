"""Asks HiGHS for the follows with the most gain in a small market, and checks the answer."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Mask
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.highs import solve
from svneo.pricing.terms.core.gain_table import GainTable
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.team_gains import Team, TeamPlan
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.exact.program import FollowProgram, NewViewers, PossibleFollow
from svneo.pricing.terms.exact.tuning import TUNING


class SolvedFollows(NamedTuple):
    plan: TeamPlan
    """The best follows that HiGHS found, with their gains counted again in integers. There may be no follow."""
    most_gain: int | None
    """No follows bring more new viewers in all. None if HiGHS proved no bound."""


class SmallMarket:
    """A market whose gain table has every supplier and every requester."""

    def __init__(self, terms: TermArrays, table: GainTable, deadline: Deadline) -> None:
        self._terms = terms
        self._table = table
        self._deadline = deadline
        self._everyone = Team(table, np.arange(len(table.suppliers), dtype=np.int32), len(table.requesters))
        self._new_viewers = NewViewers.of(table)
        self.nodes_spent = 0
        """The work of all solves so far, in branch-and-bound nodes of HiGHS."""

    def best_at(self, price: Fraction) -> TeamPlan:
        participants = self._table.requesters[: self._terms.participants(price)]
        affordable_gains = self._terms.affordable_gains(price, participants)
        return self._solve(price, affordable_gains, self._terms.willing(price)).plan

    def best_in(self, prices: PriceRange) -> SolvedFollows:
        """Solve a range on its most generous terms. The plan has the range's highest price, and may pass caps."""
        return self._solve(prices.high, prices.affordable_gains(), prices.willing())

    def _solve(self, price: Fraction, affordable_gains: Counts, is_willing: Mask) -> SolvedFollows:
        """The requesters who take part are the first requesters, one for each of `affordable_gains`."""
        participants = len(affordable_gains)
        follows = np.zeros(self._table.gains.T.shape, np.bool_)
        possible = self._possible_follows(affordable_gains, is_willing)
        if not possible:
            return SolvedFollows(TeamPlan(price, self._everyone, follows, self._everyone.count(follows)), most_gain=0)

        highs = FollowProgram(self._terms, self._new_viewers, possible, affordable_gains).highs
        highs.setOptionValue("mip_max_nodes", max(1, TUNING.most_nodes - self.nodes_spent))
        answer = solve(highs, self._deadline)
        self.nodes_spent += answer.nodes + len(possible) // TUNING.follows_per_node
        for follow, value in zip(possible, answer.values or (), strict=False):
            follows[follow.requester, follow.supplier] = value > 0.5
        gains = self._everyone.count(follows)
        if (gains[:participants] > affordable_gains).any():  # The tolerances of HiGHS are no excuse for passing a cap.
            follows[:] = False
            gains[:] = 0
        plan = TeamPlan(price, self._everyone, follows, gains)
        return SolvedFollows(plan, _trusted_bound(answer.most_gain, found_gain=int(gains.sum())))

    def _possible_follows(self, affordable_gains: Counts, is_willing: Mask) -> list[PossibleFollow]:
        """Return the follows by willing suppliers that bring a viewer and would not pass a cap by themselves."""
        single_gains = self._table.gains[:, : len(affordable_gains)]
        is_possible = is_willing[:, None] & (single_gains > 0) & (single_gains <= affordable_gains)
        return [PossibleFollow(supplier, requester) for supplier, requester in np.argwhere(is_possible).tolist()]


def _trusted_bound(claimed_bound: float, *, found_gain: int) -> int | None:
    """Return the bound from HiGHS with a margin for its tolerances, or None if it is infinite or plainly false."""
    bound = claimed_bound * (1 + TUNING.relative_doubt) + TUNING.absolute_doubt
    if math.isfinite(bound) and bound >= found_gain:
        return math.floor(bound)
    return None
