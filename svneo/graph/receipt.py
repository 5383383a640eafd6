"""The viewers that each follow of a run delivered, in a form that never grows with viewers × requesters.

A follow delivered its supplier's reach, less the viewers who were not new to its requester. So a receipt keeps each
supplier's reach once, and for each requester only the viewers to take away. See docs/settlement.md.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.follows import DeliveredFollow, Follows
from svneo.model.users import ABSENT, UserId, Users


class Seen(NamedTuple):
    """For each requester, the viewers to take away from the reach of the requester's suppliers."""

    own: Adjacency
    """A row of viewers for each requester."""
    shared: Adjacency
    """Further rows of viewers, which several requesters can use.

    For example, last month's supplier follows every requester. That supplier's audience is then stored only once.
    """
    sharing: Adjacency
    """For each requester, the numbers of the `shared` rows that the requester uses."""


@dataclass(frozen=True, eq=False)
class Receipt:
    """The viewers of each counted follow. In every list, a viewer is a position in `viewers`."""

    viewers: NDArray[Any]
    """The viewers' keys."""
    planned: Follows
    """All the follows of the run's first quote."""
    counted: Mask
    """Which of the planned follows the receipt covers."""
    reach: Adjacency
    """A row for each supplier."""
    seen: Seen
    singled_out: Adjacency
    """For each planned follow, the viewers that the follow delivered although they are among the `seen` viewers.

    These are the few viewers whom a supplier may reach through the requester itself, which needs a tau of 3 or more.
    """

    @property
    def follows(self) -> Follows:
        """The follows that the receipt covers."""
        return self.planned.only(self.counted)

    # Reading

    def delivered(self, wanted: Mask) -> Iterator[DeliveredFollow]:
        """Yield each of the `wanted` planned follows that the receipt covers, with its viewers."""
        sharers = np.zeros(len(self.viewers), np.int32)
        is_new = np.ones(len(self.viewers), np.bool_)
        for requester in np.unique(self.planned.requester_of[wanted & self.counted]).tolist():
            seen = np.concatenate(
                [self.seen.own[requester], self.seen.shared.take(self.seen.sharing[requester]).members]
            )
            is_new[seen] = False
            viewers_by_follow = {}
            for position in self._follows_by_requester[requester].tolist():
                reach = self.reach[self.planned.supplier_of[position]]
                viewers_by_follow[position] = np.concatenate([reach[is_new[reach]], self.singled_out[position]])
                sharers[viewers_by_follow[position]] += 1

            for position, viewers in viewers_by_follow.items():
                if wanted[position]:
                    yield DeliveredFollow(position, viewers, sharers[viewers])

            is_new[seen] = True
            for viewers in viewers_by_follow.values():
                sharers[viewers] = 0

    def new_viewers(self, requesters: Indices | Counts) -> Iterator[Indices]:
        """Yield the viewers that were delivered to each of these requesters, in ascending order."""
        previous_rows = None
        for requester in requesters.tolist():
            positions = self._follows_by_requester[requester]
            suppliers = self.planned.supplier_of[positions]
            shared_rows = self.seen.sharing[requester]
            # Without terms, one requester after another has the same long rows.
            rows = suppliers.tobytes(), shared_rows.tobytes()
            if rows != previous_rows:
                unseen = np.setdiff1d(self.reach.take(suppliers).members, self.seen.shared.take(shared_rows).members)
                previous_rows = rows
            viewers = np.setdiff1d(unseen, self.seen.own[requester], assume_unique=True)
            yield np.union1d(viewers, self.singled_out.take(positions).members)

    @cached_property
    def _follows_by_requester(self) -> Adjacency:
        """For each requester, the positions of the requester's counted follows."""
        return Adjacency.of_sizes(self.follows.requester_counts, np.flatnonzero(self.counted).astype(np.int32))

    @property
    def requester_of_singled_out(self) -> Indices:
        """The requester of each entry in `singled_out.members`."""
        return self.planned.requester_of[self.singled_out.owners]

    @property
    def bringing(self) -> Mask:
        """Which planned follows may have delivered a viewer. The other follows surely delivered none."""
        has_viewers: Mask = (self.reach.sizes[self.planned.supplier_of] > 0) | (self.singled_out.sizes > 0)
        return self.counted & has_viewers

    @property
    def is_reached(self) -> Mask:
        """Whether each of the `viewers` is in the reach of any supplier."""
        is_reached = np.zeros(len(self.viewers), np.bool_)
        is_reached[self.reach.members] = True
        is_reached[self.singled_out.members] = True
        return is_reached

    # Changed copies

    def only_follows(self, wanted: Mask) -> "Receipt":
        singled_out = self.singled_out.keeping(wanted[self.singled_out.owners])
        return replace(self, counted=self.counted & wanted, singled_out=singled_out)

    def only_viewers(self, wanted: Mask) -> "Receipt":
        """Return the receipt of the wanted viewers. Every viewer keeps its position."""
        numbers = np.where(wanted, np.arange(len(wanted), dtype=np.int32), np.int32(ABSENT))
        return self._renumbered(numbers, self.viewers)

    def of_whole_reach(self, counted: Mask, reach: Adjacency) -> "Receipt":
        """Return a receipt of the same plan, in which each `counted` follow delivers all of its supplier's `reach`."""
        no_rows = Adjacency.empty(len(self.planned.requesters))
        nobody = Seen(own=no_rows, shared=Adjacency.empty(0), sharing=no_rows)
        return Receipt(self.viewers, self.planned, counted, reach, nobody, Adjacency.empty(len(self.planned)))

    def located(self, users: Users) -> "Receipt":
        """Return the receipt with each viewer as an index into `users`, and without the viewers who are not there."""
        return self._renumbered(users.locate(self.viewers.tolist()), users.ids)

    def compact(self) -> "Receipt":
        """Return the same receipt without the keys of the users whom no supplier reaches."""
        is_reached = self.is_reached
        numbers = np.where(is_reached, np.cumsum(is_reached) - 1, ABSENT).astype(np.int32)
        return self._renumbered(numbers, self.viewers[is_reached])

    def renamed(self, names: Mapping[UserId, UserId]) -> "Receipt":
        """Return the same receipt with some viewers' keys changed. `names` maps an old key to its new key."""
        if not names:
            return self
        return replace(self, viewers=np.array([names.get(key, key) for key in self.viewers.tolist()], object))

    def without(self, taken: Mapping[int, Indices]) -> "Receipt":
        """Return the receipt without some viewers of some requesters. `taken` has the viewers by requester."""
        if not taken:
            return self
        # Requesters who lose the same viewers share one row.
        distinct_rows = {viewers.tobytes(): viewers for viewers in taken.values()}
        number_of_row = {row: number for number, row in enumerate(distinct_rows, len(self.seen.shared))}
        numbers = np.array([number_of_row[viewers.tobytes()] for viewers in taken.values()], np.int32)
        sharing = Adjacency.of_pairs(np.fromiter(taken, np.int32), numbers, len(self.seen.sharing))
        shared = Adjacency.stacked([self.seen.shared, Adjacency.of_rows(distinct_rows.values())])

        entries = zip(self.requester_of_singled_out.tolist(), self.singled_out.members.tolist(), strict=True)
        is_kept = np.array([viewer not in taken.get(requester, ()) for requester, viewer in entries], np.bool_)
        seen = Seen(self.seen.own, shared, self.seen.sharing.joined(sharing))
        return replace(self, seen=seen, singled_out=self.singled_out.keeping(is_kept))

    def _renumbered(self, numbers: Indices, viewers: NDArray[Any]) -> "Receipt":
        """Give each viewer its new position in `viewers`. A viewer whose number is `ABSENT` leaves the receipt."""
        stays = numbers != ABSENT

        def renumber(lists: Adjacency) -> Adjacency:
            kept = lists.only(stays)
            return Adjacency(kept.offsets, numbers[kept.members])

        seen = Seen(renumber(self.seen.own), renumber(self.seen.shared), self.seen.sharing)
        return Receipt(viewers, self.planned, self.counted, renumber(self.reach), seen, renumber(self.singled_out))
