"""Functions that return a changed copy of an outcome: with other figures, with fewer follows, or under other keys."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import compress
from typing import TypeVar

import numpy as np

from svneo.model.arrays import Mask
from svneo.model.outcome import Campaign, Outcome, Sale
from svneo.model.settlement import Settlement
from svneo.model.terms import TERMS
from svneo.model.users import UserId, id_order

T = TypeVar("T")


def settled(quote: Outcome, settlement: Settlement) -> Outcome:
    """Return the quote with the settlement's billed figures in place of the promised figures."""
    gains = {requester: bill.billed for requester, bill in settlement.bills.items()}
    contributions = {supplier: share.contribution for supplier, share in settlement.shares.items()}
    return replace(revised(quote, gains, contributions), settlement=settlement)


def revised(outcome: Outcome, gains: Mapping[UserId, int], contributions: Mapping[UserId, Fraction]) -> Outcome:
    """Return the same plan with these exact gains and contributions, and with the members sorted by the new figures."""
    hires = [hire._replace(contribution=contributions[hire.user], error_bound=None) for hire in outcome.suppliers]
    order = sorted(range(len(hires)), key=lambda at: (-hires[at].contribution, id_order(hires[at].user)))
    new_positions = {old: new for new, old in enumerate(order)}

    def revised_sale(sale: Sale) -> Sale:
        followers = sale.followers
        if followers:  # A sale lists its followers by their positions among the suppliers, which have moved.
            followers = tuple(sorted(new_positions[old] for old in followers))
        return sale._replace(gain=gains[sale.user], followers=followers)

    sales = sorted(map(revised_sale, outcome.requesters), key=lambda sale: (-sale.gain, id_order(sale.user)))
    return replace(outcome, suppliers=tuple(hires[at] for at in order), requesters=tuple(sales), curves=None)


def keeping(outcome: Outcome, kept: Mask, staying: Collection[UserId] = ()) -> Outcome:
    """Return the plan with only the `kept` follows of `outcome.follow_list`.

    A member who thereby loses its last follow leaves the plan, except for the suppliers in `staying`.
    """
    if kept.all():
        return outcome
    follows = outcome.follow_list.only(kept)

    keeps_a_follow = follows.supplier_counts > 0
    had_no_follow = outcome.follow_list.supplier_counts == 0
    must_stay = np.array([supplier in staying for supplier in follows.suppliers])
    stays = keeps_a_follow | had_no_follow | must_stay
    hires = tuple(compress(outcome.suppliers, stays))

    new_positions = np.cumsum(stays) - 1
    followers = new_positions[follows.supplier_of].tolist()
    sales = tuple(
        sale._replace(followers=tuple(followers[start:stop]))
        for sale, (start, stop) in zip(outcome.requesters, follows.requester_spans(), strict=True)
        if start < stop
    )
    return replace(outcome, suppliers=hires, requesters=sales)


def renamed(outcome: Outcome, names: Mapping[UserId, UserId]) -> Outcome:
    """Return the outcome with the members in the same order, under new keys. `names` maps an old key to its new key."""
    if not names:
        return outcome
    return replace(
        outcome,
        suppliers=tuple(hire._replace(user=names.get(hire.user, hire.user)) for hire in outcome.suppliers),
        requesters=tuple(sale._replace(user=names.get(sale.user, sale.user)) for sale in outcome.requesters),
        campaign=None if outcome.campaign is None else _renamed_campaign(outcome.campaign, names),
    )


def _renamed_campaign(campaign: Campaign, names: Mapping[UserId, UserId]) -> Campaign:
    # A user outside the plan may have had the key that a member has now. The member's terms then take that place.
    displaced = set(names.values()) - set(names)

    def renamed_keys(by_user: Mapping[UserId, T]) -> dict[UserId, T]:
        return {names.get(user, user): value for user, value in by_user.items() if user not in displaced}

    values_by_term = {term: renamed_keys(campaign.values_of(term)) for term in TERMS}
    defaulted = campaign.defaulted
    if defaulted is not None:
        defaulted = {term: set(renamed_keys(dict.fromkeys(users))) for term, users in defaulted.items()}
    return Campaign.of(campaign.name, values_by_term, defaulted)
