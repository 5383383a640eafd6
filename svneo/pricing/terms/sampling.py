"""Picks and orders requesters without any randomness."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Counts, Indices


def sample(rooms: Counts, most_gain: int, size: int) -> tuple[Indices, NDArray[np.float64]]:
    """Requesters spread evenly over what they can spend, with the number that each stands for. Nothing is random."""
    if len(rooms) <= size:
        return np.arange(len(rooms), dtype=np.int32), np.ones(len(rooms))
    order = np.argsort(rooms, kind="stable")
    # Large spenders earn the most and are few, so more of them are taken.
    worth = np.minimum(rooms[order], most_gain) ** 0.75 + 1.0
    chances = np.minimum(1, worth * size / worth.sum())
    taken = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    ascending = np.argsort(order[taken])
    return order[taken][ascending].astype(np.int32), 1 / chances[taken][ascending]


@lru_cache(maxsize=8)
def shuffled(count: int) -> Indices:
    """An order that has nothing to do with bids, and is the same everywhere."""
    return np.argsort(np.arange(count, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)).astype(np.int32)
