"""Divides each requester's billed viewers among its follows. See docs/settlement.md."""

import math

import numpy as np

from svneo.model.arrays import Counts, Indices
from svneo.model.follows import FollowValues, Integers, totals

_FINEST = 10**9
"""Exact proportions for thousands of requesters would need a common denominator of thousands of digits."""


def divide(today: FollowValues, quoted: FollowValues | None, to: Indices, billed: Counts) -> FollowValues:
    """Each follow first gets the lesser of its quoted value and its value today. What is left of its requester's
    `billed` viewers then goes to the follows in proportion to what is left of their values today.

    >>> values = lambda *viewers: FollowValues(np.array(viewers, object), 1)
    >>> divide(values(510, 10), values(10, 10), np.array([0, 0]), np.array([20])).numerators.tolist()
    [10, 10]
    >>> divide(values(12, 16, 0), values(10, 10, 4), np.array([0, 0, 0]), np.array([24])).numerators.tolist()
    [11, 13, 0]
    """
    quoted = quoted or FollowValues(np.zeros(len(to), object), 1)
    unit = math.lcm(today.unit, quoted.unit)
    worth, whole = today.numerators * (unit // today.unit), billed.astype(object) * unit
    first = np.minimum(worth, quoted.numerators * (unit // quoted.unit))
    # Quoted values can pass the promise only if the graph changed while it was priced. No bill may.
    first[(totals(first, to, len(billed)) > whole)[to]] = 0
    left, rest = whole - totals(first, to, len(billed)), worth - first
    if not left.any():
        return FollowValues.reduced(first, unit)

    all_rest = np.maximum(totals(rest, to, len(billed)), 1)
    scale = _common_denominator(left, all_rest)
    shares = first * scale + rest * (left * scale)[to] // all_rest[to]
    takers = np.flatnonzero(rest)
    requesters, places = np.unique(to[takers], return_index=True)
    shares[takers[places]] += (whole * scale - totals(shares, to, len(billed)))[requesters]
    return FollowValues.reduced(shares, unit * scale)


def _common_denominator(numerators: Integers, denominators: Integers) -> int:
    common = 1
    for above, below in zip(numerators.tolist(), denominators.tolist(), strict=True):
        if (common := math.lcm(common, below // math.gcd(above, below))) > _FINEST:
            return _FINEST
    return common
