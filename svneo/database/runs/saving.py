"""Stores a quote as a new run."""

import json
import secrets
from datetime import datetime, timezone
from typing import Any, NamedTuple

from svneo.database.connection.schema import as_key
from svneo.database.connection.store import Store
from svneo.database.formats import run_format
from svneo.database.runs import ledger, links, texts
from svneo.database.runs.lookup import on_same_graph, run_nodes
from svneo.database.runs.pages import add_ledger, add_text, digest
from svneo.database.runs.state import FINAL, OPEN, Run, change
from svneo.database.writers.locking import locked, locked_query, prepare
from svneo.model.books import Figures, PricingRecord
from svneo.model.follows import Follows
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, silent, start_task


class RunsAtPricing(NamedTuple):
    """What a new run must record about the other runs on its graph."""

    existing_follows: Follows
    """The follows that exist from the suppliers to the requesters of the unsettled runs."""
    settled_ids: list[str]


def save_run(
    store: Store,
    quote: Outcome,
    figures: Figures,
    pricing_record: PricingRecord,
    progress: Progress = silent,
    *,
    stored_market: bool,
) -> str:
    """Store a quote, and return the new run's id.

    The run is `saving` until its texts and links are all written. A member who is not in the graph gets no link, and
    is in the ledger only.
    """
    ledger_text = ledger.encode(quote, figures.statuses)
    run = _new_run(store, quote, digest(ledger_text), stored_market=stored_market)

    prepare(store)
    advance = start_task(progress, "Saving the run", len(quote.requesters) + len(quote.suppliers))
    locked_query(store, "runs/create", properties=run.node)
    add_ledger(store, run, ledger_text)
    page_names = {
        "basis": add_text(store, run, texts.encode_pricing_record(pricing_record)),
        "values": add_text(store, run, texts.encode_values(pricing_record.values)),
        "unserved": add_text(store, run, texts.encode_unserved(quote.unserved)),
    }
    links.link(store, run, quote, pricing_record.existed, advance)
    locked(store, "runs/set_state", lambda tx: change(tx, run, "saved", page_names))
    return run.id


def other_runs(store: Store) -> RunsAtPricing:
    """Read what the run that is being priced must record about the other runs.

    An unsettled run may yet be opened after the new run. The new run must then know which follows it counted on.
    """
    nodes = on_same_graph(run_nodes(store), store.schema)
    unsettled_ids = [node["id"] for node in nodes if node["state"] in ("saved", *OPEN)]
    settled_ids = [node["id"] for node in nodes if node["state"] in FINAL]

    followers_by_requester = {}
    if unsettled_ids:
        for requester, followers in store.read("runs/follows_between_members", runs=unsettled_ids):
            followers_by_requester[as_key(requester)] = list(map(as_key, followers))
    return RunsAtPricing(Follows.of_lists(followers_by_requester), settled_ids)


def copied_figures(outcome: Outcome) -> dict[str, Any]:
    """Return the figures that the run's node repeats for queries, and that cancelling and settling change."""
    return {
        "price": None if outcome.price is None else float(outcome.price),
        "supplier_price": None if outcome.supplier_price is None else float(outcome.supplier_price),
        "improvement": outcome.improvement,
        "revenue": float(outcome.revenue),
        "proven_optimal": outcome.proven_optimal,
        "supplier_count": len(outcome.suppliers),
        "requester_count": len(outcome.requesters),
    }


def _new_run(store: Store, quote: Outcome, ledger_digest: str, *, stored_market: bool) -> Run:
    """Return a run with a new id, which is not stored yet. docs/stored-format.md describes the node."""
    run_id = f"{datetime.now(timezone.utc):%Y%m%d}-{secrets.token_hex(4)}"
    node = {
        "id": run_id,
        "format": run_format(quote),
        "campaign": quote.campaign.name if quote.campaign else None,
        "conditions": json.dumps(store.scope.keywords()) if store.scope else None,
        "conditions_convert": True if store.scope else None,
        "schema": json.dumps(store.schema.to_dict()),
        "parameters": json.dumps(quote.parameters.to_dict()),
        "tau": quote.parameters.tau,
        "upper_bound": float(quote.upper_bound),
        **copied_figures(quote),
        "market": "stored" if stored_market else "given",
        "digest": ledger_digest,
    }
    return Run(
        id=run_id,
        state="saving",
        revision=0,
        schema=store.schema,
        parameters=quote.parameters,
        digest=ledger_digest,
        scope=store.scope,
        node=node,
    )
