"""Creates a run's follows. See docs/runs.md."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import neo4j

from svneo.database.connection.batches import in_batches
from svneo.database.connection.store import Store, Transaction
from svneo.database.runs.marks import count_marks
from svneo.database.runs.state import OvertakenError, Run, finish, hold
from svneo.database.writers.locking import BATCH, locked_batches, new_follow
from svneo.model.follows import Follows
from svneo.model.progress import Progress, start_task
from svneo.model.users import UserId


def add_follows(
    store: Store, run: Run, follows: Follows, properties: Mapping[str, Any], progress: Progress
) -> Counter[str]:
    """From `applying` to `applied`. Counts the follows `added`, and those `existing`."""
    counts, batches = Counter[str](), _Batches(follows)

    def add(tx: Transaction, part: slice) -> neo4j.Record:
        hold(tx, run)
        [row] = tx.run("plan/apply", new_follow(run.schema), run=run.id, properties=dict(properties), **batches[part])
        count_marks(tx, run, row["added"] + row["shared"])
        return row

    try:
        advance = start_task(progress, "Adding follows", len(batches))
        for row in locked_batches(store, "plan/apply", len(batches), add, advance, batches.weight):
            counts.update(row.data())
        finish(store, run, "applied")
    except OvertakenError as overtaken:
        if overtaken.state != "applied":
            raise
        counts["existing"] = count_follows(store, run, follows, progress)["existing"] - counts["added"]
    return counts


def count_follows(store: Store, run: Run, follows: Follows, progress: Progress) -> Counter[str]:
    """What `add_follows` would count."""
    counts, batches = Counter[str](), _Batches(follows)

    def count(part: slice) -> list[neo4j.Record]:
        return store.read("plan/count", run=run.id, **batches[part])

    size, advance = max(1, int(BATCH / batches.weight)), start_task(progress, "Counting follows", len(batches))
    for [row] in in_batches(len(batches), size, count, advance):
        counts.update(row.data())
    return counts


class _Batches:
    """The follows of any slice of the requesters, as the queries take them."""

    def __init__(self, follows: Follows) -> None:
        self._suppliers, self._requesters = follows.following, follows.followed
        self._lists = None if len(follows) == len(self._suppliers) * len(self._requesters) else follows.lists()
        self.weight = max(1, len(follows) / max(1, len(self._requesters)))

    def __len__(self) -> int:
        return len(self._requesters)

    def __getitem__(self, part: slice) -> dict[str, Any]:
        requesters, followed = self._requesters[part], dict[UserId, list[str]]()
        names = list(map(str, requesters))
        if self._lists is None:
            return {"suppliers": self._suppliers, "requesters": requesters, "followed": {}, "names": names}
        for requester, name in zip(requesters, names, strict=True):
            for supplier in self._lists[requester]:
                followed.setdefault(supplier, []).append(name)
        by_text = {str(supplier): own for supplier, own in followed.items()}
        return {"suppliers": list(followed), "requesters": requesters, "followed": by_text, "names": []}
