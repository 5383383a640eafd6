"""Passes over all the suppliers' reach. At three hops that is the largest thing in memory, so they use every core."""

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices
from svneo.model.threads import all_threads, balanced_slices, even_slices, on_threads
from svneo.pricing import kernels

_ENTRIES_PER_PIECE = 2**21


def renumber(reach: Adjacency, users: int) -> Indices:
    """Replace each member by its rank among the distinct members, and return those."""
    members, is_member = reach.members, np.zeros(users, np.bool_)
    pieces = [members[part] for part in even_slices(len(members), 1 + len(members) // _ENTRIES_PER_PIECE)]
    list(on_threads(lambda piece: kernels.mark_members(piece, is_member), pieces, all_threads()))
    ranks = np.cumsum(is_member, dtype=np.int32) - 1
    list(on_threads(lambda piece: kernels.replace_members(piece, ranks), pieces, all_threads()))
    return np.flatnonzero(is_member).astype(np.int32)


def sum_over(reach: Adjacency, suppliers: Indices, values: Counts | Indices) -> Counts:
    """For each supplier, the total value of the viewers whom it reaches."""

    def add_up(some: Indices) -> Counts:
        return kernels.sum_rows(reach.offsets, reach.members, some, values)

    if len(reach.members) < _ENTRIES_PER_PIECE or not len(suppliers):
        return add_up(suppliers)
    sizes = reach.offsets[suppliers + 1] - reach.offsets[suppliers]
    pieces = [suppliers[part] for part in balanced_slices(sizes, 1 + sizes.sum() // _ENTRIES_PER_PIECE)]
    return np.concatenate(list(on_threads(add_up, pieces, all_threads())))
