"""Pricing that reads the books: what they take away beforehand, and what a saved quote records for them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from svneo.campaign.allowances import Allowances, in_campaign
from svneo.campaign.ownership import held_pairs
from svneo.graph.source import Source
from svneo.model.arrays import Mask
from svneo.model.books import Basis, Entry, Figures
from svneo.model.follows import NO_PAIRS, Follows, FollowValues, Pairs
from svneo.model.market import Market
from svneo.model.outcome import Campaign, Outcome, Withheld
from svneo.model.progress import Progress, start_task
from svneo.model.revisions import keeping
from svneo.model.users import Users
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.delivery import Delivery


@dataclass(frozen=True, eq=False)
class Remainder:
    """What the books leave to be sold."""

    stated: Market
    """With the caps and limits of the whole campaign."""
    market: Market
    """With what is left of those. A pair that must not be planned, and that no follow joins, is blocked."""
    campaign: str | None
    reserved: Pairs = NO_PAIRS
    """These count as present."""
    awaited: Pairs = NO_PAIRS
    """Those of them that do not exist yet."""
    reserving: Sequence[str] = ()
    """The runs that reserve them."""
    unsaleable: Pairs = NO_PAIRS
    withheld: Withheld | None = None

    @classmethod
    def whole(cls, market: Market, campaign: str | None) -> "Remainder":
        """As if the books were empty."""
        return cls(market, market, campaign)

    def after(
        self, entries: Sequence[Entry], users: Users, exist: Callable[[Pairs], Mask], both_ways: bool
    ) -> "Remainder":
        """Of a `whole` market. `exist` says which of some follows the graph has."""
        is_supplier, is_requester = np.zeros((2, len(users) + 1), np.bool_)
        is_supplier[users.locate(list(self.market.asks))] = is_requester[users.locate(list(self.market.bids))] = True

        def in_market(pairs: Pairs) -> Pairs:
            pairs = pairs.mirrored(both_ways)
            return pairs.only(
                is_supplier[pairs.followers] & is_requester[pairs.followed] & pairs.are_possible
            ).distinct()

        fellows, opened = in_campaign(entries, self.campaign), [entry for entry in entries if not entry.final]
        reserved = held_pairs(opened, users)
        reserved = reserved.only(reserved.are_possible).mirrored(both_ways).distinct()
        sold = in_market(held_pairs((entry for entry in entries if entry.final), users))
        declined = in_market(Pairs.joined(run.follows.only(run.declined).located(users) for run in fellows))
        barred = Pairs.joined([sold, declined])
        is_awaited, is_parted = np.split(~exist(Pairs.joined([reserved, barred])), [reserved.size])
        parted = barred.only(is_parted & ~barred.are_among(reserved))

        allowances = Allowances.of(fellows)
        stated = allowances.inherited(self.market)
        market, used = allowances.lowered(stated)
        withheld = used._replace(
            reserved_follows=sum(int(entry.held.sum()) for entry in opened),
            sold_follows=sold.size,
            declined_follows=declined.size,
            terms_inherited=_terms(stated) - _terms(self.market),
        )
        blocks = market.blocks | set(zip(*map(users.take, parted), strict=True))
        return Remainder(
            stated,
            replace(market, blocks=blocks),
            self.campaign,
            reserved=reserved,
            awaited=reserved.only(is_awaited),
            reserving=[entry.id for entry in entries if entry.stage == "open"],
            unsaleable=Pairs.joined([reserved, barred]),
            withheld=withheld if any(withheld) else None,
        )

    def quote(self, outcome: Outcome, users: Users) -> Outcome:
        """The plan for `market` as a quote. An unsaleable follow that is still in it is present, and brings nothing."""
        if self.unsaleable.size:
            outcome = keeping(outcome, ~outcome.follow_list.located(users).are_among(self.unsaleable))
        terms, campaign = None, None
        if outcome.terms and self.stated.has_terms:
            terms = outcome.terms._replace(blocks=self.stated.block_count)
        if self.campaign is not None:
            # Also of the members who are not in the plan: one may have lowered its cap just so as to stay out.
            stated = self.stated
            campaign = Campaign(self.campaign, stated.max_spend, stated.max_follows, stated.max_new_followers)
        return replace(outcome, terms=terms, campaign=campaign, withheld=self.withheld)


def _terms(market: Market) -> int:
    return len(market.max_spend) + len(market.max_follows) + len(market.max_new_followers)


class OtherRuns(NamedTuple):
    """How they stood before a run was priced."""

    follows: Pairs
    """Those that existed between the members of unsettled runs."""
    settled: Sequence[str]


def as_priced(
    quote: Outcome,
    remainder: Remainder,
    source: Source,
    audience: Audience | None,
    others: OtherRuns,
    progress: Progress,
) -> tuple[Figures, Basis]:
    """What saving records of the graph, from the same `source` that was priced, with everyone counted as a viewer."""
    follows, users, (rivals, settled) = quote.follow_list, source.users, others
    values = FollowValues(np.empty(0, object), 1)
    if audience and len(follows):
        values = Delivery.as_priced(audience, follows).shapley_values(
            start_task(progress, "Valuing follows", len(follows))
        )
    requesters = users.locate(follows.requesters)
    requesters = requesters[requesters >= 0]
    near = source.neighbourhoods(requesters, 1)
    seen = Pairs(near.members, requesters[near.owners])
    seen = Pairs.joined(
        [
            seen.only((seen.followers != seen.followed) & ~seen.are_among(remainder.awaited)),
            rivals.only(~np.isin(rivals.followed, requesters)),
        ]
    )
    basis = Basis(Follows.of_pairs(seen, users), values, settled, remainder.reserving)
    return Figures.of(quote, follows.located(users).are_among(seen)), basis
