"""What all writers share: one lock, and batches. See docs/stored-format.md."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from svneo.database.connection.batches import in_batches
from svneo.database.connection.failures import OutOfMemoryError
from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store, Transaction
from svneo.database.readers.users import is_indexed
from svneo.model.errors import DatabaseError
from svneo.model.progress import Advance, silent

T = TypeVar("T")

BATCH = 25_000
"""The nodes or relationships that one transaction changes, unless the server's memory holds fewer."""

_LOCK = Schema(label="SvneoLock", key="name")
_INDEX_ATTEMPTS = 50


def prepare(store: Store) -> None:
    """Call before `locked`, whose lock is an entry in a uniqueness index."""
    ensure_index(replace(store, schema=_LOCK))


def require_write_access(store: Store) -> None:
    """Fail before long work whose result could not be stored."""
    prepare(store)
    locked(store, "write/lock", lambda _: None)


def ensure_index(store: Store) -> None:
    """Make the key unique, unless an index serves it already: the server refuses a constraint beside a plain index."""
    for _ in range(_INDEX_ATTEMPTS):
        if is_indexed(store):
            return
        try:
            store.write("write/constraint")
            return
        except DatabaseError as error:
            # IF NOT EXISTS does not cover an index that someone else is still building.
            if "AlreadyExists" not in (getattr(error.__cause__, "code", None) or ""):
                raise
            time.sleep(0.2)
    raise DatabaseError(
        f"The index on {store.schema.label!r} nodes is not online. Wait until SHOW INDEXES says so, and run this again."
    )


def locked(store: Store, tag: str, work: Callable[[Transaction], T]) -> T:
    """Run `work` in a transaction that no other writer of svneo overlaps, so that it can look before it writes."""

    def alone(tx: Transaction) -> T:
        tx.run("write/lock")
        return work(tx)

    return store.transact(tag, alone)


def locked_batches(
    store: Store,
    tag: str,
    total: int,
    work: Callable[[Transaction, slice], T],
    advance: Advance = silent,
    weight: float = 1,
) -> Iterator[T]:
    """Yield `work` of each slice of `range(total)`, once it is committed. One item costs about `weight` changes."""
    size = max(1, int(BATCH / weight))
    return in_batches(total, size, lambda part: locked(store, tag, lambda tx: work(tx, part)), advance)


def write_batches(
    store: Store,
    tag: str,
    total: int,
    work: Callable[[Transaction, slice], None],
    advance: Advance = silent,
    weight: float = 1,
) -> None:
    """`locked_batches`, for work that returns nothing."""
    for _ in locked_batches(store, tag, total, work, advance, weight):
        pass


def drain(store: Store, tag: str, work: Callable[[Transaction, int], T], weight: float = 1) -> Iterator[T]:
    """Yield `work(tx, limit)` under the lock for as long as the caller asks, halving a limit that does not fit."""
    limit = max(1, int(BATCH / weight))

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
    """The placeholders of `CREATE (a){{new_tail}}[:{{type}}]{{new_head}}(b)`, which needs a direction."""
    tail, head = ("<-", "-") if schema.direction == "in" else ("-", "->")
    return {"new_tail": tail, "new_head": head}
