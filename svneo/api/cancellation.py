"""`svneo.cancel_run`, which takes follows out of a run. See docs/runs.md.

Cancelling has two steps. One transaction gives the run a new quote without the cancelled follows. After that, any of
those follows that svneo had created are removed from the graph.
"""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.situation import read_claims, read_situation
from svneo.api.warnings import log_warnings
from svneo.campaign import cancellation, outcomes
from svneo.campaign.members import members_named
from svneo.database.connection.store import Store
from svneo.database.readers.users import check_import_finished
from svneo.database.runs import reverting
from svneo.database.runs.lookup import find_run
from svneo.database.runs.plan_subgraph import unmarked_follows
from svneo.database.runs.snapshot import (
    Snapshot,
    decide_on_steady_books,
    refuse_if_settled,
    refuse_unfinished,
    retry_if_overtaken,
)
from svneo.database.runs.state import Run
from svneo.model.arrays import Mask
from svneo.model.books import Entry
from svneo.model.errors import InputError, explaining_memory
from svneo.model.naming import option
from svneo.model.parameters import members
from svneo.model.progress import Progress, silent
from svneo.model.text import counted
from svneo.model.users import UserId

log = logging.getLogger(__name__)


@explaining_memory
def cancel_run(
    graph: Neo4jGraph,
    run: str,
    *,
    missing: bool = False,
    user: UserId | Iterable[UserId] | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Take follows out of a run permanently, remove any that svneo created, and quote the rest again.

    A cancelled follow is never billed, even if it arrives later. Calling this again finishes after an interruption.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        missing: Cancel the follows that do not exist.
        user: Cancel the follows of these suppliers or requesters. With `missing` too, cancel only those of their
            follows that do not exist.
        dry_run: Count, and write nothing.
        progress: Called as `progress(task, done, total)`; `total` may be None.

    Returns:
        `run_id`, `dry_run`, the number of follows `cancelled` by this call, the number `removed` from the graph, the
        new quote's `follow_count`, `improvement` and `revenue`, and any `warnings`.
    """
    typed_users = members("user", user)
    if not typed_users and not missing:
        raise InputError(f"Say which follows to cancel, with {option('missing', True)}, {option('user')} or both.")
    store = open_store(graph, writing=not dry_run)
    found = find_run(store, run)
    cancelling = _Cancelling(
        store=store,
        found=found,
        typed_users=typed_users,
        only_missing=missing,
        dry_run=dry_run,
        progress=progress or silent,
    )
    entry = retry_if_overtaken(cancelling.attempt)

    quote = outcomes.current(entry)
    return {
        "run_id": found.id,
        "dry_run": dry_run,
        "cancelled": cancelling.cancelled_count,
        "removed": cancelling.removed_count,
        "follow_count": sum(quote.follow_counts),
        "improvement": quote.improvement,
        "revenue": float(quote.revenue),
        "warnings": log_warnings(cancelling.warnings),
    }


class _AmendedRun(NamedTuple):
    """A run with its new quote."""

    run: Run
    entry: Entry
    cancelled_count: int
    warnings: Sequence[str] = ()


@dataclass(kw_only=True)
class _Cancelling:
    """One call's request to cancel follows, and the counts of what the call has done so far."""

    store: Store
    found: Run
    typed_users: Sequence[UserId]
    only_missing: bool
    dry_run: bool
    progress: Progress
    cancelled_count: int = 0
    """The sum over all attempts. An attempt can amend the quote, and then be overtaken while it removes follows."""
    removed_count: int = 0
    warnings: list[str] = field(default_factory=list)

    def attempt(self) -> Entry:
        """Amend the quote, remove the cancelled follows from the graph, and return the run's new entry."""
        amended = decide_on_steady_books(self.store, self.found, self._amend_quote)
        self.cancelled_count += amended.cancelled_count
        self.warnings += amended.warnings
        if not self.dry_run:
            store = self.found.graph_in(self.store)
            self.removed_count = reverting.remove_cancelled(store, amended.run, amended.entry, self.progress)
        return amended.entry

    def _amend_quote(self, snapshot: Snapshot) -> _AmendedRun:
        refuse_if_settled(snapshot.run)
        users = members_named(snapshot.entry, self.typed_users)
        self._refuse_while_follows_are_changing(snapshot)

        situation = read_situation(snapshot, read_claims(snapshot), self.progress)
        to_cancel = cancellation.to_cancel(situation, users, missing=self.only_missing)
        if not to_cancel.any():
            log.info("Run %s has no such follow left to cancel.", snapshot.run.id)
            return _AmendedRun(snapshot.run, snapshot.entry, cancelled_count=0)

        warnings = _warnings_of_unpaid_follows(snapshot, to_cancel & situation.billable & situation.present)
        figures, follow_values = cancellation.requote(situation, to_cancel, self.progress)
        entry = replace(snapshot.entry, quoted=figures)
        run = snapshot.run
        if not self.dry_run:
            run = reverting.amend(snapshot, figures, follow_values, outcomes.current(entry))
        return _AmendedRun(run, entry, int(to_cancel.sum()), warnings)

    def _refuse_while_follows_are_changing(self, snapshot: Snapshot) -> None:
        if self.only_missing:  # A follow that svneo is about to create is not missing.
            refuse_unfinished([snapshot.run.node], ["applying", "reverting"])
        snapshot.refuse_if_any_is_busy()
        check_import_finished(snapshot.store, strict=not self.dry_run)


def _warnings_of_unpaid_follows(snapshot: Snapshot, delivered: Mask) -> list[str]:
    """Return a warning if the application made any of the `delivered` follows, because svneo leaves those in place."""
    if not delivered.any():
        return []
    staying = int(unmarked_follows(snapshot.store, snapshot.run.id, snapshot.entry.follows.only(delivered)).sum())
    if not staying:
        return []
    return [
        f"This cancels {counted(staying, 'follow')} that your application has made already. svneo does not remove such "
        "a follow, so the requester keeps the follower for nothing, and the supplier is not paid. To bill what was "
        f"delivered and cancel only the rest, give {option('missing', True)} together with {option('user')}."
    ]
