"""Whose each follow is, when several runs plan it. See docs/books.md."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from svneo.model.arrays import Mask
from svneo.model.books import CANCELLED, PLANNED, Entry
from svneo.model.follows import Follows, Pairs
from svneo.model.users import ABSENT, UserId, Users, in_id_order


def held_pairs(entries: Iterable[Entry], users: Users) -> Pairs:
    """The follows that these runs reserve or have sold."""
    return Pairs.joined(entry.follows.only(entry.held).located(users).mirrored(entry.both_ways) for entry in entries)


@dataclass(frozen=True, eq=False)
class Claims:
    """One run among the others on its graph."""

    run: Entry
    others: Sequence[Entry]
    users: Users

    @cached_property
    def pairs(self) -> Pairs:
        """All the follows that the run first planned."""
        return self.run.follows.located(self.users)

    @cached_property
    def _opened(self) -> list[Entry]:
        return sorted((other for other in self.others if other.stage != "quote"), key=lambda other: other.rank)

    @property
    def opened(self) -> Entry:
        """The run, as it would stand once it is open."""
        if self.run.stage != "quote":
            return self.run
        return replace(self.run, stage="open", turn=1 + max((other.turn for other in self.others), default=0))

    def shared_requesters(self, other: Entry) -> Mask:
        """Which of the other run's follows it holds for requesters of this run, with both users in the graph."""
        pairs = other.follows.located(self.users)
        return other.held & pairs.are_possible & np.isin(pairs.followed, self.pairs.followed, kind="table")

    @property
    def earlier(self) -> list[Entry]:
        return [other for other in self._opened if other.rank < self.run.rank]

    @property
    def later(self) -> list[Entry]:
        return [other for other in self._opened if other.rank > self.run.rank]

    @cached_property
    def reserved_earlier(self) -> Pairs:
        """These count as present, whether or not they exist yet."""
        return held_pairs((other for other in self.earlier if not other.final), self.users)

    @cached_property
    def owners(self) -> dict[str, Mask]:
        """For each other run, the follows that this run has for sale and that belong to that one.

        A sold follow belongs to the run that sold it, and any other to the first open run that reserves it.
        """
        owners, unclaimed = {}, self.run.quoted.fates == PLANNED
        for other in [*self._settled, *(other for other in self.earlier if not other.final)]:
            if (theirs := unclaimed & self._held_by([other])).any():
                owners[other.id], unclaimed = theirs, unclaimed & ~theirs
        return owners

    @property
    def foreign(self) -> Mask:
        found: Mask = np.logical_or.reduce([np.zeros(self.pairs.size, np.bool_), *self.owners.values()])
        return found

    @property
    def own(self) -> Mask:
        """The follows that the run may bill."""
        for_sale: Mask = self.run.quoted.fates == PLANNED
        return for_sale & ~self.foreign

    def to_apply(self, exist: Callable[[Pairs], Mask]) -> Follows:
        """The follows that applying the run creates, or shares if they exist. `exist` says which of some follows do.

        Another run's follow is never created: its supplier may have declined, or been paid and left.
        """
        is_wanted = (self.run.quoted.fates != CANCELLED) & self.run.quoted.viewers.any() & ~self._held_by(self._settled)
        if (doubtful := is_wanted & self.foreign & self.pairs.are_possible).any():
            is_wanted[doubtful] = exist(self.pairs.only(doubtful))
        return self.run.follows.only(is_wanted)

    @cached_property
    def gone(self) -> list[UserId]:
        """The members with follows left who are not in the graph, or fail its conditions."""
        members = self.run.members
        return in_id_order({members[at] for at in np.flatnonzero(self.users.locate(members) == ABSENT)})

    @property
    def _settled(self) -> list[Entry]:
        return [other for other in self._opened if other.final]

    def _held_by(self, entries: Iterable[Entry]) -> Mask:
        return self.pairs.are_among(held_pairs(entries, self.users).mirrored(self.run.both_ways))
