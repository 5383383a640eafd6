"""Builds the baseline: the graph against which a run's follows are counted. See docs/settlement.md.

A run delivers the viewers who see a requester with the run's follows, and do not see the requester in the baseline.
Each requester's baseline is today's graph without the run's own follows, and with three changes:

1. That requester's followers who appeared after pricing are removed. So a new viewer who goes on to follow the
   requester is still billed. Other requesters keep their new followers, so no bill depends on who else buys.
2. New follows of runs that were opened later are removed. So a later run takes nothing from this run.
3. Follows that earlier runs hold are never removed, and the follows that earlier runs still reserve are added.

For example, runs A and B each hire one supplier for the same requester, and A is opened first. The two suppliers share
9 followers, and 12 viewers arrive in total. A's baseline has neither follow, so A bills 11 viewers. B's baseline has
A's follow, so B bills the 1 other viewer. It does not matter which run is settled first.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svneo.campaign.ownership import Claims, held_pairs
from svneo.graph.memory import MemoryGraph
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.model.arrays import Mask
from svneo.model.books import EXISTED, FollowStatuses, PricingRecord
from svneo.model.follows import NO_PAIRS, Pairs


@dataclass(frozen=True, eq=False)
class Baseline:
    """The baselines of all of a run's requesters. Each mask has an entry for each follow of today's graph.

    The baselines differ only in change 1. So they share one graph, and a search for a requester skips the requester's
    new followers.
    """

    today: PlanSubgraph
    is_removed: Mask
    """The run's own follows, and the new follows of later runs."""
    is_new_follower: Mask
    """The follows that are left out only for the requester at whom they end."""
    reserved: Pairs = NO_PAIRS
    """The follows that earlier runs reserve."""

    @classmethod
    def of(
        cls, claims: Claims, graph: PlanSubgraph, pricing_record: PricingRecord | None, statuses: FollowStatuses
    ) -> "Baseline":
        """Build the baseline from what the run recorded of the graph at pricing.

        A run in format 1 or 2 has no such record. Its baseline only lacks the planned follows that were new at
        pricing, according to their `statuses`, and that belong to no other run.
        """
        if pricing_record is None:
            is_removed = graph.mask_of(claims.pairs.only((statuses != EXISTED) & ~claims.foreign))
            return cls(graph, is_removed, is_new_follower=np.zeros_like(is_removed))

        existed = _follows_at_pricing(claims, graph, pricing_record)
        is_of_this_run = graph.mask_of(claims.pairs.only(claims.own))
        is_of_later_run = graph.mask_of(_new_follows_of_later_runs(claims, graph, existed))
        is_of_earlier_run = graph.mask_of(held_pairs(claims.earlier, graph.users))
        is_removed = is_of_this_run | (is_of_later_run & ~is_of_earlier_run)
        is_new_follower = _is_new_follow_of_requester(claims, graph, existed) & ~is_removed & ~is_of_earlier_run
        return cls(graph, is_removed, is_new_follower, claims.reserved_earlier)

    @cached_property
    def for_seeing(self) -> MemoryGraph:
        """The shared graph, in which to search for who sees a requester already."""
        return self.today.in_memory(self.today.changed(removed=self.is_removed, added=self.reserved))

    @cached_property
    def for_reach(self) -> MemoryGraph:
        """The shared graph without the reserved follows that do not exist yet.

        Such a follow keeps its viewers from being sold again, but does not enlarge the reach of any supplier.
        """
        if self.today.has(self.reserved).all():
            return self.for_seeing
        return self.today.in_memory(self.today.changed(removed=self.is_removed))

    @property
    def new_followers(self) -> Pairs:
        return self.today.follows.only(self.is_new_follower)

    @property
    def common_follows(self) -> Pairs:
        """The follows that are in the baseline of every requester."""
        return self.today.changed(removed=self.is_removed | self.is_new_follower, added=self.reserved)


def _follows_at_pricing(claims: Claims, graph: PlanSubgraph, pricing_record: PricingRecord) -> Pairs:
    """Return the follows that the run recorded as existing when it was priced, under today's keys."""
    names, existed = claims.run.names, pricing_record.existed
    # A member may have taken another user's key. The member does not inherit that user's follows.
    taken_keys = set(names.values()) - set(names)
    return existed.only(~existed.involving(taken_keys)).renamed(names).located(graph.users)


def _is_new_follow_of_requester(claims: Claims, graph: PlanSubgraph, existed: Pairs) -> Mask:
    """Return whether each of today's follows ends at a requester, and appeared after pricing (change 1)."""
    is_new: Mask = np.isin(graph.follows.followed, graph.users.locate(claims.run.follows.requesters))
    is_new[is_new] = ~graph.follows.only(is_new).are_among(existed)
    return is_new


def _new_follows_of_later_runs(claims: Claims, graph: PlanSubgraph, existed: Pairs) -> Pairs:
    """Return the follows that later runs hold, except for any that existed when this run was priced (change 2).

    A run holds only follows that did not exist when that run was priced. So this run's pricing can have seen a later
    run's follow only if the later run was priced first.
    """
    priced_before = [other for other in claims.later if other.priced < claims.run.priced]
    priced_after = [other for other in claims.later if other.priced >= claims.run.priced]
    possibly_seen = held_pairs(priced_before, graph.users)
    was_seen = possibly_seen.are_among(existed.mirrored(graph.both_ways))
    return Pairs.joined([possibly_seen.only(~was_seen), held_pairs(priced_after, graph.users)])


def unforeseen_earlier_follows(claims: Claims, graph: PlanSubgraph, pricing_record: PricingRecord) -> dict[str, int]:
    """Count each earlier run's follows of this run's requesters that the baseline has, but the quote did not foresee.

    The counts change no amount. They tell the operator why the run may deliver less than it promised.
    """
    if not claims.earlier:
        return {}
    foreseen = Pairs.joined([_follows_at_pricing(claims, graph, pricing_record), claims.pairs])
    counts = {}
    for other in claims.earlier:
        if other.id in pricing_record.reserving:
            continue  # Pricing treated the other run's follows as present.
        held = other.follows.only(claims.held_for_same_requesters(other)).located(graph.users)
        is_still_reserved = other.final is None
        is_in_baseline: Mask = held.are_in_graph if is_still_reserved else graph.has(held)
        count = int(np.count_nonzero(is_in_baseline & ~held.are_among(foreseen)))
        if count:
            counts[other.id] = count
    return counts
