"""Says why each member is not in a finished plan, and whether a larger budget would serve more."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.market import Market
from svneo.model.outcome import Outcome
from svneo.model.unserved import Group, Unserved
from svneo.model.users import UserId
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.ladder import Ladder

_WORTH_SAYING = 0.01
"""The budget counts as binding if further hires could add more than this share of the plan's new viewers."""

_MembersByReason = defaultdict[Group, list[UserId]]


class _WillingSuppliers(NamedTuple):
    """The suppliers who are willing at a plan's price. Each array has an entry for each of `users`."""

    users: list[UserId]
    is_hired: Mask
    reach_sizes: Counts
    spare_follows: Counts
    """Each supplier could make so many follows beyond those of the plan."""

    @classmethod
    def of(cls, outcome: Outcome, audience: Audience, pool: Indices, participants: int) -> "_WillingSuppliers":
        ladder = audience.ladder
        users = [ladder.suppliers[supplier] for supplier in pool.tolist()]
        follows_made = dict(zip((hire.user for hire in outcome.suppliers), outcome.follow_counts, strict=True))
        is_hired = np.array([user in follows_made for user in users], np.bool_)
        follow_limits = ladder.market.max_follows
        spare_follows = np.array([min(follow_limits.get(user, participants), participants) for user in users], np.int64)
        spare_follows[is_hired] -= np.array([follows_made[user] for user in users if user in follows_made], np.int64)
        return cls(users, is_hired, audience.reach.sizes[pool], spare_follows)

    @property
    def can_bring_more(self) -> Mask:
        """Which suppliers have a follow to spare, and reach at least one viewer."""
        return (self.spare_follows > 0) & (self.reach_sizes > 0)


def with_unserved(outcome: Outcome, ladder: Ladder, audience: Audience | None, everyone: Market) -> Outcome:
    """Return the outcome with a reason for each member who is not in its plan.

    `everyone` is the market that still has the members who were excluded.
    """
    unserved: _MembersByReason = defaultdict(list)
    excluded = outcome.parameters.exclude
    unserved["requester", "excluded"] = [user for user in excluded if user in everyone.bids]
    unserved["supplier", "excluded"] = [user for user in excluded if user in everyone.asks]
    if outcome.price is None or audience is None:
        _explain_no_trade(ladder.market, unserved)
        return replace(outcome, unserved=Unserved.of(unserved))

    participant_count, pool = ladder.trading_at(outcome.price)
    participants = ladder.requesters[:participant_count]
    willing = _WillingSuppliers.of(outcome, audience, pool, participant_count)
    unserved["requester", "bid_under_price"] = ladder.requesters[participant_count:]
    unserved["supplier", "ask_over_price"] = list(ladder.market.asks.keys() - set(willing.users))
    _explain_willing_suppliers(outcome, willing, unserved)
    if len(outcome.requesters) < participant_count:
        cheapest_follow = _cheapest_follow(outcome, outcome.price, willing)
        for user in set(participants).difference(sale.user for sale in outcome.requesters):
            unserved["requester", _why_not_served(ladder.market, user, cheapest_follow)].append(user)
    outcome = replace(outcome, unserved=Unserved.of(unserved))

    if outcome.terms and _is_budget_reached(outcome):
        further_viewers = _estimate_further_viewers(outcome, ladder.market, participants, willing)
        is_binding = further_viewers > _WORTH_SAYING * outcome.improvement
        outcome = replace(outcome, terms=outcome.terms._replace(budget_binding=is_binding))
    return outcome


def _is_budget_reached(outcome: Outcome) -> bool:
    return len(outcome.suppliers) >= outcome.parameters.most_hires


def _explain_no_trade(market: Market, unserved: _MembersByReason) -> None:
    for user in market.bids:
        reason = _used_up_term(market, user) or "no_trade"
        unserved["requester", reason].append(user)
    for user in market.asks:
        reason = "no_limit_left" if market.max_follows.get(user) == 0 else "no_trade"
        unserved["supplier", reason].append(user)


def _explain_willing_suppliers(outcome: Outcome, willing: _WillingSuppliers, unserved: _MembersByReason) -> None:
    passed_over = "budget_reached" if _is_budget_reached(outcome) else "not_needed"
    suppliers = zip(willing.users, willing.is_hired.tolist(), willing.spare_follows.tolist(), strict=True)
    for user, is_hired, spare_follows in suppliers:
        if not is_hired:
            reason = passed_over if spare_follows else "no_limit_left"
            unserved["supplier", reason].append(user)


def _cheapest_follow(outcome: Outcome, price: Fraction, willing: _WillingSuppliers) -> Fraction | None:
    """Return the price of the smallest reach among the suppliers who could make another follow, if any could."""
    is_available = willing.can_bring_more
    if _is_budget_reached(outcome):
        is_available = is_available & willing.is_hired
    if not is_available.any():
        return None
    return price * int(willing.reach_sizes[is_available].min())


def _used_up_term(market: Market, requester: UserId) -> str | None:
    """Return the reason to give if the requester's cap or follower limit is 0."""
    if market.max_spend.get(requester) == 0:
        return "no_cap_left"
    if market.max_new_followers.get(requester) == 0:
        return "no_limit_left"
    return None


def _why_not_served(market: Market, requester: UserId, cheapest_follow: Fraction | None) -> str:
    """Return the reason why a requester who bids the price or more has no new follower."""
    used_up = _used_up_term(market, requester)
    if used_up:
        return used_up
    if cheapest_follow is None:
        return "no_supplier_left"
    cap = market.max_spend.get(requester)
    if cap is not None and cap < cheapest_follow:
        return "cap_too_small"
    return "nothing_to_gain"


def _estimate_further_viewers(
    outcome: Outcome, market: Market, participants: list[UserId], willing: _WillingSuppliers
) -> float:
    """Estimate how many more viewers the willing suppliers who are not hired could bring, if they were hired."""
    is_waiting = willing.can_bring_more & ~willing.is_hired
    if not is_waiting.any():
        return 0
    reach_sizes = willing.reach_sizes[is_waiting]
    most_viewers = reach_sizes * willing.spare_follows[is_waiting]
    affordable = np.array(_affordable_gains_left(outcome, market, participants))
    affordable = affordable[affordable >= reach_sizes.min()]
    demand = affordable.sum()
    supply = most_viewers[reach_sizes <= affordable.max(initial=0)].sum()
    return float(min(demand, supply))


def _affordable_gains_left(outcome: Outcome, market: Market, participants: list[UserId]) -> list[float]:
    """Return how many more viewers each participant can pay for. Skip the participants at their follower limits."""
    price = float(outcome.price or 1)
    sales = {sale.user: sale for sale in outcome.requesters}
    gains_left = []
    for user in participants:
        sale = sales.get(user)
        gain = sale.gain if sale else 0
        followers = len(sale.followers) if sale and sale.followers else 0
        follower_limit = market.max_new_followers.get(user)
        if follower_limit is None or followers < follower_limit:
            affordable_gain = float(market.max_spend.get(user, np.inf)) / price
            gains_left.append(affordable_gain - gain)
    return gains_left
