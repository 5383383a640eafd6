"""The Cypher engine: visible sets come from variable-length queries."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import neo4j
import numpy as np

from svneo.database.connection.batches import in_batches
from svneo.database.connection.store import Store, Transaction
from svneo.graph.adjacency import Adjacency
from svneo.graph.remote import RemoteGraph
from svneo.graph.source import Searches
from svneo.model.arrays import Indices
from svneo.model.users import Users


def cypher_source(store: Store, users: Users, *, noting_followers: bool = False) -> RemoteGraph:
    """A live graph moves. With `noting_followers`, a root's followers are those that its last deeper search met."""
    query, noted = "graph/neighbourhoods", dict[int, Indices]()

    def fetch_batch(roots: Indices, hops: int) -> Adjacency:
        keys, noting = users.take(roots), noting_followers and hops > 1

        def fetch(tx: Transaction) -> Adjacency:
            records: Iterable[neo4j.Record] = tx.stream(query, {"hops": str(hops)}, keys=keys, noting=noting)
            if noting:
                records = list(records)
                near = gather(records, keys, roots, users.locate, "followers")
                noted.update((root, near[at]) for at, root in enumerate(roots.tolist()))
            return gather(records, keys, roots, users.locate)

        return store.transact(query, fetch, neo4j.READ_ACCESS)

    def fetch_all(roots: Indices, hops: int) -> Iterator[Adjacency]:
        if hops == 1 and len(roots) and all(root in noted for root in roots.tolist()):
            return iter([Adjacency.of_rows(noted[root] for root in roots.tolist())])
        return batched(fetch_batch, roots, hops)

    return RemoteGraph("cypher", users, fetch_all)


def walks_every_path(store: Store, work: Iterable[Searches]) -> bool:
    """Whether conditions keep the server from planning a pruning search. No version is known on which they do."""
    hops = max((hops for _, hops in work), default=0)
    if hops < 2 or not store.scope.where_user + store.scope.where_follow:
        return False
    return not any(
        "Pruning" in step for step in store.plan("graph/neighbourhoods", {"hops": str(hops)}, keys=[], noting=False)
    )


def batched(fetch_batch: Callable[[Indices, int], Adjacency], roots: Indices, hops: int) -> Iterator[Adjacency]:
    """Batches shrink as neighbourhoods grow, to keep each transaction short."""
    size = {1: 2000, 2: 200}.get(hops, 20)
    return in_batches(len(roots), size, lambda part: fetch_batch(roots[part], hops))


def gather(
    records: Iterable[neo4j.Record],
    keys: Sequence[Any],
    roots: Indices,
    locate: Callable[[list[Any]], Indices],
    column: str = "viewers",
) -> Adjacency:
    """One row for each root from records of `key` and a `column` of users, with the root in it exactly once.

    A live graph moves: users who arrived since the keys were read are left out, and one who has gone has no viewers.
    """
    found = {record["key"]: locate(record[column]) for record in records}
    rows = (found.get(key, roots[:0]) for key in keys)
    return Adjacency.of_rows(
        np.append(row[(row >= 0) & (row != root)], root) for root, row in zip(roots, rows, strict=True)
    )
