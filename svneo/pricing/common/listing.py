"""Finds the suppliers' reach, over viewers numbered from 0. It is listed whole if it fits in memory."""

import logging
from dataclasses import dataclass

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.source import AddUp, Source
from svneo.graph.viewers import are_counted
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.naming import option, subject
from svneo.model.progress import Progress, start_task
from svneo.pricing.common import kernels
from svneo.runtime.memory_limits import available_memory, require_memory, size_text
from svneo.runtime.threads import all_threads, even_slices, on_threads

log = logging.getLogger(__name__)

ENTRIES_PER_PIECE = 2**21
_BYTES_PER_ENTRY = 8
_SAMPLE = 128


@dataclass(frozen=True, eq=False)
class Unlisted:
    """A reach that no machine holds. A cluster searches it again for each sum, and a few rows are listed when asked."""

    source: Source
    add_up: AddUp
    suppliers: Indices
    """The user that each is, or less than 0."""
    hops: int
    viewers: Indices
    """The user that each viewer in the graph is, ascending."""
    selves: Indices
    """As `_selves`."""
    sizes: Counts

    def __getitem__(self, row: int) -> Indices:
        return self.take(np.array([row], np.int32)).members

    def take(self, rows: Indices) -> Adjacency:
        users = self.suppliers[rows]
        found = self.source.neighbourhoods(users[users >= 0], self.hops)
        ranks = np.empty(len(self.source.users), np.int32)
        ranks[self.viewers] = np.arange(len(self.viewers), dtype=np.int32)
        _replace_members(found, ranks)
        return _with_strangers(found, users, self.selves[rows])

    def sums(self, rows: Indices, values: Counts | Indices) -> Counts:
        """For each of the rows, the total value of its viewers. No value is below 0."""
        users, selves = self.suppliers[rows], self.selves[rows]
        by_user = np.zeros(len(self.source.users), np.int64)
        by_user[self.viewers] = values[: len(self.viewers)]
        sums = np.where(selves >= 0, values[selves], 0).astype(np.int64)
        sums[users >= 0] = self.add_up(users[users >= 0], self.hops, by_user)
        return sums


Reach = Adjacency | Unlisted


def find_reach(source: Source, suppliers: Indices, tau: int, spare: int, progress: Progress) -> tuple[Reach, Indices]:
    """Each supplier's reach, and the user that each viewer in the graph is. `spare` bytes must stay free."""
    known, hops = suppliers[suppliers >= 0], tau - 1
    sample = known[:: max(1, -(-len(known) // _SAMPLE))].copy()
    needed = _BYTES_PER_ENTRY * len(known) * source.tally(sample, hops).sizes.mean() if len(known) else 0
    subject_ = f"At tau {tau}, the reach of {len(known):,} suppliers"
    if source.add_up is None or needed + spare <= available_memory():
        fix = f"Lower {subject('tau')}, leave out the suppliers with the highest asks, or give {option('scheduler')}."
        require_memory(needed + spare, subject_, fix)
        found = source.neighbourhoods(known, hops, start_task(progress, "Searching suppliers", len(known)))
        viewers = _renumber(found, len(source.users))
        return _with_strangers(found, suppliers, _selves(source, suppliers, viewers)), viewers
    require_memory(spare, f"Weighing {len(source.users):,} users", "Use a larger machine.")
    log.info(
        "%s would take about %s here. The workers will search the reach again whenever it is needed.",
        subject_,
        size_text(needed),
    )
    tally = source.tally(known, hops, start_task(progress, "Searching suppliers", len(known)))
    viewers = np.flatnonzero(tally.counts).astype(np.int32)
    selves = _selves(source, suppliers, viewers)
    sizes = (selves >= 0).astype(np.int64)
    sizes[suppliers >= 0] = tally.sizes
    return Unlisted(source, source.add_up, suppliers, hops, viewers, selves, sizes), viewers


def are_strangers(source: Source, suppliers: Indices) -> Mask:
    """A supplier who is not in the graph is one more viewer, who sees nobody."""
    return (suppliers < 0) & are_counted(source, suppliers)


def _selves(source: Source, suppliers: Indices, viewers: Indices) -> Indices:
    """The viewer that each stranger is, numbered last. The rest have -1."""
    is_stranger = are_strangers(source, suppliers)
    return np.where(is_stranger, len(viewers) + np.cumsum(is_stranger) - 1, -1).astype(np.int32)


def _with_strangers(found: Adjacency, suppliers: Indices, selves: Indices) -> Adjacency:
    """From rows for the suppliers in the graph to rows for all."""
    is_known, is_stranger = suppliers >= 0, selves >= 0
    if is_known.all():
        return found
    sizes = is_stranger.astype(np.int64)
    sizes[is_known] = found.sizes
    places = found.offsets[np.cumsum(is_known)[is_stranger]]
    return Adjacency.of_sizes(sizes, np.insert(found.members, places, selves[is_stranger]))


def _renumber(reach: Adjacency, users: int) -> Indices:
    """Replace each member by its rank among the distinct members, and return those."""
    is_member = np.zeros(users, np.bool_)
    list(on_threads(lambda piece: kernels.mark_members(piece, is_member), _pieces(reach), all_threads()))
    _replace_members(reach, np.cumsum(is_member, dtype=np.int32) - 1)
    return np.flatnonzero(is_member).astype(np.int32)


def _replace_members(reach: Adjacency, by: Indices) -> None:
    list(on_threads(lambda piece: kernels.replace_members(piece, by), _pieces(reach), all_threads()))


def _pieces(reach: Adjacency) -> list[Indices]:
    entries = len(reach.members)
    return [reach.members[part] for part in even_slices(entries, 1 + entries // ENTRIES_PER_PIECE)]
