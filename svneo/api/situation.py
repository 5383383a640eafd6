"""Fetches from Neo4j the plain values on which `campaign` decides about a run."""

from dataclasses import replace

from svneo.campaign import admission
from svneo.campaign.billing import Situation
from svneo.campaign.ownership import Claims
from svneo.campaign.shared_viewers import rivals
from svneo.campaign.unrecorded import Unmarked
from svneo.database.readers.conditions import failures
from svneo.database.readers.market import NoMarketError, read_blocks, read_stored_market
from svneo.database.readers.users import read_users
from svneo.database.runs.entries import read_audiences, read_basis
from svneo.database.runs.plan_subgraph import read_subgraph, unmarked_follows
from svneo.database.runs.snapshot import Snapshot
from svneo.database.runs.state import HOLDING, OPEN, Run
from svneo.model.market import Market
from svneo.model.progress import Progress


def read_claims(snapshot: Snapshot) -> Claims:
    return Claims(snapshot.entry, snapshot.others, read_users(snapshot.store))


def read_situation(snapshot: Snapshot, claims: Claims, progress: Progress, *, with_basis: bool = True) -> Situation:
    store, run, entry = snapshot.store, snapshot.run, snapshot.entry
    graph, unmarked = read_subgraph(store, claims.users, entry, claims.reserved_earlier, progress), None
    if not entry.knows_existing:
        # Only the release that kept no count of marks applied a run without one.
        unmarked = Unmarked(unmarked_follows(store, entry), are_older=run.state in HOLDING and run.marks is None)
    if not with_basis:
        return Situation(claims, graph, None, unmarked=unmarked)
    basis, nodes = read_basis(store, run), {node["id"]: node for node in snapshot.nodes}
    others = [Run.of(nodes[other.id]) for other in rivals(claims, basis)]
    bases = {other.id: read_basis(store, other) for other in others if other.state in OPEN}
    audiences = {other.id: read_audiences(store, other) for other in others if "audiences" in other.texts}
    return Situation(claims, graph, basis, bases, audiences, unmarked)


def read_today(snapshot: Snapshot, situation: Situation, block_types: tuple[str, ...]) -> admission.Today:
    """`block_types` are those that are configured now. They hold beside the run's own."""
    store, schema = snapshot.store, snapshot.run.schema
    types = {*schema.block_relationships, *block_types} - {*schema.relationships}
    blocking = replace(store, schema=replace(schema, block_relationships=tuple(sorted(types))))
    blocks = read_blocks(blocking, snapshot.entry.follows.suppliers)
    return admission.Today(_own_market(snapshot), blocks, failures(store, situation.claims.gone))


def _own_market(snapshot: Snapshot) -> Market | None:
    """The stored market, if the run was priced on it."""
    if (origin := snapshot.run.node.get("market")) == "given":
        return None
    try:
        stored = read_stored_market(snapshot.store)
    except NoMarketError:
        stored = Market({}, {})
    return stored if origin == "stored" or admission.is_same_market(snapshot.entry, stored) else None
