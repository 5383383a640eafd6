"""The links from a run to its users. They find a user whose key has changed, and repeat figures for Browser."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import neo4j
import numpy as np

from svneo.database.connection.batches import in_batches
from svneo.database.connection.schema import as_key
from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import BOOKS
from svneo.database.runs.state import Run, hold
from svneo.database.writers.locking import BATCH, drain, write_batches
from svneo.model.books import CANCELLED, SOLD, Count, Figures
from svneo.model.outcome import Outcome
from svneo.model.progress import Advance, Progress, silent, start_task
from svneo.model.users import UserId, in_id_order

Rows = dict[UserId, dict[str, Any]]

_CHARGED = {"link": "SVNEO_CHARGED", "role": "SvneoRequester"}
_PAID = {"link": "SVNEO_PAID", "role": "SvneoSupplier"}
_SIDES = _CHARGED, _PAID


def link(store: Store, run: Run, quote: Outcome, advance: Advance) -> None:
    for side, rows in reversed([*zip(_SIDES, _properties(quote), strict=True)]):
        _write(store, run, "runs/link", side, rows, advance)


def complete(store: Store, run: Run, quote: Outcome, older: Sequence[Run]) -> None:
    """Link the members who have joined the graph since the run was saved. And note the users' keys on the links of
    runs in formats 1 and 2, while those keys are still the quoted ones."""
    for each in {each.id: each for each in (run, *older) if each.node["format"] < BOOKS}.values():

        def note(tx: Transaction, most: int, each: Run = each) -> list[neo4j.Record]:
            return tx.run("runs/note_keys", run=each.id, key=each.schema.key, limit=most)

        next(row for [row] in drain(store, "runs/note_keys", note) if not row["links"])
    for side, rows in zip(_SIDES, _properties(quote), strict=True) if quote.unknown_users else ():
        strangers = {user: rows[user] for user in quote.unknown_users if user in rows}
        _write(store, run, "runs/link_newcomers", side, strangers, silent)


def relink(store: Store, run: Run, quote: Outcome, figures: Figures) -> None:
    """Bring the links from the first quote to these figures."""
    is_amended = (figures.fates == CANCELLED).any()
    for side, before, after in zip(_SIDES, _properties(quote), _properties(quote, figures), strict=True):
        changed = {
            user: {"error_bound": None} | row for user, row in after.items() if is_amended or row != before[user]
        }
        _write(store, run, "runs/relink", side, changed, silent)


def unlink(store: Store, run: Run, progress: Progress, *, keep_links: bool) -> None:
    """Remove the helper labels that no other run needs, and as a rule the links."""
    for side in _SIDES:

        def remove(tx: Transaction, part: slice, side: Mapping[str, str] = side) -> None:
            query = "runs/unlabel" if keep_links else "runs/unlink"
            tx.run(query, side, run=run.id, limit=part.stop - part.start)

        [row] = store.read("runs/count_links", side, run=run.id)
        advance = start_task(progress, "Deleting the run", row["links"])
        write_batches(store, "runs/unlink", row["links"], remove, advance, weight=2)


def changed_keys(store: Store, runs: Sequence[Run]) -> dict[str, dict[UserId, UserId]]:
    """For each run, today's key of each linked user who was quoted under another."""
    found: dict[str, dict[UserId, UserId]] = {}
    keys = {run.id: run.schema.key for run in runs}
    for run_id, old, new in store.read("runs/changed_keys", keys=keys) if runs else ():
        if type(as_key(new)) in (int, str):
            found.setdefault(run_id, {})[as_key(old)] = as_key(new)
    return found


def absent(store: Store, members: Sequence[UserId]) -> list[UserId]:
    """Users who are not in the graph now, or fail the store's conditions."""

    def known(part: slice) -> list[neo4j.Record]:
        return store.read("import/known_users", keys=members[part])

    present = {key for [row] in in_batches(len(members), BATCH, known) for key in row["keys"]}
    return [user for user in members if user not in present]


def _properties(quote: Outcome, figures: Figures | None = None) -> tuple[Rows, Rows]:
    """The properties of the links to the requesters, and to the suppliers. Users are named as they were quoted."""
    follows, is_first = quote.follow_list, figures is None
    figures = figures or Figures.of(quote, np.zeros(len(follows), np.bool_))
    price, pay, is_left = quote.price or Fraction(), quote.supplier_price or Fraction(), figures.fates != CANCELLED
    charged: Rows = {
        sale.user: {
            "user": sale.user,
            "visibility_before": sale.visibility_before,
            "gain": gain,
            "charge": price.numerator * gain / price.denominator,
        }
        for sale, gain in zip(quote.requesters, figures.viewers.tolist(), strict=True)
    }
    if quote.is_paired or not is_left.all():
        lists = follows.only(is_left).lists()
        for user, row in charged.items():
            row["followers"] = in_id_order(lists.get(user, ()))
    if isinstance(figures, Count):
        for user, suppliers in follows.only(is_left & (figures.fates != SOLD)).lists().items():
            charged[user]["unbilled"] = in_id_order(suppliers)
    counts = follows.only(is_left).supplier_counts.tolist()
    paid: Rows = {
        hire.user: {"user": hire.user, "contribution": float(share), "payout": float(pay * share), "follows": count}
        | ({"error_bound": hire.error_bound} if is_first and hire.error_bound is not None else {})
        for hire, share, count in zip(quote.suppliers, figures.contributions, counts, strict=True)
    }
    return charged, paid


def _write(store: Store, run: Run, query: str, side: Mapping[str, str], rows: Rows, advance: Advance) -> None:
    users: Sequence[UserId] = list(rows)

    def write(tx: Transaction, part: slice) -> None:
        hold(tx, run)
        tx.run(query, side, run=run.id, keys=users[part], rows={str(user): rows[user] for user in users[part]})

    write_batches(store, query, len(users), write, advance, weight=2)
