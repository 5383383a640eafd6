"""Pricing that reads the books: what the books take away beforehand, and what a saved quote records for the books."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from svneo.campaign.allowances import Allowances, Defaulted, in_campaign, warnings_of_lowered_terms
from svneo.campaign.ownership import held_pairs
from svneo.graph.source import Source
from svneo.model.arrays import Mask
from svneo.model.books import Entry, Figures, PricingRecord
from svneo.model.follows import NO_PAIRS, Follows, FollowValues, Pairs
from svneo.model.market import Market
from svneo.model.outcome import Campaign, Outcome, Withheld
from svneo.model.progress import Progress, start_task
from svneo.model.revisions import keeping
from svneo.model.terms import TERMS
from svneo.model.users import Users
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.delivery import Delivery


@dataclass(frozen=True, eq=False)
class Remainder:
    """The part of a market that the books leave to be sold."""

    stated: Market
    """The market with the caps and limits of the whole campaign."""
    market: Market
    """The market to price, with what is left of each cap and limit.

    A pair that must not be planned, and that no follow joins, is blocked in this market.
    """
    campaign: str | None
    defaulted: Defaulted
    """The members whose value of a term in `stated` came from a default."""
    reserved: Pairs = NO_PAIRS
    """The follows that open runs reserve. Pricing counts these follows as present."""
    awaited: Pairs = NO_PAIRS
    """The reserved follows that do not exist yet."""
    reserving: Sequence[str] = ()
    """The ids of the open runs."""
    unsaleable: Pairs = NO_PAIRS
    """The follows that are reserved or sold, or that were declined in this campaign."""
    withheld: Withheld | None = None
    warnings: Sequence[str] = ()

    @classmethod
    def whole(cls, market: Market, campaign: str | None, *, own: Market) -> "Remainder":
        """Return the remainder that empty books leave. `own` is the market before any default was filled in."""
        defaulted = {term: market.values_of(term).keys() - own.values_of(term).keys() for term in TERMS}
        return cls(stated=market, market=market, campaign=campaign, defaulted=defaulted)

    def after(
        self, entries: Sequence[Entry], users: Users, exist: Callable[[Pairs], Mask], both_ways: bool
    ) -> "Remainder":
        """Return what the runs in `entries` leave of this `whole` market.

        `exist` says which of some follows the graph has. With `both_ways`, each follow also stands for its reverse.
        """
        campaign_runs = in_campaign(entries, self.campaign)
        settled_runs = [entry for entry in entries if entry.final]
        unsettled_runs = [entry for entry in entries if not entry.final]

        reserved = held_pairs(unsettled_runs, users)
        reserved = reserved.only(reserved.are_in_graph).mirrored(both_ways).distinct()
        roles = _RoleMasks.of(self.market, users)
        sold = roles.tradable(held_pairs(settled_runs, users).mirrored(both_ways))
        declined = Pairs.joined(run.follows.only(run.declined).located(users) for run in campaign_runs)
        declined = roles.tradable(declined.mirrored(both_ways))
        sold_or_declined = Pairs.joined([sold, declined])
        unsaleable = Pairs.joined([reserved, sold_or_declined])

        # A follow that is present brings no new viewer, so only the absent follows need a block.
        is_awaited, is_absent = np.split(~exist(unsaleable), [reserved.size])
        to_block = sold_or_declined.only(is_absent & ~sold_or_declined.are_among(reserved))
        new_blocks = set(zip(users.take(to_block.followers), users.take(to_block.followed), strict=True))

        allowances = Allowances.of(campaign_runs)
        stated, defaulted = allowances.inherited(self.market, self.defaulted)
        market, withheld = allowances.lowered(stated)
        withheld = withheld._replace(
            reserved_follows=sum(int(run.held.sum()) for run in unsettled_runs),
            sold_follows=sold.size,
            declined_follows=declined.size,
            terms_inherited=self._count_inherited(stated, defaulted),
        )
        return Remainder(
            stated=stated,
            market=replace(market, blocks=market.blocks | new_blocks),
            campaign=self.campaign,
            defaulted=defaulted,
            reserved=reserved,
            awaited=reserved.only(is_awaited),
            reserving=[entry.id for entry in entries if entry.stage == "open"],
            unsaleable=unsaleable,
            withheld=withheld if any(withheld) else None,
            warnings=warnings_of_lowered_terms(allowances.under(stated), self.campaign),
        )

    def _count_inherited(self, stated: Market, defaulted: Defaulted) -> int:
        """Count the values in `stated` that this market lacks, or has only by default."""
        added = sum(len(stated.values_of(term)) - len(self.market.values_of(term)) for term in TERMS)
        return added + sum(len(self.defaulted[term] - defaulted[term]) for term in TERMS)

    def quote(self, outcome: Outcome, users: Users) -> Outcome:
        """Turn the plan for `market` into a quote, which has only saleable follows and names its campaign.

        An unsaleable follow that is still in the plan counts as present, so dropping that follow loses no viewer.
        """
        if self.unsaleable.size:
            is_saleable = ~outcome.follow_list.located(users).are_among(self.unsaleable)
            outcome = keeping(outcome, is_saleable)
        terms = None
        if outcome.terms and self.stated.has_terms:
            terms = outcome.terms._replace(blocks=self.stated.block_count)
        campaign = None
        if self.campaign is not None:
            # This includes the members who are not in the plan: a member may have lowered its cap so as to stay out.
            campaign = Campaign.of(self.campaign, {term: self.stated.values_of(term) for term in TERMS}, self.defaulted)
        return replace(outcome, terms=terms, campaign=campaign, withheld=self.withheld, warnings=tuple(self.warnings))


class _RoleMasks(NamedTuple):
    """Whether each user of the graph is a supplier, and whether a requester. A spare last place takes `ABSENT`."""

    is_supplier: Mask
    is_requester: Mask

    @classmethod
    def of(cls, market: Market, users: Users) -> "_RoleMasks":
        is_supplier = np.zeros(len(users) + 1, np.bool_)
        is_supplier[users.locate(list(market.asks))] = True
        is_requester = np.zeros(len(users) + 1, np.bool_)
        is_requester[users.locate(list(market.bids))] = True
        return cls(is_supplier, is_requester)

    def tradable(self, follows: Pairs) -> Pairs:
        """Return the distinct follows in which a supplier of the market follows a requester of the market."""
        is_tradable = self.is_supplier[follows.followers] & self.is_requester[follows.followed] & follows.are_in_graph
        return follows.only(is_tradable).distinct()


class OtherRuns(NamedTuple):
    """How the other runs stood before a run was priced."""

    follows: Pairs
    """The follows that existed between the members of the unsettled runs."""
    settled: Sequence[str]
    """The ids of the settled runs."""


def as_priced(
    quote: Outcome,
    remainder: Remainder,
    source: Source,
    audience: Audience | None,
    others: OtherRuns,
    progress: Progress,
) -> tuple[Figures, PricingRecord]:
    """Return what saving a quote records of the graph.

    `source` is the source that was priced, but with every user counted as a viewer.
    """
    other_runs_follows, settled_runs = others
    planned = quote.follow_list
    values = _shapley_values(planned, audience, progress)
    existing = _existing_follows(planned, source, remainder.awaited, other_runs_follows)
    existed = planned.located(source.users).are_among(existing)
    pricing_record = PricingRecord(Follows.of_pairs(existing, source.users), values, settled_runs, remainder.reserving)
    return Figures.of(quote, existed), pricing_record


def _shapley_values(planned: Follows, audience: Audience | None, progress: Progress) -> FollowValues:
    """Return the viewers that the quote credits to each planned follow."""
    if audience is None or not len(planned):
        return FollowValues.zeros(0)
    delivery = Delivery.as_priced(audience, planned)
    return delivery.shapley_values(start_task(progress, "Valuing follows", len(planned)))


def _existing_follows(planned: Follows, source: Source, awaited: Pairs, other_runs_follows: Pairs) -> Pairs:
    """Return every existing follow of a served requester, and the other runs' follows of any other user."""
    requesters = source.users.locate(planned.requesters)
    requesters = requesters[requesters >= 0]
    within_one_hop = source.neighbourhoods(requesters, 1)
    candidates = Pairs(within_one_hop.members, requesters[within_one_hop.owners])
    # A neighbourhood includes its root, and the source includes the reserved follows that do not exist yet.
    is_real = (candidates.followers != candidates.followed) & ~candidates.are_among(awaited)
    is_of_another_user = ~np.isin(other_runs_follows.followed, requesters)
    return Pairs.joined([candidates.only(is_real), other_runs_follows.only(is_of_another_user)])
