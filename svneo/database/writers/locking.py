"""Gives all of svneo's writers one lock, and batches under that lock. See docs/stored-format.md."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from svneo.database.connection.batches import in_batches
from svneo.database.connection.failures import OutOfMemoryError
from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store, Transaction
from svneo.database.readers.users import is_indexed
from svneo.model.errors import DatabaseError
from svneo.model.progress import Advance, silent

T = TypeVar("T")

BATCH = 25_000
"""One transaction changes this many nodes or relationships, unless the server's memory holds fewer."""

_LOCK = Schema(label="SvneoLock", key="name")
_INDEX_ATTEMPTS = 50
_SECONDS_BETWEEN_INDEX_ATTEMPTS = 0.2


def prepare(store: Store) -> None:
    """Create the uniqueness index that the lock is an entry of. Call this function before `locked`."""
    ensure_index(replace(store, schema=_LOCK))


def require_write_access(store: Store) -> None:
    """Fail before long work whose result could not be stored."""
    prepare(store)
    locked(store, "write/lock", lambda _: None)


def ensure_index(store: Store) -> None:
    """Make the key unique, unless the key has an index. The server refuses a constraint beside a plain index."""
    for _ in range(_INDEX_ATTEMPTS):
        if is_indexed(store):
            return
        try:
            store.write("write/constraint")
            return
        except DatabaseError as error:
            # IF NOT EXISTS does not cover an index that someone else is still building.
            server_code = getattr(error.__cause__, "code", None) or ""
            if "AlreadyExists" not in server_code:
                raise
            time.sleep(_SECONDS_BETWEEN_INDEX_ATTEMPTS)
    raise DatabaseError(
        f"The index on {store.schema.label!r} nodes is not online. Wait until SHOW INDEXES says so, and run this again."
    )


def locked(store: Store, tag: str, work: Callable[[Transaction], T]) -> T:
    """Run `work` in a transaction that no other writer of svneo overlaps, so that `work` can look before it writes."""

    def lock_and_work(tx: Transaction) -> T:
        tx.run("write/lock")
        return work(tx)

    return store.transact(tag, lock_and_work)


def locked_query(store: Store, query: str, /, **parameters: Any) -> None:
    """Run one query under the lock."""
    locked(store, query, lambda tx: tx.run(query, **parameters))


def batch_size(weight: float) -> int:
    """Return how many items fit in one transaction, if an item changes about `weight` nodes or relationships."""
    return max(1, int(BATCH / weight))


def locked_batches(
    store: Store,
    tag: str,
    total: int,
    work: Callable[[Transaction, slice], T],
    advance: Advance = silent,
    weight: float = 1,
) -> Iterator[T]:
    """Call `work` under the lock on each slice of `range(total)`, and yield each result once it is committed.

    One item changes about `weight` nodes or relationships.
    """

    def commit_batch(part: slice) -> T:
        return locked(store, tag, lambda tx: work(tx, part))

    return in_batches(total, batch_size(weight), commit_batch, advance)


def write_batches(
    store: Store,
    tag: str,
    total: int,
    work: Callable[[Transaction, slice], None],
    advance: Advance = silent,
    weight: float = 1,
) -> None:
    """Commit all the batches of `locked_batches`, for work that returns nothing."""
    for _ in locked_batches(store, tag, total, work, advance, weight):
        pass


def drain(store: Store, tag: str, work: Callable[[Transaction, int], T]) -> Iterator[T]:
    """Yield `work(tx, limit)` under the lock, again and again until the caller stops.

    This suits work of unknown size, where each transaction handles up to `limit` of the items that are left. A limit
    that exceeds the server's memory is halved.
    """
    limit = BATCH

    def attempt(tx: Transaction) -> T:
        return work(tx, limit)

    while True:
        try:
            yield locked(store, tag, attempt)
        except OutOfMemoryError:
            if limit == 1:
                raise
            limit //= 2


def new_follow(schema: Schema) -> dict[str, str]:
    """Return the placeholders of `CREATE (a){{new_tail}}[:{{type}}]{{new_head}}(b)`, which needs a direction."""
    if schema.direction == "in":
        return {"new_tail": "<-", "new_head": "-"}
    return {"new_tail": "-", "new_head": "->"}
