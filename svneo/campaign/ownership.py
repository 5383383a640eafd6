"""Decides which run may bill a follow that several runs plan. See docs/books.md.

A run *holds* the follows that it reserves while it is open, and the follows that it has sold once it is settled.
A follow is billed at most once, because each follow belongs to one run:

1. A sold follow belongs to the run that sold the follow.
2. Any other follow belongs to the run that was opened first, among the open runs that reserve the follow.

For example, runs A and B both plan that Ann follows Bob, and A is opened first. The follow is *foreign* to B, so B
does not bill it. If A is reverted, or is settled while the follow is missing, then the follow passes to B.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from svneo.model.arrays import Mask
from svneo.model.books import CANCELLED, PLANNED, Entry
from svneo.model.follows import Follows, Pairs
from svneo.model.users import ABSENT, UserId, Users, in_id_order


def held_pairs(entries: Iterable[Entry], users: Users) -> Pairs:
    """Return the follows that these runs reserve or have sold."""
    parts = []
    for entry in entries:
        held = entry.follows.only(entry.held).located(users)
        parts.append(held.mirrored(entry.both_ways))
    return Pairs.joined(parts)


@dataclass(frozen=True, eq=False)
class Claims:
    """The claims that one run and the other runs on its graph have to the run's follows.

    Unless a method says otherwise, a mask has an entry for each follow in `pairs`.
    """

    run: Entry
    others: Sequence[Entry]
    """The other runs on the same label and follow types, at any stage."""
    users: Users

    @cached_property
    def pairs(self) -> Pairs:
        """All the follows that the run first planned, including any that were cancelled since."""
        return self.run.follows.located(self.users)

    # The order of the runs

    @cached_property
    def _in_opening_order(self) -> list[Entry]:
        """The other runs that are open or settled. A quote binds nobody, and so has no claim."""
        opened = [other for other in self.others if other.stage != "quote"]
        return sorted(opened, key=lambda other: other.opening_order)

    @property
    def earlier(self) -> list[Entry]:
        """The open and settled runs that were opened before this run. A quote counts as opened last."""
        return [other for other in self._in_opening_order if other.opening_order < self.run.opening_order]

    @property
    def later(self) -> list[Entry]:
        """The open and settled runs that were opened after this run."""
        return [other for other in self._in_opening_order if other.opening_order > self.run.opening_order]

    @property
    def earlier_open(self) -> list[Entry]:
        """The runs that were opened before this run, and are not settled yet."""
        return [other for other in self.earlier if not other.final]

    @property
    def _settled(self) -> list[Entry]:
        """The settled runs, whether they were opened before or after this run."""
        return [other for other in self._in_opening_order if other.final]

    @property
    def run_once_opened(self) -> Entry:
        """The run itself or, if the run is a quote, the run as it would stand after being opened last."""
        if self.run.stage != "quote":
            return self.run
        last_turn = max((other.turn for other in self.others), default=0)
        return replace(self.run, stage="open", turn=last_turn + 1)

    # Which run each follow belongs to

    @property
    def _for_sale(self) -> Mask:
        """Whether each follow was new at pricing, and has not been cancelled."""
        is_for_sale: Mask = self.run.quoted.statuses == PLANNED
        return is_for_sale

    @cached_property
    def owners(self) -> dict[str, Mask]:
        """By the id of another run, the follows that this run has for sale but that belong to the other run."""
        owners = {}
        unclaimed = self._for_sale
        # The settled runs claim first (rule 1), and then the open runs in the order of opening (rule 2).
        for other in [*self._settled, *self.earlier_open]:
            claimed = unclaimed & self._held_by([other])
            if claimed.any():
                owners[other.id] = claimed
                unclaimed = unclaimed & ~claimed
        return owners

    @property
    def foreign(self) -> Mask:
        """Whether each follow is for sale in this run, but belongs to another run."""
        is_foreign = np.zeros(self.pairs.size, np.bool_)
        for claimed in self.owners.values():
            is_foreign |= claimed
        return is_foreign

    @property
    def own(self) -> Mask:
        """Whether each follow is for sale and belongs to this run. The run may bill only these follows."""
        return self._for_sale & ~self.foreign

    def _held_by(self, entries: Iterable[Entry]) -> Mask:
        held = held_pairs(entries, self.users)
        return self.pairs.are_among(held.mirrored(self.run.both_ways))

    # What follows from the claims

    @cached_property
    def reserved_earlier(self) -> Pairs:
        """The follows that earlier runs still reserve. These follows count as present, even before they exist."""
        return held_pairs(self.earlier_open, self.users)

    def held_for_same_requesters(self, other: Entry) -> Mask:
        """Return, for each follow of the *other* run, whether that run holds it for a requester of this run.

        The requester must be in the graph, but the supplier may have left.
        """
        requesters = other.follows.located(self.users).followed
        has_same_requester: Mask = np.isin(requesters, self.pairs.followed, kind="table") & (requesters != ABSENT)
        return other.held & has_same_requester

    def to_apply(self, exist: Callable[[Pairs], Mask]) -> Follows:
        """Return the follows that applying the run creates or, if they exist already, shares.

        `exist` says which of some follows are in the graph. A follow of another run is never created, because its
        supplier may have declined, or may have been paid and have unfollowed since.
        """
        quote = self.run.quoted
        promises_viewers = quote.viewers.any()
        is_sold = self._held_by(self._settled)
        is_wanted = (quote.statuses != CANCELLED) & promises_viewers & ~is_sold

        only_if_existing = is_wanted & self.foreign & self.pairs.are_in_graph
        if only_if_existing.any():
            is_wanted[only_if_existing] = exist(self.pairs.only(only_if_existing))
        return self.run.follows.only(is_wanted)

    @cached_property
    def gone(self) -> list[UserId]:
        """The members who still have a follow in the run, but are not in the graph or fail the run's conditions."""
        members = self.run.members
        is_absent = self.users.locate(members) == ABSENT
        return in_id_order({members[position] for position in np.flatnonzero(is_absent)})
