"""Saves, finds, reads and deletes runs.

The ledger is the record: it is exact, and outlives its users. The links to users repeat it for queries and for Browser.
"""

import hashlib
import json
import secrets
from collections.abc import Mapping, Sequence
from datetime import datetime, timezone
from typing import Any

import neo4j

from svneo.database.connection.batches import in_batches
from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import CAMPAIGN, FORMAT
from svneo.database.runs import ledger
from svneo.database.runs.state import Run, finish, hold, move
from svneo.database.writers.locking import BATCH, drain, locked, prepare, write_batches
from svneo.model.errors import InputError
from svneo.model.naming import worded
from svneo.model.outcome import Outcome
from svneo.model.progress import Advance, Progress, silent, start_task
from svneo.model.users import UserId

LATEST = "latest"

_CHARGED = {"link": "SVNEO_CHARGED", "role": "SvneoRequester"}
_PAID = {"link": "SVNEO_PAID", "role": "SvneoSupplier"}
_CHARACTERS_PER_CHANGE = 10


def save_run(store: Store, outcome: Outcome, progress: Progress = silent) -> str:
    """Store the outcome, and return the run's id. Members who are not in the graph are in the ledger only."""
    text = ledger.encode(outcome)
    node = _describe(store, outcome) | {"digest": _digest(text)}
    run = Run(node["id"], "saving", 0, store.schema, outcome.parameters, node["digest"], store.scope)
    charged = {
        sale.user: {
            "visibility_before": sale.visibility_before,
            "gain": sale.gain,
            "charge": float(outcome.charge(sale)),
        }
        | ({} if sale.followers is None else {"followers": outcome.followers_of(sale)})
        for sale in outcome.requesters
    }
    paid = {
        hire.user: {"contribution": float(hire.contribution), "payout": float(outcome.payout(hire))}
        | ({} if hire.error_bound is None else {"error_bound": hire.error_bound})
        | {"follows": follows}
        for hire, follows in zip(outcome.suppliers, outcome.follow_counts, strict=True)
    }

    def add_page(tx: Transaction, part: slice) -> None:
        hold(tx, run)
        tx.run("runs/add_page", run=run.id, start=part.start, text=text[part])

    prepare(store)
    advance = start_task(progress, "Saving the run", len(charged) + len(paid))
    locked(store, "runs/create", lambda tx: tx.run("runs/create", properties=node))
    write_batches(store, "runs/add_page", len(text), add_page, weight=1 / _CHARACTERS_PER_CHANGE)
    _link(store, run, _PAID, paid, advance)
    _link(store, run, _CHARGED, charged, advance)
    finish(store, run, "saved")
    return run.id


def run_nodes(source: Store | Transaction) -> list[dict[str, Any]]:
    """The properties of every run, in any state or format, the newest first."""
    read = source.read if isinstance(source, Store) else source.run
    return [row["run"] for row in read("runs/all")]


def find_run(store: Store, wanted: str, *, whole: bool = True) -> Run:
    """The run with this id, or `latest`. Unless `whole` is off, one that is half saved or half deleted is refused."""
    # `latest` stays on a half-deleted run for `delete`, so that running that again does not take the one before.
    passed_over = ("saving", "deleting") if whole else ("saving",)
    for node in run_nodes(store):
        if node["id"] == wanted or (wanted == LATEST and node["state"] not in passed_over):
            run = Run.of(node)
            if whole and run.state in passed_over:
                done = "saved" if run.state == "saving" else "deleted"
                raise InputError(f"Run {run.id} is only half {done}. Remove it with `svneo runs delete {run.id}`.")
            return run
    if wanted == LATEST:
        raise InputError(f"There is no saved run. Save one with `{worded('svneo price --save', 'price(save=True)')}`.")
    raise InputError(f"There is no run {wanted!r}. See `svneo runs list`.")


def read_outcome(store: Store, run: Run) -> Outcome:
    text = "".join(page for _, page in sorted(map(tuple, store.read("runs/pages", run=run.id))))
    if _digest(text) != run.digest:
        raise InputError(f"The SvneoPage nodes of run {run.id} have been changed or removed, so its figures are lost.")
    return ledger.decode(text, run.parameters, run.id)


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
                if node["state"] not in ("saving", "saved", "deleting"):
                    raise InputError(
                        f"Run {run.id} is {node['state']}, and deleting it would leave its follows behind. "
                        f"First run `svneo runs revert {run.id}`."
                    )
                move(tx, Run.of(node), "deleting")

    # No state follows this one, so later steps need not hold the run.
    prepare(store)
    locked(store, "runs/set_state", begin)
    for side in (_CHARGED, _PAID):
        _unlink(store, run, side, progress)
    for [row] in drain(
        store, "runs/delete_pages", lambda tx, most: tx.run("runs/delete_pages", run=run.id, limit=most)
    ):
        if not row["pages"]:
            break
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
        "improvement": outcome.improvement,
        "revenue": float(outcome.revenue),
        "upper_bound": float(outcome.upper_bound),
        "proven_optimal": outcome.proven_optimal,
        "supplier_count": len(outcome.suppliers),
        "requester_count": len(outcome.requesters),
    }


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _link(store: Store, run: Run, side: Mapping[str, str], figures: Mapping[UserId, Any], advance: Advance) -> None:
    users: Sequence[UserId] = list(figures)

    def link(tx: Transaction, part: slice) -> None:
        hold(tx, run)
        tx.run("runs/link", side, run=run.id, keys=users[part], rows={str(user): figures[user] for user in users[part]})

    write_batches(store, "runs/link", len(users), link, advance, weight=2)


def _unlink(store: Store, run: Run, side: Mapping[str, str], progress: Progress) -> None:
    def unlink(tx: Transaction, part: slice) -> None:
        tx.run("runs/unlink", side, run=run.id, limit=part.stop - part.start)

    [row] = store.read("runs/count_links", side, run=run.id)
    advance = start_task(progress, "Deleting the run", row["links"])
    write_batches(store, "runs/unlink", row["links"], unlink, advance, weight=2)
