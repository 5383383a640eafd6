"""Reads from Neo4j the plain values that `campaign` needs in order to decide about a saved run.

A command starts from a `Snapshot`, which holds the run and the books. The functions here add the graph, in this order:

1. `read_claims` reads the graph's users. The claims say which planned follows belong to this run, and which to others.
2. `read_situation` reads the follows around the run's members, and the records that a bill is worked out from.
   Opening a run makes no bill, so `read_situation_for_opening` leaves those records out.
3. `read_today`, only for opening a run, reads the market and the blocks as they stand.
"""

from dataclasses import replace

from svneo.campaign import admission
from svneo.campaign.billing import Situation
from svneo.campaign.ownership import Claims
from svneo.campaign.shared_viewers import rivals
from svneo.campaign.unrecorded import Unmarked
from svneo.database.readers.conditions import failures
from svneo.database.readers.market import NoMarketError, read_blocks, read_stored_market
from svneo.database.readers.users import read_users
from svneo.database.runs.entries import read_pricing_record, read_reach_records
from svneo.database.runs.plan_subgraph import read_subgraph, unmarked_follows
from svneo.database.runs.snapshot import Snapshot
from svneo.database.runs.state import HOLDING, OPEN, Run
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.model.books import PricingRecord
from svneo.model.market import Market
from svneo.model.progress import Progress
from svneo.model.users import UserId


def read_claims(snapshot: Snapshot) -> Claims:
    """Place the run among the other runs in the books, on the users that the graph has today."""
    users = read_users(snapshot.store)
    return Claims(snapshot.entry, snapshot.others, users)


def read_situation(snapshot: Snapshot, claims: Claims, progress: Progress) -> Situation:
    """Read everything that decides what the run would bill today."""
    store = snapshot.store
    graph = _read_follows_around_members(snapshot, claims, progress)
    unmarked = _read_unmarked_follows(snapshot)
    pricing_record = read_pricing_record(store, snapshot.run)

    # No viewer may be billed twice. An open rival's viewers are counted afresh, from the rival's record of pricing. A
    # settled rival recorded its viewers when it was settled.
    rival_runs = _rival_runs(snapshot, claims, pricing_record)
    pricing_records = {rival.id: read_pricing_record(store, rival) for rival in rival_runs if rival.state in OPEN}
    reach_records = {rival.id: read_reach_records(store, rival) for rival in rival_runs if "audiences" in rival.texts}
    return Situation(
        claims, graph, pricing_record, pricing_records=pricing_records, reach_records=reach_records, unmarked=unmarked
    )


def read_situation_for_opening(snapshot: Snapshot, claims: Claims, progress: Progress) -> Situation:
    """Read only what is needed to check that the graph still gives the gains that the run promises."""
    graph = _read_follows_around_members(snapshot, claims, progress)
    return Situation(claims, graph, pricing_record=None, unmarked=_read_unmarked_follows(snapshot))


def _read_follows_around_members(snapshot: Snapshot, claims: Claims, progress: Progress) -> PlanSubgraph:
    return read_subgraph(snapshot.store, claims.users, snapshot.entry, claims.reserved_earlier, progress)


def _read_unmarked_follows(snapshot: Snapshot) -> Unmarked | None:
    """Read the clues to which planned follows existed at pricing, for a run in format 1 that did not record that."""
    if snapshot.entry.knows_existing:
        return None
    run = snapshot.run
    # Only one early release applied a run without counting the follows that it marked with the run's id.
    applied_by_early_release = run.state in HOLDING and run.marks is None
    return Unmarked(unmarked_follows(snapshot.store, snapshot.entry), are_older=applied_by_early_release)


def _rival_runs(snapshot: Snapshot, claims: Claims, pricing_record: PricingRecord | None) -> list[Run]:
    """Return the other runs that could bill one of this run's requesters for the same viewers."""
    node_of = {node["id"]: node for node in snapshot.nodes}
    return [Run.of(node_of[rival.id]) for rival in rivals(claims, pricing_record)]


def read_today(
    snapshot: Snapshot, claims: Claims, configured_block_types: tuple[str, ...]
) -> admission.CurrentAgreements:
    """Read what the run's members agree to today, and the conditions that any members who have gone now fail."""
    blocks = _read_blocks(snapshot, configured_block_types)
    market = _read_market_of_run(snapshot)
    failed_conditions = failures(snapshot.store, claims.gone)
    return admission.CurrentAgreements(market, blocks, failed_conditions)


def _read_blocks(snapshot: Snapshot, configured_block_types: tuple[str, ...]) -> list[tuple[UserId, UserId]]:
    """Read the suppliers' blocks, both of the types that the run was priced with and of the types configured today."""
    schema = snapshot.run.schema
    block_types = {*schema.block_relationships, *configured_block_types} - set(schema.relationships)
    schema = replace(schema, block_relationships=tuple(sorted(block_types)))
    return read_blocks(replace(snapshot.store, schema=schema), snapshot.entry.follows.suppliers)


def _read_market_of_run(snapshot: Snapshot) -> Market | None:
    """Read the stored market, or return None if the run was priced on a market that the caller gave."""
    origin = snapshot.run.node.get("market")
    if origin == "given":
        return None
    try:
        stored_market = read_stored_market(snapshot.store)
    except NoMarketError:
        stored_market = Market({}, {})
    if origin == "stored":
        return stored_market
    # An older run did not record where its market came from, so the run's valuations have to tell.
    return stored_market if admission.is_same_market(snapshot.entry, stored_market) else None
