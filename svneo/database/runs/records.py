"""Saves, finds, reads and deletes runs. The ledger is the record: it is exact, and outlives its users."""

import json
import secrets
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timezone
from typing import Any

import neo4j

from svneo.database.connection.batches import in_batches
from svneo.database.connection.schema import as_key
from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import CAMPAIGN, FORMAT
from svneo.database.runs import ledger, links
from svneo.database.runs.pages import add_pages, delete_pages, digest, read_pages
from svneo.database.runs.state import HOLDING, OvertakenError, Run, finish, move
from svneo.database.writers.locking import BATCH, locked, prepare
from svneo.model.errors import InputError
from svneo.model.naming import worded
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, silent, start_task
from svneo.model.settlement import Settlement
from svneo.model.users import UserId, name_some

LATEST = "latest"


def save_run(store: Store, outcome: Outcome, progress: Progress = silent, *, stored_market: bool = False) -> str:
    """Store the outcome, and return the run's id. Members who are not in the graph are in the ledger only."""
    node = _describe(store, outcome) | {"market": "stored" if stored_market else "given"}
    text = ledger.encode(outcome, existing_follows(store, node["id"], outcome))
    node["digest"] = digest(text)
    run = Run(node["id"], "saving", 0, store.schema, outcome.parameters, node["digest"], store.scope)

    prepare(store)
    advance = start_task(progress, "Saving the run", len(outcome.requesters) + len(outcome.suppliers))
    locked(store, "runs/create", lambda tx: tx.run("runs/create", properties=node))
    add_pages(store, run, run.id, text)
    links.link(store, run, outcome, advance)
    finish(store, run, "saved")
    return run.id


def existing_follows(store: Store, run_id: str, outcome: Outcome) -> set[ledger.Pair]:
    """The planned follows that the graph has without the run's doing."""
    hired, sales = [hire.user for hire in outcome.suppliers], {sale.user: sale for sale in outcome.requesters}
    served = list(sales)

    def find(part: slice) -> list[neo4j.Record]:
        return store.read("plan/existing", run=run_id, suppliers=hired, requesters=served[part])

    found = (map(as_key, pair) for [[pairs]] in in_batches(len(served), BATCH, find) for pair in pairs)
    return {(one, other) for one, other in found if not outcome.terms or one in outcome.followers_of(sales[other])}


def run_nodes(source: Store | Transaction) -> list[dict[str, Any]]:
    """The properties of every run, in any state or format, the newest first."""
    read = source.read if isinstance(source, Store) else source.run
    return [row["run"] for row in read("runs/all")]


def as_it_stands(tx: Transaction, run: Run) -> Run:
    """Under the lock: the run as it is now, or as it was if it has been deleted."""
    return next((Run.of(node) for node in run_nodes(tx) if node["id"] == run.id), run)


def on_same_types(source: Store | Transaction, run: Run) -> list[Run]:
    """Each run, this one included, that has ever held or settled follows of the same types."""
    # Saving takes revisions 0 and 1.
    moved = (Run.of(node) for node in run_nodes(source) if node.get("revision", 0) > 1)
    return [each for each in moved if {*each.schema.relationships} & {*run.schema.relationships}]


def neighbours(store: Store, run: Run) -> list[Run]:
    """The others of those, between users of the same label."""
    return [each for each in on_same_types(store, run) if each.id != run.id and each.schema.label == run.schema.label]


def own_nodes(store: Store) -> list[dict[str, Any]]:
    """Those of the runs under the label and the types that the caller named."""

    def is_own(names: Mapping[str, Any]) -> bool:
        matches = {
            "label": names.get("label") == store.schema.label,
            "relationships": any(each in store.schema.relationships for each in names.get("relationships", ())),
        }
        return all(matches[name] for name in store.named)

    return [node for node in run_nodes(store) if is_own(json.loads(node.get("schema", "{}")))]


def find_run(store: Store, wanted: str, *, whole: bool = True) -> Run:
    """The run with this id, or `latest`. Unless `whole` is off, one that is half saved or half deleted is refused."""
    # `latest` stays on a half-deleted run for `delete`, so that running that again does not take the one before.
    passed_over = ("saving", "deleting") if whole else ("saving",)
    for node in own_nodes(store) if wanted == LATEST else run_nodes(store):
        if node["id"] == wanted or (wanted == LATEST and node["state"] not in passed_over):
            run = Run.of(node)
            if whole and run.state in passed_over:
                done = "saved" if run.state == "saving" else "deleted"
                raise InputError(f"Run {run.id} is only half {done}. Remove it with `svneo runs delete {run.id}`.")
            return run
    if wanted == LATEST:
        which = f" of {store.schema.label!r} nodes" if "label" in store.named else ""
        which += f" by {name_some(store.schema.relationships)}" if "relationships" in store.named else ""
        saving = worded("svneo price --save", "price(save=True)")
        raise InputError(f"There is no saved run{which}. Save one with `{saving}`.")
    raise InputError(f"There is no run {wanted!r}. See `svneo runs list`.")


def read_outcome(store: Store, run: Run) -> Outcome:
    """The quote."""
    return replace(ledger.decode(_text(store, run, run.id, run.digest), run.parameters, run.id), state=run.state)


def read_existing(store: Store, run: Run) -> set[ledger.Pair] | None:
    return ledger.existing(_text(store, run, run.id, run.digest))


def read_settlement(store: Store, run: Run, quote: Outcome) -> Settlement | None:
    if run.settlement is None:
        return None
    return ledger.decode_settlement(_text(store, run, run.settlement, run.settlement.partition("/")[0]), quote)


def _text(store: Store, run: Run, name: str, expected: str) -> str:
    text = read_pages(store, name)
    if digest(text) != expected:
        if not any(node["id"] == run.id and node["state"] != "deleting" for node in run_nodes(store)):
            raise OvertakenError(run, None)
        raise InputError(f"The SvneoPage nodes of run {run.id} have been changed or removed, so its figures are lost.")
    return text


def absent_members(store: Store, run: Run, outcome: Outcome) -> list[UserId]:
    """The hired and the charged who are not in the graph now, or fail the run's conditions."""
    members = [each.user for side in (outcome.suppliers, outcome.requesters) for each in side]
    store = run.graph_in(store)

    def known(part: slice) -> list[neo4j.Record]:
        return store.read("import/known_users", keys=members[part])

    present = {key for [row] in in_batches(len(members), BATCH, known) for key in row["keys"]}
    return [user for user in members if user not in present]


def delete_run(store: Store, wanted: str, progress: Progress = silent) -> str:
    """Remove a run that holds no follows, and return its id."""
    run = find_run(store, wanted, whole=False)

    def begin(tx: Transaction) -> None:
        for node in run_nodes(tx):
            if node["id"] == run.id:
                if node["state"] == "settling":
                    raise InputError(f"Run {run.id} is half settled. First run `svneo runs settle {run.id}`.")
                if node["state"] in HOLDING:
                    raise InputError(
                        f"Run {run.id} is {node['state']}, and deleting it would leave its follows behind. "
                        f"First run `svneo runs revert {run.id}`, or keep them with `svneo runs settle {run.id}`."
                    )
                move(tx, Run.of(node), "deleting")

    # No state follows this one, so later steps need not hold the run.
    prepare(store)
    locked(store, "runs/set_state", begin)
    links.unlink(store, run, progress)
    delete_pages(store, run)
    locked(store, "runs/delete", lambda tx: tx.run("runs/delete", run=run.id))
    return run.id


def _describe(store: Store, outcome: Outcome) -> dict[str, Any]:
    parameters = outcome.parameters
    is_newer = store.scope or outcome.terms or parameters.has_newer_options or store.schema.newer_names
    return {
        "id": f"{datetime.now(timezone.utc):%Y%m%d}-{secrets.token_hex(4)}",
        "format": CAMPAIGN if is_newer else FORMAT,
        "conditions": json.dumps(store.scope.keywords()) if store.scope else None,
        "schema": json.dumps(store.schema.to_dict()),
        "parameters": json.dumps(parameters.to_dict()),
        "tau": parameters.tau,
        "price": None if outcome.price is None else float(outcome.price),
        "supplier_price": None if outcome.supplier_price is None else float(outcome.supplier_price),
        **figures(outcome),
        "upper_bound": float(outcome.upper_bound),
        "supplier_count": len(outcome.suppliers),
        "requester_count": len(outcome.requesters),
    }


def figures(outcome: Outcome) -> dict[str, Any]:
    """Those on the run's node that a settlement changes."""
    return {
        "improvement": outcome.improvement,
        "revenue": float(outcome.revenue),
        "proven_optimal": outcome.proven_optimal,
    }
