"""The mark `svneo_runs` on follows: counting it, and taking it off for a revert, a cancellation or a settlement."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import neo4j

from svneo.database.connection.store import Store, Transaction
from svneo.database.runs.lookup import as_it_stands
from svneo.database.runs.state import Run, hold
from svneo.database.writers.locking import drain, locked_batches
from svneo.model.follows import Follows
from svneo.model.progress import Advance


def count_marks(tx: Transaction, run: Run, change: int) -> None:
    tx.run("runs/count_marks", run=run.id, change=change)


def take_marks(
    store: Store, run: Run, query: str, follows: Follows, listed: Follows | None, start: Callable[[int], Advance]
) -> Counter[str]:
    """Run `query` over the requesters of `follows`, with their `listed` followers. Each column that it returns counts
    marks taken off."""
    requesters, lists, counts = follows.followed, None if listed is None else listed.lists(), Counter[str]()

    def take(tx: Transaction, part: slice) -> neo4j.Record:
        followers = None if lists is None else {str(user): lists.get(user, []) for user in requesters[part]}
        return _take(tx, run, query, requesters=requesters[part], followers=followers)

    weight = max(1, len(follows) / max(1, len(requesters)))
    for row in locked_batches(store, query, len(requesters), take, start(len(requesters)), weight):
        counts.update(row.data())
    return counts


def take_stray_marks(store: Store, run: Run, query: str) -> Counter[str]:
    """Those that no key led to, if the count of marks says that some may be left."""
    counts = Counter[str]()
    if as_it_stands(store, run).marks != 0:
        for row in drain(store, query, lambda tx, limit: _take(tx, run, query, limit=limit)):
            if not any(row):
                break
            counts.update(row.data())
    return counts


def _take(tx: Transaction, run: Run, query: str, **given: Any) -> neo4j.Record:
    hold(tx, run)
    [row] = tx.run(query, run=run.id, **given)
    count_marks(tx, run, -sum(row))
    return row
