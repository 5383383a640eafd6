"""`svneo.cancel_run`."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.situation import read_claims, read_situation
from svneo.campaign import cancellation, outcomes
from svneo.database.readers.users import check_whole
from svneo.database.runs import reverting
from svneo.database.runs.lookup import find_run
from svneo.database.runs.snapshot import Snapshot, deciding, refuse_if_settled, refuse_unfinished, starting_over
from svneo.database.runs.state import Run
from svneo.model.books import Entry
from svneo.model.errors import InputError, explaining_memory
from svneo.model.naming import option
from svneo.model.parameters import members
from svneo.model.progress import Progress, silent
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
        user: Cancel the follows of these suppliers or requesters. With `missing` too, only those that do not exist.
        dry_run: Count, and write nothing.
        progress: Called as `progress(task, done, total)`; `total` may be None.

    Returns:
        `run_id`, `dry_run`, the follows `cancelled` by this call and those `removed` from the graph; and of the new
        quote, the `follow_count`, `improvement` and `revenue`.
    """
    typed, progress = members("user", user), progress or silent
    if not typed and not missing:
        raise InputError(f"Say which follows to cancel, with {option('missing', True)}, {option('user')} or both.")
    store = open_store(graph, writing=not dry_run)
    found, cancelled = find_run(store, run), 0

    def decide(snapshot: Snapshot) -> tuple[Run, Entry, int]:
        refuse_if_settled(snapshot.run)
        users = cancellation.members_named(snapshot.entry, typed)
        if missing:  # A follow that svneo is about to create is not missing.
            refuse_unfinished([snapshot.run.node], ["applying", "reverting"])
        snapshot.refuse_if_any_is_busy()
        check_whole(snapshot.store, strict=not dry_run)
        situation = read_situation(snapshot, read_claims(snapshot), progress)
        if not (chosen := cancellation.to_cancel(situation, users, missing=missing)).any():
            log.info("Run %s has no such follow left to cancel.", found.id)
            return snapshot.run, snapshot.entry, 0
        figures, values = cancellation.requote(situation, chosen, progress)
        entry = replace(snapshot.entry, quoted=figures)
        amended = snapshot.run if dry_run else reverting.amend(snapshot, figures, values, outcomes.current(entry))
        return amended, entry, int(chosen.sum())

    def attempt() -> tuple[Entry, int]:
        nonlocal cancelled
        amended, entry, count = deciding(store, found, decide)
        cancelled += count
        return entry, 0 if dry_run else reverting.remove_cancelled(found.graph_in(store), amended, entry, progress)

    entry, removed = starting_over(attempt)
    quote = outcomes.current(entry)
    return {"run_id": found.id, "dry_run": dry_run, "cancelled": cancelled, "removed": removed} | {
        "follow_count": sum(quote.follow_counts),
        "improvement": quote.improvement,
        "revenue": float(quote.revenue),
    }
