"""Every question that a source answers, checked against the literal model."""

from collections import Counter
from dataclasses import replace

import numpy as np

from svneo.graph.adjacency import Adjacency
from tests.worlds import indices


def check(source, world, hops):
    oracle, users = replace(world, tau=hops).oracle(), source.users
    roots = indices(range(len(users)))[::-1][: max(1, len(users) * 9 // 10)].copy()
    expected = [oracle.visible_set(user) | {user} for user in users.take(roots)]

    done = []
    tally = source.tally(roots, hops, done.append)
    assert sum(done) == len(roots)
    assert tally.sizes.tolist() == list(map(len, expected))
    counts = Counter(viewer for viewers in expected for viewer in viewers)
    assert tally.counts.tolist() == [counts[user] for user in users.ids]

    lists = source.neighbourhoods(roots, hops)
    assert [sorted(users.take(lists[at])) for at in range(len(lists))] == list(map(sorted, expected))

    # Few viewers and many: the search may start from either side.
    for viewers in (indices(range(0, len(users), 5)), indices(range(1, len(users)))):
        wanted = set(users.take(viewers))
        assert source.overlaps(roots, hops, viewers).tolist() == [len(each & wanted) for each in expected]
        assert source.tally(roots, hops, among=viewers).sizes.tolist() == [len(each & wanted) for each in expected]
        groups = Adjacency.of_rows([viewers[::3], viewers[:0], viewers[1::3], viewers[2::3]])
        for some in (roots, roots[:3].copy()):
            table, found = source.group_overlaps(some, hops, groups), np.zeros((len(groups), len(some)), int)
            found[table.owners, table.members] = table.counts
            members = [set(users.take(groups[at])) for at in range(len(groups))]
            assert found.tolist() == [[len(each & group) for each in expected[: len(some)]] for group in members]
