"""The arrays that the steps of the overlap bound share. Money is counted in viewers.

The suppliers are numbered by rising ask here, and the requesters by falling bid. So at any price, the members who trade
are the first so many, and a narrower range of prices can take over the start of each array.
"""

from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Lists
from svneo.model.arrays import Floats


class Shortlists(NamedTuple):
    """Each requester's likely followers, who are its *candidates*. Each array has an entry for each candidate."""

    candidates: Lists
    gains: Floats
    """The new viewers that the candidate would bring by itself."""
    follows: Floats
    """How much of a follow the candidate makes in the fractional plan, from 0 to 1."""


class Discounts(NamedTuple):
    """For each requester, some viewers who do not see the requester yet. Any other viewer has no discount."""

    viewers: Lists
    shares: Floats
    """The discount on each of these viewers, from 0 to 1. This is 1 - θ in docs/model.md."""


class Multipliers(NamedTuple):
    tolls: Floats
    """For each supplier, what each of its follows costs."""
    bill_shares: Floats
    """This is λ: for each requester, the share of the bill that is bounded by the gain and not by the cap."""
    slot_tolls: Floats
    """For each requester, what a place among its new followers costs. This only steers the search."""


class Lessons(NamedTuple):
    """What the sweeps have learnt, besides the discounts."""

    multipliers: Multipliers
    hires: Floats
    """How much of each supplier the fractional plan hires, from 0 to 1."""
    leeways: Floats
    """For each supplier, the share by which the next round may lower the toll under the best bid."""


class RoundResult(NamedTuple):
    """What one round hands to the next."""

    lessons: Lessons
    discounts: Discounts
    shortlists: Shortlists
    best_bids: Floats
    """For each supplier, the highest toll at which some requester would take a further follow."""
    rounds: int


def empty_lists(row_count: int, space: int) -> Lists:
    """Return lists that a kernel can fill with up to `space` members."""
    return Lists(np.zeros(row_count + 1, np.int64), np.empty(space, np.int32))
