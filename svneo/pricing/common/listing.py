"""Finds the suppliers' reach, over viewers numbered from 0. The reach is listed whole if it fits in memory.

A supplier is given as its index in the graph. A negative index stands for a supplier who is not in the graph.
"""

import logging
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.source import AddUp, Source
from svneo.graph.viewers import are_counted
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.naming import option, subject
from svneo.model.progress import Progress, start_task
from svneo.runtime.compilation import kernel
from svneo.runtime.memory_limits import available_memory, require_memory, size_text
from svneo.runtime.threads import all_threads, even_slices, on_threads

log = logging.getLogger(__name__)

ENTRIES_PER_PIECE = 2**21
"""A pass over the reach is shared among the threads in pieces of about so many entries."""

_BYTES_PER_ENTRY = 8
_SAMPLED_SUPPLIERS = 128
_NO_STRANGER = -1


@dataclass(frozen=True, eq=False)
class Unlisted:
    """A reach that no machine holds. A cluster searches it again for each sum, and lists a few rows when asked."""

    source: Source
    add_up: AddUp
    hops: int
    supplier_users: Indices
    """Each supplier has its index in the graph here."""
    viewer_users: Indices
    """Each viewer who is in the graph has its index in the graph here. The indices ascend."""
    stranger_viewers: Indices
    """Each supplier who is a stranger has its number as a viewer here. The other suppliers have `_NO_STRANGER`."""
    sizes: Counts
    """Each supplier reaches so many viewers."""

    def __getitem__(self, row: int) -> Indices:
        return self.take(np.array([row], np.int32)).members

    def take(self, rows: Indices) -> Adjacency:
        """Search the suppliers of these rows, and list their reach."""
        users = self.supplier_users[rows]
        reach = self.source.neighbourhoods(users[users >= 0], self.hops)
        viewer_of_user = np.empty(len(self.source.users), np.int32)
        viewer_of_user[self.viewer_users] = np.arange(len(self.viewer_users), dtype=np.int32)
        _renumber(reach, viewer_of_user)
        return _with_absent_suppliers(reach, users, self.stranger_viewers[rows])

    def sums(self, rows: Indices, values: Counts | Indices) -> Counts:
        """Return the total value of the viewers in each of the rows. No value may be below 0."""
        strangers = self.stranger_viewers[rows]
        sums = np.where(strangers != _NO_STRANGER, values[strangers], 0).astype(np.int64)
        value_of_user = np.zeros(len(self.source.users), np.int64)
        value_of_user[self.viewer_users] = values[: len(self.viewer_users)]
        users = self.supplier_users[rows]
        in_graph = users >= 0
        sums[in_graph] = self.add_up(users[in_graph], self.hops, value_of_user)
        return sums


Reach = Adjacency | Unlisted


class FoundReach(NamedTuple):
    reach: Reach
    viewer_users: Indices
    """Each viewer who is in the graph has its index in the graph here. The indices ascend."""


def find_reach(source: Source, suppliers: Indices, *, tau: int, spare_bytes: int, progress: Progress) -> FoundReach:
    """Search each supplier's reach, and leave `spare_bytes` of memory free.

    A reach that does not fit stays unlisted if the source is a cluster, and is an error otherwise.
    """
    roots = suppliers[suppliers >= 0]
    hops = tau - 1
    list_bytes = _estimate_list_bytes(source, roots, hops)
    description = f"At tau {tau}, the reach of {len(roots):,} suppliers"
    if source.add_up is None or list_bytes + spare_bytes <= available_memory():
        fix = f"Lower {subject('tau')}, leave out the suppliers with the highest asks, or give {option('scheduler')}."
        require_memory(list_bytes + spare_bytes, description, fix)
        return _list_reach(source, suppliers, hops, progress)
    require_memory(spare_bytes, f"Weighing {len(source.users):,} users", "Use a larger machine.")
    log.info(
        "%s would take about %s here. The workers will search the reach again whenever it is needed.",
        description,
        size_text(list_bytes),
    )
    return _measure_reach(source, source.add_up, suppliers, hops, progress)


def are_strangers(source: Source, suppliers: Indices) -> Mask:
    """Return which suppliers are strangers. A stranger is not in the graph, and counts as a viewer who sees nobody."""
    return (suppliers < 0) & are_counted(source, suppliers)


def _estimate_list_bytes(source: Source, roots: Indices, hops: int) -> float:
    """Estimate the memory that the reach of all the roots takes, by searching a sample of the roots."""
    if not len(roots):
        return 0
    stride = math.ceil(len(roots) / _SAMPLED_SUPPLIERS)
    sample = roots[::stride].copy()
    mean_size = source.tally(sample, hops).sizes.mean()
    return float(_BYTES_PER_ENTRY * len(roots) * mean_size)


def _list_reach(source: Source, suppliers: Indices, hops: int, progress: Progress) -> FoundReach:
    roots = suppliers[suppliers >= 0]
    advance = start_task(progress, "Searching suppliers", len(roots))
    reach = source.neighbourhoods(roots, hops, advance)
    viewer_users = _renumber_from_zero(reach, len(source.users))
    strangers = _number_strangers(source, suppliers, first_number=len(viewer_users))
    return FoundReach(_with_absent_suppliers(reach, suppliers, strangers), viewer_users)


def _measure_reach(source: Source, add_up: AddUp, suppliers: Indices, hops: int, progress: Progress) -> FoundReach:
    """Find the viewers and the size of each supplier's reach, without listing any reach."""
    in_graph = suppliers >= 0
    roots = suppliers[in_graph]
    advance = start_task(progress, "Searching suppliers", len(roots))
    tally = source.tally(roots, hops, advance)
    viewer_users = np.flatnonzero(tally.counts).astype(np.int32)
    strangers = _number_strangers(source, suppliers, first_number=len(viewer_users))
    sizes = (strangers != _NO_STRANGER).astype(np.int64)
    sizes[in_graph] = tally.sizes
    reach = Unlisted(
        source=source,
        add_up=add_up,
        hops=hops,
        supplier_users=suppliers,
        viewer_users=viewer_users,
        stranger_viewers=strangers,
        sizes=sizes,
    )
    return FoundReach(reach, viewer_users)


def _number_strangers(source: Source, suppliers: Indices, first_number: int) -> Indices:
    """Return each stranger's number as a viewer, and `_NO_STRANGER` for every other supplier."""
    is_stranger = are_strangers(source, suppliers)
    numbers = first_number + np.cumsum(is_stranger) - 1
    return np.where(is_stranger, numbers, _NO_STRANGER).astype(np.int32)


def _with_absent_suppliers(reach: Adjacency, suppliers: Indices, stranger_viewers: Indices) -> Adjacency:
    """Insert a row for each supplier who is not in the graph. A stranger reaches itself, and the rest reach nobody."""
    in_graph = suppliers >= 0
    if in_graph.all():
        return reach
    is_stranger = stranger_viewers != _NO_STRANGER
    sizes = is_stranger.astype(np.int64)
    sizes[in_graph] = reach.sizes
    rows_before = np.cumsum(in_graph)[is_stranger]
    members = np.insert(reach.members, reach.offsets[rows_before], stranger_viewers[is_stranger])
    return Adjacency.of_sizes(sizes, members)


def _renumber_from_zero(reach: Adjacency, user_count: int) -> Indices:
    """Replace each user in the reach by its rank among the distinct users there, and return those users."""
    is_reached = np.zeros(user_count, np.bool_)
    list(on_threads(lambda piece: _mark_members(piece, is_reached), _pieces(reach), all_threads()))
    ranks = np.cumsum(is_reached, dtype=np.int32) - 1
    _renumber(reach, ranks)
    return np.flatnonzero(is_reached).astype(np.int32)


def _renumber(reach: Adjacency, new_numbers: Indices) -> None:
    list(on_threads(lambda piece: _replace_members(piece, new_numbers), _pieces(reach), all_threads()))


def _pieces(reach: Adjacency) -> list[Indices]:
    entries = len(reach.members)
    return [reach.members[piece] for piece in even_slices(entries, 1 + entries // ENTRIES_PER_PIECE)]


@kernel
def _mark_members(members: Indices, is_member: Mask) -> None:
    for member in members.view(np.uint32):
        if not is_member[member]:  # Threads that only read a cache line can share it.
            is_member[member] = True


@kernel
def _replace_members(members: Indices, new_numbers: Indices) -> None:
    for position, member in enumerate(members.view(np.uint32)):
        members[position] = new_numbers[member]
