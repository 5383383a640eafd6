"""Says why each member is not in a finished plan, and whether a larger budget would serve more."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

import numpy as np

from svneo.model.arrays import Counts
from svneo.model.market import Market
from svneo.model.outcome import Outcome
from svneo.model.unserved import Group, Unserved
from svneo.model.users import UserId
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.ladder import Ladder

_WORTH_SAYING = 0.01
"""The share of the plan's viewers that further hires must be able to add."""


def with_unserved(outcome: Outcome, ladder: Ladder, audience: Audience | None, everyone: Market) -> Outcome:
    """`everyone` still has the members who were excluded."""
    market, excluded, found = ladder.market, outcome.parameters.exclude, defaultdict[Group, list[UserId]](list)
    found["requester", "excluded"] = [user for user in excluded if user in everyone.bids]
    found["supplier", "excluded"] = [user for user in excluded if user in everyone.asks]
    if outcome.price is None or audience is None:
        for user in market.bids:
            found["requester", _used_up(market, user) or "no_trade"].append(user)
        for user in market.asks:
            found["supplier", "no_limit_left" if market.max_follows.get(user) == 0 else "no_trade"].append(user)
        return replace(outcome, unserved=Unserved.of(found))

    participants, pool = ladder.trading_at(outcome.price)
    willing = [ladder.suppliers[at] for at in pool.tolist()]
    found["requester", "bid_under_price"] = ladder.requesters[participants:]
    found["supplier", "ask_over_price"] = list(market.asks.keys() - set(willing))
    made = dict(zip((hire.user for hire in outcome.suppliers), outcome.follow_counts, strict=True))
    is_full = len(made) >= outcome.parameters.most_hires
    spare = np.array([min(market.max_follows.get(user, participants), participants) for user in willing], np.int64)
    is_hired = np.array([user in made for user in willing], np.bool_)
    passed_over = "budget_reached" if is_full else "not_needed"
    for user, limit in zip(willing, spare.tolist(), strict=True):
        if user not in made:
            found["supplier", passed_over if limit else "no_limit_left"].append(user)

    sizes = audience.reach.sizes[pool]
    spare[is_hired] -= np.array([made[user] for user in willing if user in made], np.int64)
    free = sizes[(spare > 0) & (sizes > 0) & (is_hired | (not is_full))]
    if len(outcome.requesters) < participants:
        cheapest = outcome.price * int(free.min()) if len(free) else None
        for user in set(ladder.requesters[:participants]).difference(sale.user for sale in outcome.requesters):
            found["requester", _used_up(market, user) or _why_unserved(market, user, cheapest)].append(user)
    outcome = replace(outcome, unserved=Unserved.of(found))
    if outcome.terms and is_full:
        waiting = ~is_hired & (spare > 0) & (sizes > 0)
        more = _room_for(outcome, ladder, participants, sizes[waiting], spare[waiting])
        outcome = replace(
            outcome, terms=outcome.terms._replace(budget_binding=more > _WORTH_SAYING * outcome.improvement)
        )
    return outcome


def _used_up(market: Market, requester: UserId) -> str | None:
    if market.max_spend.get(requester) == 0:
        return "no_cap_left"
    return "no_limit_left" if market.max_new_followers.get(requester) == 0 else None


def _why_unserved(market: Market, requester: UserId, cheapest: Fraction | None) -> str:
    """`cheapest` is the price of the smallest reach among the suppliers who could make another follow."""
    if cheapest is None:
        return "no_supplier_left"
    cap = market.max_spend.get(requester)
    return "cap_too_small" if cap is not None and cap < cheapest else "nothing_to_gain"


def _room_for(outcome: Outcome, ladder: Ladder, participants: int, sizes: Counts, limits: Counts) -> float:
    """About how many more viewers the suppliers with these reaches and limits could bring, if they were hired."""
    if not len(sizes):
        return 0
    market, price, sales = ladder.market, float(outcome.price or 1), {sale.user: sale for sale in outcome.requesters}
    rooms = []
    for user in ladder.requesters[:participants]:
        gain, followers = (sales[user].gain, len(sales[user].followers or ())) if user in sales else (0, 0)
        if followers < market.max_new_followers.get(user, followers + 1):
            rooms.append(float(market.max_spend.get(user, np.inf)) / price - gain)
    usable = np.array(rooms)[np.array(rooms) >= sizes.min()]
    return float(min(usable.sum(), (sizes * limits)[sizes <= usable.max(initial=0)].sum()))
