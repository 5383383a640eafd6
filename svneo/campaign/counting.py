"""Finds the viewers whom some follows bring, against the baseline. The result is a `Receipt`. See docs/settlement.md.

1. Each supplier's reach is searched once, in the graph that all the requesters' baselines share.
2. A search from each requester's old followers finds who in those reaches sees the requester already.
3. Step 1 can be wrong for a viewer who is close to the requester through a new follower. Such viewers are checked one
   by one.

For an example of step 3, tau is 3, and a requester follows its supplier. Di starts to follow the requester, and so is
in the supplier's reach. But the requester's own baseline lacks Di's follow, so the supplier does not bring Di.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svneo.campaign.baseline import Baseline
from svneo.graph.adjacency import NO_ROW, Adjacency
from svneo.graph.barred_search import Clients, search_for
from svneo.graph.memory import MemoryGraph
from svneo.graph.receipt import Receipt, Seen
from svneo.graph.viewers import counting
from svneo.model.arrays import Indices, Mask
from svneo.model.follows import Follows, Pairs

_LEAST_SHARED_VIEWERS = 64
_LEAST_REPEATS = 2
"""A follower's audience gets a shared row if it has so many viewers, and would otherwise be stored so many times."""


def count_viewers(baseline: Baseline, planned: Follows, counted: Mask, tau: int) -> Receipt:
    """Return the receipt of the `counted` follows, whose users must be in the graph. A viewer is a user's index."""
    return _Count(baseline, planned, counted, tau).receipt()


def reach_of(graph: MemoryGraph, follows: Follows, tau: int) -> Adjacency:
    """Return a row for each supplier, with the supplier's reach. The row is empty if the supplier has no follow."""
    positions = np.flatnonzero(follows.supplier_counts)
    suppliers = graph.users.locate(follows.suppliers)[positions]
    return graph.neighbourhoods(suppliers, tau - 1).spread(positions, len(follows.suppliers))


@dataclass(frozen=True, eq=False)
class _Count:
    """One count. The *served* requesters are those with a counted follow, and are the clients of every search."""

    baseline: Baseline
    planned: Follows
    counted: Mask
    tau: int

    def receipt(self) -> Receipt:
        seen = self._seen_already()
        singled_out = Adjacency.empty(len(self.planned))
        if self.tau >= 3 and self.baseline.is_new_follower.any():
            doubtful = self._search_from(self._followers_among(self.baseline.new_followers), self.tau - 3)
            seen = seen._replace(own=seen.own.joined(doubtful))
            singled_out = self._brought_past_the_requester(doubtful)

        requester_count = len(self.planned.requesters)
        own, sharing = (rows.spread(self._served, requester_count) for rows in (seen.own, seen.sharing))
        keys = self.baseline.today.users.ids
        return Receipt(keys, self.planned, self.counted, self._reach, Seen(own, seen.shared, sharing), singled_out)

    @cached_property
    def _follows(self) -> Follows:
        return self.planned.only(self.counted)

    @cached_property
    def _served(self) -> Indices:
        """The positions of the served requesters in the run."""
        return np.flatnonzero(self._follows.requester_counts).astype(np.int32)

    @cached_property
    def _served_users(self) -> Indices:
        return self.baseline.today.users.locate(self.planned.requesters)[self._served]

    @property
    def _user_count(self) -> int:
        return len(self.baseline.today.users)

    def _followers_among(self, follows: Pairs) -> Adjacency:
        """Return a row for each served requester, with those who follow the requester by one of these follows."""
        row_of_user = Adjacency.of_singles(self._served_users).row_of_each(self._user_count)
        to_requesters = follows.only(
            (row_of_user[follows.followed] != NO_ROW) & (follows.followers != follows.followed)
        )
        return Adjacency.of_pairs(row_of_user[to_requesters.followed], to_requesters.followers, len(self._served))

    # Step 1

    @cached_property
    def _reach(self) -> Adjacency:
        reach = reach_of(self.baseline.for_reach, self._follows, self.tau)
        counts_as_viewer = self.baseline.today.counted
        return reach if counts_as_viewer is None else reach.only(counts_as_viewer)

    # Step 2

    @cached_property
    def _old_followers(self) -> Adjacency:
        return self._followers_among(self.baseline.common_follows)

    def _seen_already(self) -> Seen:
        """Return the seen viewers, with a row for each served requester."""
        widely_following, audiences = self._shared_audiences()
        row_of_user = Adjacency.of_singles(widely_following).row_of_each(self._user_count)
        has_shared_row = row_of_user != NO_ROW
        sharing = self._old_followers.only(has_shared_row)
        own = self._search_from(self._old_followers.only(~has_shared_row), self.tau - 1)
        return Seen(own, audiences, Adjacency(sharing.offsets, row_of_user[sharing.members]))

    def _shared_audiences(self) -> tuple[Indices, Adjacency]:
        """Return the old followers whose audiences are worth storing only once, and those audiences."""
        # A requester's own row has only the part of an audience that the requester's suppliers reach.
        possible_follows = len(self._follows.following) * len(self._served)
        usual_part = len(self._follows) / max(1, possible_follows)
        repeats = usual_part * np.bincount(self._old_followers.members)
        candidates = np.flatnonzero(repeats >= _LEAST_REPEATS).astype(np.int32)

        source = counting(self.baseline.for_seeing, np.append(self._by_reach.tags.sizes > 0, False))
        audiences = source.neighbourhoods(candidates, self.tau - 1)
        large = np.flatnonzero(audiences.sizes >= _LEAST_SHARED_VIEWERS)
        return candidates[large], audiences.take(large)

    @cached_property
    def _by_reach(self) -> Clients:
        """Each served requester wants the viewers whom one of the requester's own suppliers reaches."""
        suppliers = Adjacency.of_sizes(self._follows.requester_counts[self._served], self._follows.supplier_of)
        reached_by = Adjacency.of_pairs(self._reach.members, self._reach.owners, self._user_count)
        return Clients(barred=self._served_users, wanted_tags=suppliers, tags=reached_by)

    def _search_from(self, followers: Adjacency, hops: int) -> Adjacency:
        """Return the reached viewers within `hops` of each served requester's followers, and any reached requester."""
        everyone = np.arange(len(self._served), dtype=np.int32)
        return search_for(self._by_reach, everyone, self.baseline.for_seeing.followers, followers, hops)

    # Step 3

    def _brought_past_the_requester(self, doubtful: Adjacency) -> Adjacency:
        """Return, for each planned follow, those of its requester's doubtful viewers whom the follow does deliver."""
        old_followers_in_sight = self._in_sight(doubtful, self.baseline.for_seeing, self._old_followers)
        unseen = doubtful.keeping(old_followers_in_sight.sizes == 0)

        pairs = self._follows.located(self.baseline.today.users)
        suppliers_in_sight = self._in_sight(unseen, self.baseline.for_reach, self._followers_among(pairs))
        entries = suppliers_in_sight.owners
        bringing = Pairs(suppliers_in_sight.members, self._served_users[unseen.owners[entries]])
        positions = np.flatnonzero(self.counted)[bringing.positions_in(pairs)]
        return Adjacency.of_pairs(positions.astype(np.int32), unseen.members[entries], len(self.planned))

    def _in_sight(self, viewers: Adjacency, graph: MemoryGraph, followers: Adjacency) -> Adjacency:
        """Return a row for each viewer of each requester, with the requester's `followers` whom the viewer sees.

        Only paths that avoid the requester count, and that leave one hop for the follow of the requester.
        """
        each_user_itself = Adjacency.of_singles(np.arange(self._user_count, dtype=np.int32))
        clients = Clients(barred=self._served_users, wanted_tags=followers, tags=each_user_itself)
        starts = Adjacency.of_singles(viewers.members)
        return search_for(clients, viewers.owners, graph.following, starts, self.tau - 1)
