"""Picks and orders requesters without any randomness."""

from functools import lru_cache

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices

_FAVOUR = 0.75
"""A requester's chance grows with this power of its affordable gain, because large spenders are few and pay most."""
_GOLDEN_RATIO_HASH = np.uint64(0x9E3779B97F4A7C15)


def sample(affordable_gains: Counts, most_gain: int, size: int) -> tuple[Indices, Floats]:
    """Pick about `size` requesters, spread evenly over what they can spend. No requester gains more than `most_gain`.

    Return the requesters in ascending order, and how many requesters each of them stands for.
    """
    count = len(affordable_gains)
    if count <= size:
        return np.arange(count, dtype=np.int32), np.ones(count)
    by_spending = np.argsort(affordable_gains, kind="stable")
    importance = np.minimum(affordable_gains[by_spending], most_gain) ** _FAVOUR + 1.0
    chances = np.minimum(1, importance * size / importance.sum())
    # A requester is picked wherever the rounded running total of the chances goes up.
    is_picked = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    requesters = by_spending[is_picked]
    weights = 1 / chances[is_picked]
    ascending = np.argsort(requesters)
    return requesters[ascending].astype(np.int32), weights[ascending]


@lru_cache(maxsize=8)
def shuffled(count: int) -> Indices:
    """Return the numbers below `count` in an order that is unrelated to the bids, and the same on every machine."""
    hashes = np.arange(count, dtype=np.uint64) * _GOLDEN_RATIO_HASH
    return np.argsort(hashes).astype(np.int32)
