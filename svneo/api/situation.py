"""Reads from Neo4j the plain values that `campaign` needs in order to decide about a saved run.

A command starts from a `Snapshot`, which holds the run and the books. The functions here add the graph, in this order:

1. `read_claims` reads the graph's users. The claims say which planned follows belong to this run, and which to others.
2. `read_situation` reads the follows around the run's members, and the records that a bill is worked out from.
   Opening a run makes no bill, so `read_situation_for_opening` leaves those records out.
3. `read_today`, only for opening a run, reads the market and the blocks as they stand.
"""

from dataclasses import dataclass, replace

from svneo.campaign import admission
from svneo.campaign.billing import Situation
from svneo.campaign.ownership import Claims
from svneo.campaign.unrecorded import Unmarked
from svneo.database.readers.conditions import failures
from svneo.database.readers.market import NoMarketError, read_blocks, read_stored_market
from svneo.database.readers.users import read_users
from svneo.database.runs.entries import read_pricing_record, read_receipt_for_rival
from svneo.database.runs.plan_subgraph import read_subgraph, unmarked_follows
from svneo.database.runs.snapshot import Snapshot
from svneo.database.runs.state import HOLDING, Run
from svneo.graph.receipt import Receipt
from svneo.model.books import Entry, PricingRecord
from svneo.model.market import Market
from svneo.model.progress import Progress
from svneo.model.users import UserId


def read_claims(snapshot: Snapshot) -> Claims:
    """Place the run among the other runs in the books, on the users that the graph has today."""
    users = read_users(snapshot.store)
    return Claims(snapshot.entry, snapshot.others, users)


def read_situation(snapshot: Snapshot, claims: Claims, progress: Progress) -> Situation:
    """Read everything that decides what the run would bill today."""
    situation = read_situation_for_opening(snapshot, claims, progress)
    return replace(situation, pricing_record=read_pricing_record(snapshot.store, snapshot.run))


def read_situation_for_opening(snapshot: Snapshot, claims: Claims, progress: Progress) -> Situation:
    """Read only what is needed to check that the graph still gives the gains that the run promises."""
    return Situation(
        claims,
        graph=read_subgraph(snapshot.store, claims.users, snapshot.entry, claims.reserved_earlier, progress),
        pricing_record=None,
        rival_records=_StoredRivalRecords(snapshot),
        unmarked=_read_unmarked_follows(snapshot),
    )


@dataclass(frozen=True)
class _StoredRivalRecords:
    """The `RivalRecords` of a snapshot's run."""

    snapshot: Snapshot

    def pricing_record(self, open_run: Entry) -> PricingRecord | None:
        return read_pricing_record(self.snapshot.store, self._run_of(open_run))

    def receipt(self, settled_run: Entry) -> Receipt | None:
        return read_receipt_for_rival(self.snapshot.store, self._run_of(settled_run), settled_run, self.snapshot.entry)

    def _run_of(self, entry: Entry) -> Run:
        return next(Run.of(node) for node in self.snapshot.nodes if node["id"] == entry.id)


def _read_unmarked_follows(snapshot: Snapshot) -> Unmarked | None:
    """Read the clues to which planned follows existed at pricing, for a run in format 1 that did not record that."""
    if snapshot.entry.knows_existing:
        return None
    run = snapshot.run
    # Only one early release applied a run without counting the follows that it marked with the run's id.
    applied_by_early_release = run.state in HOLDING and run.marks is None
    return Unmarked(
        unmarked_follows(snapshot.store, run.id, snapshot.entry.follows), are_older=applied_by_early_release
    )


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
