"""Builds the baseline: the graph against which a run's follows are counted. See docs/settlement.md.

A run delivers the viewers who see a requester with the run's follows, and do not see the requester in the baseline.
The baseline is today's graph without the run's own follows, and with three changes:

1. Follows of the run's requesters that appeared after pricing are removed. So a new viewer who goes on to follow the
   requester is still billed.
2. New follows of runs that were opened later are removed. So a later run takes nothing from this run.
3. Follows that earlier runs hold are never removed, and the follows that earlier runs still reserve are added.

For example, runs A and B each hire one supplier for the same requester, and A is opened first. The two suppliers share
9 followers, and 12 viewers arrive in total. A's baseline has neither follow, so A bills 11 viewers. B's baseline has
A's follow, so B bills the 1 other viewer. It does not matter which run is settled first.
"""

import numpy as np

from svneo.campaign.ownership import Claims, held_pairs
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.model.arrays import Mask
from svneo.model.books import EXISTED, FollowStatuses, PricingRecord
from svneo.model.follows import Pairs


def baseline(
    claims: Claims, graph: PlanSubgraph, pricing_record: PricingRecord | None, statuses: FollowStatuses
) -> Pairs:
    """Return the follows of the run's baseline.

    `pricing_record` is what the run recorded of the graph at pricing. A run in format 1 or 2 has no such record,
    and only such a run needs `statuses`, the status of each planned follow.
    """
    if pricing_record is None:
        return _baseline_of_old_format(claims, graph, statuses)

    # Each mask has an entry for each follow of today's graph.
    existed = _follows_at_pricing(claims, graph, pricing_record)
    is_of_this_run = graph.mask_of(claims.pairs.only(claims.own))
    is_new_follower = graph.mask_of(_new_follows_of_requesters(claims, graph, existed))
    is_of_later_run = graph.mask_of(_new_follows_of_later_runs(claims, graph, existed))
    is_of_earlier_run = graph.mask_of(held_pairs(claims.earlier, graph.users))

    came_afterwards = (is_new_follower | is_of_later_run) & ~is_of_earlier_run
    return graph.changed(removed=is_of_this_run | came_afterwards, added=claims.reserved_earlier)


def _follows_at_pricing(claims: Claims, graph: PlanSubgraph, pricing_record: PricingRecord) -> Pairs:
    """Return the follows that the run recorded as existing when it was priced, under today's keys."""
    return pricing_record.existed.renamed(claims.run.names).located(graph.users)


def _new_follows_of_requesters(claims: Claims, graph: PlanSubgraph, existed: Pairs) -> Pairs:
    """Return the follows of the run's requesters that appeared after pricing (change 1)."""
    requesters = graph.users.locate(claims.run.follows.requesters)
    follows_today = graph.follows.only(np.isin(graph.follows.followed, requesters))
    return follows_today.only(~follows_today.are_among(existed))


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


def _baseline_of_old_format(claims: Claims, graph: PlanSubgraph, statuses: FollowStatuses) -> Pairs:
    """Return today's follows, without the planned follows that were new at pricing and belong to no other run."""
    was_new = statuses != EXISTED
    new_follows = claims.pairs.only(was_new & ~claims.foreign)
    return graph.changed(removed=graph.mask_of(new_follows))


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
        is_in_baseline: Mask = graph.has(held) | is_still_reserved
        count = int(np.count_nonzero(is_in_baseline & ~held.are_among(foreseen)))
        if count:
            counts[other.id] = count
    return counts
