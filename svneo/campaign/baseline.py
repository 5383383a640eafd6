"""The graph against which a run's follows are counted. See docs/settlement.md."""

import numpy as np

from svneo.campaign.ownership import Claims, held_pairs
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.model.arrays import Mask
from svneo.model.books import EXISTED, Basis, Fates
from svneo.model.follows import NO_PAIRS, Pairs


def baseline(claims: Claims, graph: PlanSubgraph, basis: Basis) -> Pairs:
    """Today's follows, less the requesters' new followers and the follows of later runs, with those of earlier runs."""
    users, run = graph.users, claims.run
    existed = basis.existed.renamed(run.names).located(users)
    to_requesters = graph.follows.only(np.isin(graph.follows.followed, users.locate(run.follows.requesters)))
    removed = graph.where(to_requesters.only(~to_requesters.are_among(existed)))

    # A run's follow did not exist when that run was priced. So only a run priced before this one can have been seen.
    older = held_pairs((other for other in claims.later if other.priced < run.priced), users)
    newer = held_pairs((other for other in claims.later if other.priced >= run.priced), users)
    removed |= graph.where(Pairs.joined([older.only(~older.are_among(existed.mirrored(graph.both_ways))), newer]))

    removed &= ~graph.where(held_pairs(claims.earlier, users))
    return graph.changed(removed | graph.where(claims.pairs.only(claims.own)), claims.reserved_earlier)


def baseline_without_basis(claims: Claims, graph: PlanSubgraph, fates: Fates) -> Pairs:
    """The rule of formats 1 and 2: today's follows, less the planned ones that are new since pricing."""
    return graph.changed(graph.where(claims.pairs.only((fates != EXISTED) & ~claims.foreign)), NO_PAIRS)


def earlier_follows(claims: Claims, graph: PlanSubgraph, basis: Basis) -> dict[str, int]:
    """For each earlier run, its follows of this run's requesters that are in the baseline and were not in the quote."""
    if not claims.earlier:
        return {}
    known = Pairs.joined([basis.existed.renamed(claims.run.names).located(graph.users), claims.pairs])
    counts = {}
    for other in (other for other in claims.earlier if other.id not in basis.reserving):
        pairs = other.follows.only(claims.shared_requesters(other)).located(graph.users)
        is_there: Mask = graph.has(pairs) | (other.final is None)
        counts[other.id] = int(np.count_nonzero(is_there & ~pairs.are_among(known)))
    return {run: count for run, count in counts.items() if count}
