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


def cypher_source(store: Store, users: Users) -> RemoteGraph:
    query = "graph/neighbourhoods"

    def fetch_batch(roots: Indices, hops: int) -> Adjacency:
        keys = users.take(roots)

        def fetch(tx: Transaction) -> Adjacency:
            return gather(tx.stream(query, {"hops": str(hops)}, keys=keys), keys, roots, users.locate)

        return store.transact(query, fetch, neo4j.READ_ACCESS)

    return RemoteGraph("cypher", users, lambda roots, hops: batched(fetch_batch, roots, hops))


def walks_every_path(store: Store, work: Iterable[Searches]) -> bool:
    """Whether conditions keep the server from planning a pruning search. No version is known on which they do."""
    hops = max((hops for _, hops in work), default=0)
    if hops < 2 or not store.scope.where_user + store.scope.where_follow:
        return False
    return not any("Pruning" in step for step in store.plan("graph/neighbourhoods", {"hops": str(hops)}, keys=[]))


def batched(fetch_batch: Callable[[Indices, int], Adjacency], roots: Indices, hops: int) -> Iterator[Adjacency]:
    """Batches shrink as neighbourhoods grow, to keep each transaction short."""
    size = {1: 2000, 2: 200}.get(hops, 20)
    return in_batches(len(roots), size, lambda part: fetch_batch(roots[part], hops))


def gather(
    records: Iterable[neo4j.Record], keys: Sequence[Any], roots: Indices, locate: Callable[[list[Any]], Indices]
) -> Adjacency:
    """One row for each root from records of `key` and `viewers`, with the root in it exactly once.

    A live graph moves: users who arrived since the keys were read are left out, and one who has gone has no viewers.
    """
    found = {record["key"]: locate(record["viewers"]) for record in records}
    rows = (found.get(key, roots[:0]) for key in keys)
    return Adjacency.of_rows(
        np.append(row[(row >= 0) & (row != root)], root) for root, row in zip(roots, rows, strict=True)
    )
