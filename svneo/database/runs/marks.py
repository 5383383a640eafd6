"""Counts a run's marks, and takes them off for a revert, a cancellation or a settlement.

A follow carries a run's mark if the follow's property `svneo_runs` lists the run's id.
"""

from collections import Counter
from typing import Any, NamedTuple

import neo4j

from svneo.database.connection.store import Store, Transaction
from svneo.database.runs.lookup import as_it_stands
from svneo.database.runs.state import Run, hold
from svneo.database.writers.locking import drain, locked_batches
from svneo.model.follows import Follows
from svneo.model.progress import Progress, start_task


class MarkRemoval(NamedTuple):
    """One way to take a run's marks off. Each column that its queries return is a number of marks taken off."""

    task: str
    """The name under which the progress is shown."""
    query: str
    """This query finds the marked follows by the keys of their requesters."""
    strays_query: str
    """This query finds the marked follows through the run's links."""


REVERT = MarkRemoval("Removing follows", query="plan/revert", strays_query="plan/revert_strays")
"""A revert or a cancellation deletes each follow that no other run holds."""

RELEASE = MarkRemoval("Settling", query="plan/release", strays_query="plan/release_strays")
"""A settlement keeps the follows."""


def count_marks(tx: Transaction, run: Run, change: int) -> None:
    """Add `change` to the run's count of its marks, in the transaction that put the marks on or took them off."""
    tx.run("runs/count_marks", run=run.id, change=change)


def follows_per_requester(follows: Follows) -> float:
    """Return the weight of one requester in a batch, which is the mean number of follows and at least 1."""
    requester_count = max(1, len(follows.followed))
    return max(1, len(follows) / requester_count)


def take_marks(
    store: Store, run: Run, removal: MarkRemoval, follows: Follows, progress: Progress, *, listed: Follows | None = None
) -> Counter[str]:
    """Take the run's mark off the follows that end at the requesters of `follows`, and add up the query's columns.

    For `REVERT`, `listed` restricts the work to those follows. For `RELEASE`, the `listed` follows lose the marks of
    other runs too.
    """
    requesters = follows.followed
    listed_followers = None if listed is None else listed.lists()

    def take_batch(tx: Transaction, part: slice) -> neo4j.Record:
        batch = requesters[part]
        followers = None
        if listed_followers is not None:
            followers = {str(requester): listed_followers.get(requester, []) for requester in batch}
        return _take_and_count(tx, run, removal.query, requesters=batch, followers=followers)

    weight = follows_per_requester(follows)
    advance = start_task(progress, removal.task, len(requesters))
    counts = Counter[str]()
    for row in locked_batches(store, removal.query, len(requesters), take_batch, advance, weight):
        counts.update(row.data())
    return counts


def take_stray_marks(store: Store, run: Run, removal: MarkRemoval) -> Counter[str]:
    """Take off the marks that no requester's key led to, and add up the query's columns.

    Nothing is searched if the run's count of marks is 0. A run that has no count is searched.
    """
    counts = Counter[str]()
    if as_it_stands(store, run).marks == 0:
        return counts

    def take_some(tx: Transaction, limit: int) -> neo4j.Record:
        return _take_and_count(tx, run, removal.strays_query, limit=limit)

    for row in drain(store, removal.strays_query, take_some):
        if not any(row.values()):
            break
        counts.update(row.data())
    return counts


def _take_and_count(tx: Transaction, run: Run, query: str, **parameters: Any) -> neo4j.Record:
    hold(tx, run)
    [row] = tx.run(query, run=run.id, **parameters)
    marks_taken = sum(row.values())
    count_marks(tx, run, -marks_taken)
    return row
