"""Stores a quote as a new run."""

import json
import secrets
from datetime import datetime, timezone
from typing import Any

from svneo.database.connection.schema import as_key
from svneo.database.connection.store import Store
from svneo.database.formats import BOOKS
from svneo.database.runs import ledger, links, texts
from svneo.database.runs.lookup import on_same_graph, run_nodes
from svneo.database.runs.pages import add_pages, add_text, digest
from svneo.database.runs.state import FINAL, OPEN, Run, change
from svneo.database.writers.locking import locked, prepare
from svneo.model.books import Basis, Figures
from svneo.model.follows import Follows
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, silent, start_task


def save_run(
    store: Store, quote: Outcome, figures: Figures, basis: Basis, progress: Progress = silent, *, stored_market: bool
) -> str:
    """Returns the run's id. Members who are not in the graph are in the ledger only."""
    text = ledger.encode(quote, figures.fates)
    node = _describe(store, quote) | {"market": "stored" if stored_market else "given", "digest": digest(text)}
    run = Run(node["id"], "saving", 0, store.schema, quote.parameters, node["digest"], store.scope, node)

    prepare(store)
    advance = start_task(progress, "Saving the run", len(quote.requesters) + len(quote.suppliers))
    locked(store, "runs/create", lambda tx: tx.run("runs/create", properties=node))
    add_pages(store, run, run.id, text)
    names = {
        "basis": add_text(store, run, texts.encode_basis(basis)),
        "values": add_text(store, run, texts.encode_values(basis.values)),
        "unserved": add_text(store, run, texts.encode_unserved(quote.unserved)),
    }
    links.link(store, run, quote, advance)
    locked(store, "runs/set_state", lambda tx: change(tx, run, "saved", names))
    return run.id


def other_runs(store: Store) -> tuple[Follows, list[str]]:
    """The follows that exist from the suppliers to the requesters of unsettled runs; and the settled runs.

    An unsettled run may yet be opened after the one that is being priced, which must then know what it counted on.
    """
    nodes = on_same_graph(run_nodes(store), store.schema)
    unsettled = [node["id"] for node in nodes if node["state"] in ("saved", *OPEN)]
    rows = store.read("runs/follows_between_members", runs=unsettled) if unsettled else []
    follows = Follows.of_lists({as_key(user): list(map(as_key, followers)) for user, followers in rows})
    return follows, [node["id"] for node in nodes if node["state"] in FINAL]


def _describe(store: Store, outcome: Outcome) -> dict[str, Any]:
    parameters = outcome.parameters
    return {
        "id": f"{datetime.now(timezone.utc):%Y%m%d}-{secrets.token_hex(4)}",
        "format": BOOKS,
        "campaign": outcome.campaign and outcome.campaign.name,
        "conditions": json.dumps(store.scope.keywords()) if store.scope else None,
        "conditions_convert": True if store.scope else None,
        "schema": json.dumps(store.schema.to_dict()),
        "parameters": json.dumps(parameters.to_dict()),
        "tau": parameters.tau,
        "upper_bound": float(outcome.upper_bound),
        **copied_figures(outcome),
    }


def copied_figures(outcome: Outcome) -> dict[str, Any]:
    """Those on the run's node that cancelling and settling change."""
    return {
        "price": None if outcome.price is None else float(outcome.price),
        "supplier_price": None if outcome.supplier_price is None else float(outcome.supplier_price),
        "improvement": outcome.improvement,
        "revenue": float(outcome.revenue),
        "proven_optimal": outcome.proven_optimal,
        "supplier_count": len(outcome.suppliers),
        "requester_count": len(outcome.requesters),
    }
