"""The links from a run to its users. They repeat the ledger's figures for queries and for Browser."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from svneo.database.connection.store import Store, Transaction
from svneo.database.runs.state import Run, hold
from svneo.database.writers.locking import write_batches
from svneo.model.outcome import Outcome
from svneo.model.progress import Advance, Progress, silent, start_task
from svneo.model.users import UserId, in_id_order

_CHARGED = {"link": "SVNEO_CHARGED", "role": "SvneoRequester"}
_PAID = {"link": "SVNEO_PAID", "role": "SvneoSupplier"}


def link(store: Store, run: Run, outcome: Outcome, advance: Advance) -> None:
    charged, paid = _properties(outcome)
    _write(store, run, "runs/link", _PAID, paid, advance)
    _write(store, run, "runs/link", _CHARGED, charged, advance)


def relink(store: Store, run: Run, quote: Outcome, settled: Outcome) -> None:
    """Bring the figures on the links from the quote to the settlement."""
    for side, before, after in zip((_CHARGED, _PAID), _properties(quote), _properties(settled), strict=True):
        changed = {user: row | {"error_bound": None} for user, row in after.items() if row != before[user]}
        _write(store, run, "runs/relink", side, changed, silent)


def unlink(store: Store, run: Run, progress: Progress) -> None:
    for side in (_CHARGED, _PAID):
        _remove(store, run, side, progress)


def _properties(outcome: Outcome) -> tuple[dict[UserId, dict[str, Any]], dict[UserId, dict[str, Any]]]:
    """The properties of the links to the requesters, and to the suppliers."""
    price = outcome.price or Fraction()
    charged = {
        sale.user: {
            "visibility_before": sale.visibility_before,
            "gain": sale.gain,
            "charge": price.numerator * sale.gain / price.denominator,
        }
        | ({} if sale.followers is None else {"followers": in_id_order(outcome.followers_of(sale))})
        for sale in outcome.requesters
    }
    paid = {
        hire.user: {"contribution": float(hire.contribution), "payout": float(outcome.payout(hire))}
        | ({} if hire.error_bound is None else {"error_bound": hire.error_bound})
        | {"follows": follows}
        for hire, follows in zip(outcome.suppliers, outcome.follow_counts, strict=True)
    }
    return charged, paid


def _write(
    store: Store, run: Run, query: str, side: Mapping[str, str], rows: Mapping[UserId, Any], advance: Advance
) -> None:
    users: Sequence[UserId] = list(rows)

    def write(tx: Transaction, part: slice) -> None:
        hold(tx, run)
        tx.run(query, side, run=run.id, keys=users[part], rows={str(user): rows[user] for user in users[part]})

    write_batches(store, query, len(users), write, advance, weight=2)


def _remove(store: Store, run: Run, side: Mapping[str, str], progress: Progress) -> None:
    def remove(tx: Transaction, part: slice) -> None:
        tx.run("runs/unlink", side, run=run.id, limit=part.stop - part.start)

    [row] = store.read("runs/count_links", side, run=run.id)
    advance = start_task(progress, "Deleting the run", row["links"])
    write_batches(store, "runs/unlink", row["links"], remove, advance, weight=2)
