"""The mark `svneo_runs` on follows: counting it, and taking it off for a revert or a settlement."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import neo4j

from svneo.database.connection.store import Store, Transaction
from svneo.database.runs.records import find_run
from svneo.database.runs.state import Run, hold
from svneo.database.writers.locking import drain, locked_batches
from svneo.model.outcome import Outcome, Sale
from svneo.model.progress import Advance


def count_marks(tx: Transaction, run: Run, change: int) -> None:
    tx.run("runs/count_marks", run=run.id, change=change)


def take_marks(
    store: Store,
    run: Run,
    outcome: Outcome | None,
    query: str,
    counts: Counter[str],
    start: Callable[[int], Advance],
    parameters: Callable[[Sequence[Sale]], Mapping[str, Any]] = lambda _: {},
) -> None:
    """Run `query` over the requesters, and then its `_strays` twin if marks may be left. Each column that they return
    counts marks taken off, and is added to `counts`."""
    sales = outcome.requesters if outcome else ()

    def take(tx: Transaction, query: str, **given: Any) -> neo4j.Record:
        hold(tx, run)
        [row] = tx.run(query, run=run.id, **given)
        count_marks(tx, run, -sum(row))
        return row

    def of_requesters(tx: Transaction, part: slice) -> neo4j.Record:
        return take(tx, query, requesters=[sale.user for sale in sales[part]], **parameters(sales[part]))

    each = sum(outcome.follow_counts) / len(sales) if outcome and sales else 1
    for row in locked_batches(store, query, len(sales), of_requesters, start(len(sales)), each):
        counts.update(row.data())
    if find_run(store, run.id, whole=False).marks == 0:
        return
    for row in drain(store, f"{query}_strays", lambda tx, limit: take(tx, f"{query}_strays", limit=limit)):
        if not any(row):
            break
        counts.update(row.data())
