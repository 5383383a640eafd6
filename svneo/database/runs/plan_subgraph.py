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
from svneo.model.follows import Pairs
from svneo.model.progress import Progress
from svneo.model.users import Users


def read_subgraph(store: Store, users: Users, run: Entry, reserved: Pairs, progress: Progress) -> PlanSubgraph:
    """`store` has the run's names and conditions. Paths may also cross the `reserved` follows."""
    tau, both_ways = run.quote.parameters.tau, store.schema.direction == "both"
    work = Searches(users.locate(run.follows.requesters), tau), Searches(users.locate(run.follows.suppliers), tau - 1)
    follows = export_around(store, users, work, reserved.only(reserved.are_possible).mirrored(both_ways), progress)
    return PlanSubgraph(users, follows, counted_viewers(store, users), both_ways)


def unmarked_follows(store: Store, run: Entry) -> Mask:
    """The planned follows that the graph has without the run's doing."""
    hired, served = run.follows.suppliers, run.follows.requesters

    def find(part: slice) -> list[neo4j.Record]:
        return store.read("plan/existing", run=run.id, suppliers=hired, requesters=served[part])

    batches = in_batches(len(served), BATCH, find)
    return run.follows.among(tuple(map(as_key, pair)) for [[pairs]] in batches for pair in pairs)
