"""Guesses which planned follows existed at pricing, for the runs in format 1 that did not record this.

A follow that existed at pricing is not billed. See "Runs in formats 1 and 2" in docs/settlement.md.
"""

from typing import NamedTuple

import numpy as np

from svneo.campaign.ownership import Claims
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.graph.source import Source
from svneo.graph.viewers import visibilities
from svneo.model.arrays import Counts, Mask
from svneo.pricing.common.delivery import Delivery

_UNRECORDED = "This run did not record which of its planned follows existed when it was priced."
_BY_MARKS = f"{_UNRECORDED} Follows without the run's id in svneo_runs are taken to have existed, and are not billed."
_BY_VISIBILITY = (
    f"{_UNRECORDED} A follow without the run's id in svneo_runs is taken to have existed, and is not billed, if its "
    "requester would otherwise have lost at least as many viewers as the follow brings. Growth of the graph can hide "
    "an old follow, which is then billed."
)


class Unmarked(NamedTuple):
    """The planned follows that may have existed at pricing, because svneo did not create them for this run."""

    follows: Mask
    """Whether each planned follow exists, and lacks the run's id in `svneo_runs`."""
    are_older: bool
    """Whether the unmarked follows are all older than the run.

    That is so if the run was applied by the release that applied a run only while every gain was exactly as quoted.
    """


class ExistenceGuess(NamedTuple):
    existed: Mask
    """Whether each planned follow probably existed when the run was priced."""
    explanation: str
    """The message that tells the operator how the guess was made."""


def guess_existing(claims: Claims, graph: PlanSubgraph, unmarked: Unmarked) -> ExistenceGuess:
    if unmarked.are_older:
        return ExistenceGuess(unmarked.follows, _BY_MARKS)
    return ExistenceGuess(_guess_from_visibility(claims, graph, unmarked.follows), _BY_VISIBILITY)


def _guess_from_visibility(claims: Claims, graph: PlanSubgraph, unmarked: Mask) -> Mask:
    """Return the unmarked follows that explain the visibility which each requester had at pricing.

    Without any planned follow, a requester may have fewer viewers than at pricing. Each round gives every requester
    back the largest follow that fits in this loss, until no follow fits.
    """
    requester_of = claims.run.follows.requester_of
    existed = np.zeros(claims.pairs.size, np.bool_)
    candidates = unmarked
    while candidates.any():
        without_new_follows = graph.changed(removed=graph.mask_of(claims.pairs.only(~existed)))
        restored = _largest_follows_that_fit(claims, graph.source(without_new_follows), candidates)
        existed[restored] = True
        # Only a requester who got a follow back in this round can get another follow back in the next.
        candidates = unmarked & ~existed & np.isin(requester_of, requester_of[restored])
    return existed


def _largest_follows_that_fit(claims: Claims, source: Source, candidates: Mask) -> Counts:
    """Return, for each requester who has one, the position of the largest candidate that fits in the lost viewers."""
    run = claims.run
    gains = Delivery.on(source, claims.pairs.only(candidates), run.quote.parameters.tau).single_gains()
    fits = (gains > 0) & (gains <= _viewers_lost_since_pricing(claims, source, candidates))
    fitting = np.flatnonzero(candidates)[fits]
    largest_first = fitting[np.argsort(-gains[fits], kind="stable")]
    _, first_of_each_requester = np.unique(run.follows.requester_of[largest_first], return_index=True)
    return largest_first[first_of_each_requester]


def _viewers_lost_since_pricing(claims: Claims, source: Source, candidates: Mask) -> Counts:
    """Return, for each candidate follow, how many fewer viewers its requester has in `source` than at pricing."""
    quote = claims.run.quote
    at_pricing = np.array([sale.visibility_before for sale in quote.requesters])
    requesters, requester_of_candidate = np.unique(claims.pairs.followed[candidates], return_inverse=True)
    in_source = visibilities(source, requesters, source.tally(requesters, quote.parameters.tau))
    lost: Counts = at_pricing[claims.run.follows.requester_of[candidates]] - in_source[requester_of_candidate]
    return lost
