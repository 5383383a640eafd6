"""An outcome with other figures, fewer follows or other keys."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import compress, pairwise
from typing import Any

import numpy as np

from svneo.model.arrays import Mask
from svneo.model.outcome import Campaign, Outcome
from svneo.model.settlement import Settlement
from svneo.model.users import UserId, id_order


def settled(quote: Outcome, settlement: Settlement) -> Outcome:
    """The quote, with the settlement's figures in place of the promised ones."""
    gains = {user: bill.billed for user, bill in settlement.bills.items()}
    contributions = {user: share.contribution for user, share in settlement.shares.items()}
    return replace(revised(quote, gains, contributions), settlement=settlement)


def revised(outcome: Outcome, gains: Mapping[UserId, int], contributions: Mapping[UserId, Fraction]) -> Outcome:
    """The same follows with these exact figures, sorted anew."""
    hires = [hire._replace(contribution=contributions[hire.user], error_bound=None) for hire in outcome.suppliers]
    order = sorted(range(len(hires)), key=lambda at: (-hires[at].contribution, id_order(hires[at].user)))
    places = {old: new for new, old in enumerate(order)}
    sales = (
        sale._replace(
            gain=gains[sale.user], followers=sale.followers and tuple(sorted(places[at] for at in sale.followers))
        )
        for sale in outcome.requesters
    )
    return replace(
        outcome,
        suppliers=tuple(hires[at] for at in order),
        requesters=tuple(sorted(sales, key=lambda sale: (-sale.gain, id_order(sale.user)))),
        curves=None,
    )


def keeping(outcome: Outcome, kept: Mask, staying: Collection[UserId] = ()) -> Outcome:
    """Only these of `outcome.follow_list`. A member who thereby loses its last follow goes, unless it is `staying`."""
    if kept.all():
        return outcome
    follows = outcome.follow_list.only(kept)
    stays = (follows.supplier_counts > 0) | (outcome.follow_list.supplier_counts == 0)
    stays |= np.array([user in staying for user in follows.suppliers])
    places = (np.cumsum(stays) - 1)[follows.by].tolist()
    spans = zip(outcome.requesters, pairwise([0, *follows.requester_counts.cumsum().tolist()]), strict=True)
    sales = (sale._replace(followers=tuple(places[start:stop])) for sale, (start, stop) in spans if start < stop)
    return replace(outcome, suppliers=tuple(compress(outcome.suppliers, stays)), requesters=tuple(sales))


def renamed(outcome: Outcome, names: Mapping[UserId, UserId]) -> Outcome:
    """The members keep their places."""
    if not names:
        return outcome
    if campaign := outcome.campaign:
        stated: Any = ({names.get(user, user): term for user, term in side.items()} for side in campaign[1:])
        campaign = Campaign(campaign.name, *stated)
    return replace(
        outcome,
        suppliers=tuple(hire._replace(user=names.get(hire.user, hire.user)) for hire in outcome.suppliers),
        requesters=tuple(sale._replace(user=names.get(sale.user, sale.user)) for sale in outcome.requesters),
        campaign=campaign,
    )
