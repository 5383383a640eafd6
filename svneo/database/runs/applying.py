"""Creates a run's follows. See docs/runs.md."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import neo4j

from svneo.database.connection.batches import in_batches
from svneo.database.connection.store import Store, Transaction
from svneo.database.runs.marks import count_marks, follows_per_requester
from svneo.database.runs.state import OvertakenError, Run, finish, hold
from svneo.database.writers.locking import batch_size, locked_batches, new_follow
from svneo.model.follows import Follows
from svneo.model.progress import Progress, start_task
from svneo.model.users import UserId


def add_follows(
    store: Store, run: Run, follows: Follows, properties: Mapping[str, Any], progress: Progress
) -> Counter[str]:
    """Create the follows that are missing, and move the run from `applying` to `applied`.

    Return the numbers of follows that were `added`, and that were `existing` already.
    """
    plan = _PlanInBatches(follows)

    def add_batch(tx: Transaction, part: slice) -> neo4j.Record:
        hold(tx, run)
        arrows = new_follow(run.schema)
        [row] = tx.run("plan/apply", arrows, run=run.id, properties=dict(properties), **plan.parameters(part))
        count_marks(tx, run, row["added"] + row["shared"])
        return row

    counts = Counter[str]()
    try:
        advance = start_task(progress, "Adding follows", plan.requester_count)
        for row in locked_batches(store, "plan/apply", plan.requester_count, add_batch, advance, plan.weight):
            counts.update(row.data())
        finish(store, run, "applied")
    except OvertakenError as overtaken:
        if overtaken.state != "applied":
            raise
        # Another writer has finished the work. Every follow that this writer did not add counts as existing.
        in_graph = count_follows(store, run, follows, progress)["existing"]
        counts["existing"] = in_graph - counts["added"]
    return counts


def count_follows(store: Store, run: Run, follows: Follows, progress: Progress) -> Counter[str]:
    """Return the numbers that `add_follows` would return, and write nothing."""
    plan = _PlanInBatches(follows)

    def count_batch(part: slice) -> list[neo4j.Record]:
        return store.read("plan/count", run=run.id, **plan.parameters(part))

    counts = Counter[str]()
    advance = start_task(progress, "Counting follows", plan.requester_count)
    for [row] in in_batches(plan.requester_count, batch_size(plan.weight), count_batch, advance):
        counts.update(row.data())
    return counts


class _PlanInBatches:
    """Gives the follows of any slice of the requesters, as the parameters of `plan/apply` and `plan/count`."""

    def __init__(self, follows: Follows) -> None:
        self._suppliers = follows.following
        self._requesters = follows.followed
        self.requester_count = len(self._requesters)
        self.weight = follows_per_requester(follows)
        self._all_follow_all = len(follows) == len(self._suppliers) * len(self._requesters)
        self._followers_by_requester = {} if self._all_follow_all else follows.lists()

    def parameters(self, part: slice) -> dict[str, Any]:
        requesters = self._requesters[part]
        if self._all_follow_all:
            names = list(map(str, requesters))
            return {"suppliers": self._suppliers, "requesters": requesters, "followed": {}, "names": names}

        names_by_supplier: dict[UserId, list[str]] = {}
        for requester in requesters:
            name = str(requester)
            for supplier in self._followers_by_requester[requester]:
                names_by_supplier.setdefault(supplier, []).append(name)
        # The keys of a Cypher map must be text.
        followed = {str(supplier): names for supplier, names in names_by_supplier.items()}
        return {"suppliers": list(names_by_supplier), "requesters": requesters, "followed": followed, "names": []}
