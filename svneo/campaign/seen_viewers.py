"""Changes a graph so that given viewers see given requesters already, and so cannot be billed as new.

A direct follow would bring the viewer's own followers too. So each viewer is joined to the requester by a path of
exactly tau follows, which is too long to bring anyone else. The path runs through made-up users, who do not count as
viewers.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.graph.source import Source
from svneo.model.arrays import Indices
from svneo.model.follows import Pairs
from svneo.model.users import Users


class SeenViewers(NamedTuple):
    """Each of these viewers is taken to see each of these requesters already."""

    viewers: Indices
    requesters: Indices


def with_seen_viewers(graph: PlanSubgraph, follows: Pairs, groups: Sequence[SeenViewers], tau: int) -> Source:
    """Return a graph of `follows`, in which each group's viewers also see the group's requesters. Tau is at least 2.

    Among four users, 1 follows 0. User 0 is made to see user 3 at a tau of 2, and user 1 still does not see user 3:

    >>> follows = Pairs(followers=np.array([1]), followed=np.array([0]))
    >>> graph = PlanSubgraph(Users.of([0, 1, 2, 3]), follows, counted=None, both_ways=False)
    >>> group = SeenViewers(viewers=np.array([0]), requesters=np.array([3], np.int32))
    >>> source = with_seen_viewers(graph, follows, [group], tau=2)
    >>> sorted(source.neighbourhoods(group.requesters, hops=2)[0].tolist())
    [0, 3]
    """
    real_count = len(graph.users)
    made_up_count = len(groups) * (tau - 1)
    made_up_users = np.arange(real_count, real_count + made_up_count, dtype=np.int32)
    paths = made_up_users.reshape(len(groups), tau - 1)
    added = [_follows_along(path, group) for path, group in zip(paths, groups, strict=True)]
    return _with_uncounted_users(graph, made_up_count).source(Pairs.joined([follows, *added]))


def _follows_along(path: Indices, group: SeenViewers) -> Pairs:
    """Return the follows that lead from each viewer, through the users of `path`, to each requester."""
    stops = [group.viewers, *path.reshape(-1, 1), group.requesters]
    # One end of each hop is a single made-up user, who is repeated to match the users at the other end.
    hops = [Pairs(*np.broadcast_arrays(followers, followed)) for followers, followed in pairwise(stops)]
    return Pairs.joined(hops)


def _with_uncounted_users(graph: PlanSubgraph, extra: int) -> PlanSubgraph:
    """Return the graph with `extra` more users, who come after the real users and do not count as viewers."""
    real_count = len(graph.users)
    # The last entry of `counted` stands for absent users, and must stay last.
    counted = np.ones(real_count + 1, np.bool_) if graph.counted is None else graph.counted
    counted = np.insert(counted, real_count, np.zeros(extra, np.bool_))
    return replace(graph, users=Users(np.arange(real_count + extra)), counted=counted)
