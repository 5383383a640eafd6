"""The Cypher engine finds each user's viewers with a variable-length query."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import neo4j
import numpy as np

from svneo.database.connection.batches import in_batches
from svneo.database.connection.store import Store, Transaction
from svneo.graph.adjacency import Adjacency
from svneo.graph.remote import RemoteGraph
from svneo.graph.source import Searches
from svneo.model.arrays import Indices
from svneo.model.users import ABSENT, Users

_QUERY = "graph/neighbourhoods"

# Batches shrink as neighbourhoods grow, to keep each transaction short.
_ROOTS_PER_BATCH_BY_HOPS = {1: 2000, 2: 200}
_ROOTS_PER_DEEPER_BATCH = 20


def cypher_source(store: Store, users: Users, *, noting_followers: bool = False) -> RemoteGraph:
    """Return a source that searches the live graph.

    A live graph changes between two queries. With `noting_followers`, a search of more than one hop also notes each
    root's followers, and a later search of one hop is answered from the latest notes.
    """
    searcher = _CypherSearcher(store, users, noting_followers)
    return RemoteGraph("cypher", users, searcher.fetch)


@dataclass(eq=False)
class _CypherSearcher:
    store: Store
    users: Users
    noting_followers: bool
    noted: dict[int, Indices] = field(default_factory=dict)
    """For each root, the neighbourhood at one hop that the last deeper search from that root met."""

    def fetch(self, roots: Indices, hops: int) -> Iterator[Adjacency]:
        """Return the neighbourhoods of the roots, in batches."""
        if hops == 1 and self._are_noted(roots):
            return iter([Adjacency.of_rows(self.noted[root] for root in roots.tolist())])
        return fetch_in_batches(self._fetch_batch, roots, hops)

    def _are_noted(self, roots: Indices) -> bool:
        return len(roots) > 0 and all(root in self.noted for root in roots.tolist())

    def _fetch_batch(self, roots: Indices, hops: int) -> Adjacency:
        keys = self.users.take(roots)
        noting = self.noting_followers and hops > 1

        def search(tx: Transaction) -> Adjacency:
            records: Iterable[neo4j.Record] = tx.stream(_QUERY, {"hops": str(hops)}, keys=keys, noting=noting)
            if noting:
                records = list(records)  # The records are read twice.
                followers = as_neighbourhoods(records, keys, roots, self.users.locate, column="followers")
                for position, root in enumerate(roots.tolist()):
                    self.noted[root] = followers[position]
            return as_neighbourhoods(records, keys, roots, self.users.locate)

        return self.store.transact(_QUERY, search, neo4j.READ_ACCESS)


def walks_every_path(store: Store, work: Iterable[Searches]) -> bool:
    """Return whether the conditions keep the server from planning a pruning search.

    No version of Neo4j is known on which they do.
    """
    most_hops = max((searches.hops for searches in work), default=0)
    if most_hops <= 1 or not store.filters_paths:
        return False
    operators = store.plan(_QUERY, {"hops": str(most_hops)}, keys=[], noting=False)
    return not any("Pruning" in operator for operator in operators)


def fetch_in_batches(
    fetch_batch: Callable[[Indices, int], Adjacency], roots: Indices, hops: int
) -> Iterator[Adjacency]:
    """Call `fetch_batch` on as many roots at a time as suits the number of hops, and yield the results."""
    size = _ROOTS_PER_BATCH_BY_HOPS.get(hops, _ROOTS_PER_DEEPER_BATCH)
    return in_batches(len(roots), size, lambda part: fetch_batch(roots[part], hops))


def as_neighbourhoods(
    records: Iterable[neo4j.Record],
    keys: Sequence[Any],
    roots: Indices,
    locate: Callable[[list[Any]], Indices],
    *,
    column: str = "viewers",
) -> Adjacency:
    """Return one row of users for each root. The row holds the root itself exactly once.

    Each record has one of the roots' `keys`, and a list of users in `column`, which `locate` turns into indices.
    A live graph changes: users who arrived since the keys were read are left out, and a root who has gone has no
    viewers.
    """
    users_by_key = {record["key"]: locate(record[column]) for record in records}
    nobody = roots[:0]
    rows = []
    for root, key in zip(roots, keys, strict=True):
        listed = users_by_key.get(key, nobody)
        others = listed[(listed != ABSENT) & (listed != root)]
        rows.append(np.append(others, root))
    return Adjacency.of_rows(rows)
