"""Some runs in format 1 did not record which of their planned follows existed. This guesses."""

from typing import NamedTuple

import numpy as np

from svneo.campaign.ownership import Claims
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.graph.viewers import visibilities
from svneo.model.arrays import Mask
from svneo.model.follows import NO_PAIRS
from svneo.pricing.common.delivery import Delivery

_UNRECORDED = "This run did not record which of its planned follows existed when it was priced."
_BY_MARKS = f"{_UNRECORDED} Follows without the run's id in svneo_runs are taken to have existed, and are not billed."
_BY_VISIBILITY = (
    f"{_UNRECORDED} A follow without the run's id in svneo_runs is taken to have existed, and is not billed, if its "
    "requester would otherwise have lost at least as many viewers as the follow brings. Growth of the graph can hide "
    "an old follow, which is then billed."
)


class Unmarked(NamedTuple):
    follows: Mask
    """The planned follows that exist, and do not carry the run's mark."""
    are_older: bool
    """Whether the run was applied by a release that did so only while every gain was exactly the quoted one."""


def guess_existing(claims: Claims, graph: PlanSubgraph, unmarked: Unmarked) -> tuple[Mask, str]:
    """The planned follows that the run was probably priced on, and a sentence that says how they were told."""
    if unmarked.are_older:
        return unmarked.follows, _BY_MARKS
    quote, pairs, to = claims.run.quote, claims.pairs, claims.run.follows.to
    tau, before = quote.parameters.tau, np.array([sale.visibility_before for sale in quote.requesters])
    existing, candidates = np.zeros(pairs.size, np.bool_), unmarked.follows
    while candidates.any():  # Give each requester back the largest follow that its loss allows, and look again.
        source = graph.source(graph.changed(graph.where(pairs.only(~existing)), NO_PAIRS))
        places, some = np.flatnonzero(candidates), pairs.only(candidates)
        roots, root_of = np.unique(some.followed, return_inverse=True)
        lost = before[to[places]] - visibilities(source, roots, source.tally(roots, tau))[root_of]
        gains = Delivery.on(source, some, tau).single_gains()
        fitting = np.flatnonzero((gains > 0) & (gains <= lost))
        fitting = places[fitting[np.argsort(-gains[fitting], kind="stable")]]
        restored, largest = np.unique(to[fitting], return_index=True)
        existing[fitting[largest]] = True
        candidates = unmarked.follows & ~existing & np.isin(to, restored)
    return existing, _BY_VISIBILITY
