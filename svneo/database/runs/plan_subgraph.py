"""Reads the part of today's graph on which a plan is judged."""

import neo4j

from svneo.database.connection.batches import in_batches
from svneo.database.connection.schema import as_key
from svneo.database.connection.store import Store
from svneo.database.engines.export import export_around
from svneo.database.readers.conditions import counted_viewers
from svneo.database.writers.locking import BATCH
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.graph.source import Searches
from svneo.model.arrays import Mask
from svneo.model.books import Entry
from svneo.model.follows import Follows, Pairs
from svneo.model.progress import Progress
from svneo.model.users import Users


def read_subgraph(store: Store, users: Users, run: Entry, reserved: Pairs, progress: Progress) -> PlanSubgraph:
    """Return the follows that lead to the run's requesters and suppliers, as far out as their viewers lie.

    `store` must have the run's names and conditions. A path may also cross the `reserved` follows.
    """
    tau = run.quote.parameters.tau
    both_ways = store.schema.direction == "both"
    work = [
        Searches(users.locate(run.follows.requesters), hops=tau),
        Searches(users.locate(run.follows.suppliers), hops=tau - 1),
    ]
    reserved_in_graph = reserved.only(reserved.are_in_graph).mirrored(both_ways)
    follows = export_around(store, users, work, reserved_in_graph, progress)
    return PlanSubgraph(users, follows, counted_viewers(store, users), both_ways)


def unmarked_follows(store: Store, run_id: str, follows: Follows) -> Mask:
    """Return for each of a run's follows whether the graph has that follow without the run's mark."""
    suppliers = follows.following
    requesters = follows.followed

    def read_batch(part: slice) -> list[neo4j.Record]:
        return store.read("plan/existing", run=run_id, suppliers=suppliers, requesters=requesters[part])

    unmarked = (
        (as_key(supplier), as_key(requester))
        for [batch] in in_batches(len(requesters), BATCH, read_batch)
        for supplier, requester in batch["pairs"]
    )
    return follows.among(unmarked)
