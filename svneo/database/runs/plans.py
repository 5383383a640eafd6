"""Carries out a saved run's plan, and undoes it. See docs/runs.md."""

import logging
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import neo4j

from svneo.database.connection.batches import in_batches
from svneo.database.connection.store import Store, Transaction
from svneo.database.readers.users import read_users
from svneo.database.runs.follows import uncounted
from svneo.database.runs.marks import count_marks, take_marks
from svneo.database.runs.records import (
    absent_members,
    as_it_stands,
    find_run,
    neighbours,
    on_same_types,
    read_outcome,
)
from svneo.database.runs.state import FINAL, OvertakenError, Run, finish, hold, move
from svneo.database.writers.locking import BATCH, locked, locked_batches, new_follow, prepare
from svneo.model.errors import InputError
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, start_task
from svneo.model.users import name_users

log = logging.getLogger(__name__)

Counts = Counter[str]

Check = Callable[[Store, Run, Outcome], str | None]
"""Why a run should not be applied to the graph as it is now, if it should not."""


def apply_plan(
    store: Store, run: Run, properties: Mapping[str, Any], *, dry_run: bool, check: Check | None, progress: Progress
) -> Counts:
    """Create the planned follows. Counts those `added`, and those `existing`. Without a `check`, nothing stops it."""
    _refuse_settled(run)
    store, outcome = run.graph_in(store), read_outcome(store, run)
    if outcome.price is None:
        log.info("Run %s is no trade, so it has no follows to add.", run.id)
        return Counter()
    if run.state != "applied" and (problem := uncounted(store, properties)):
        if check:
            raise InputError(problem)
        log.warning("%s", problem)
    run = _admit(store, run, outcome, dry_run=dry_run, check=check)
    if run.state == "applied":
        log.info("Run %s is applied already.", run.id)
        return Counter(existing=_count(store, run, outcome, progress)["existing"])
    _warn_of_differences(store, run, outcome, force=check is None)
    if dry_run:
        return _count(store, run, outcome, progress)

    counts: Counts = Counter()

    def add(tx: Transaction, part: slice) -> list[neo4j.Record]:
        hold(tx, run)
        pairs = _pairs(outcome, part)
        [row] = tx.run("plan/apply", new_follow(run.schema), run=run.id, properties=dict(properties), **pairs)
        count_marks(tx, run, row["added"] + row["shared"])
        return [row]

    try:
        served, each = len(outcome.requesters), sum(outcome.follow_counts) / len(outcome.requesters)
        for [row] in locked_batches(
            store, "plan/apply", served, add, start_task(progress, "Adding follows", served), each
        ):
            counts.update(row.data())
        finish(store, run, "applied")
    except OvertakenError as overtaken:
        if overtaken.state != "applied":
            raise
        counts["existing"] = _count(store, run, outcome, progress)["existing"] - counts["added"]
    return counts


def revert_plan(store: Store, run: Run, progress: Progress) -> Counts:
    """Take the run off its follows. Counts those `removed`, and those `kept` for another run."""
    _refuse_settled(run)
    store, counts = run.graph_in(store), Counter[str]()
    if run.state == "saved":
        log.info("Run %s is not applied.", run.id)
        return counts

    def begin(tx: Transaction) -> Run:
        now = as_it_stands(tx, run)
        if now.state in ("deleting", *FINAL):
            raise OvertakenError(run, now.state)
        return move(tx, now, "reverting")

    def end(tx: Transaction) -> int:
        now = as_it_stands(tx, run)
        move(tx, run, "saved")
        tx.run("runs/update", run=run.id, properties={"marks": None})
        return now.marks or 0

    try:
        outcome: Outcome | None = read_outcome(store, run)
    except InputError:  # A damaged ledger must not trap the follows: the links lead to them too.
        outcome = None
    prepare(store)
    run = locked(store, "runs/set_state", begin)
    try:
        take_marks(store, run, outcome, "plan/revert", counts, partial(start_task, progress, "Removing follows"))
        if (unfound := locked(store, "runs/set_state", end)) > 0:
            log.warning(
                "Of the follows that run %s made or shared, %s had lost its mark and were not removed. Users may have "
                "unfollowed or left; any that your application rewrote, or another run settled, are still there.",
                run.id,
                f"{unfound:,}",
            )
    except OvertakenError as overtaken:
        if overtaken.state != "saved":
            raise
    return counts


def _admit(store: Store, run: Run, outcome: Outcome, *, dry_run: bool, check: Check | None) -> Run:
    """Check the plan, and enter `applying`. The check takes too long to hold the lock, so it is repeated instead
    whenever a run on the same follows has moved meanwhile: two plans never both count on the same new viewers."""

    def begin(tx: Transaction, checked: Mapping[str, Any], run: Run) -> Run | None:
        return move(tx, run, "applying") if _rivals(tx, run) == checked else None

    while True:
        rivals = _rivals(store, run)
        run = find_run(store, run.id)
        _refuse_settled(run)
        if run.state == "applied":
            return run
        if check is None:
            read_users(store)  # Even so, a key must name one user.
        elif problem := _busy(rivals, run) or check(store, run, outcome):
            if _rivals(store, run) != rivals:
                continue
            raise InputError(problem)
        if dry_run:
            return run
        prepare(store)
        if admitted := locked(store, "runs/set_state", partial(begin, checked=rivals, run=run)):
            return admitted


def _refuse_settled(run: Run) -> None:
    if run.state in FINAL:
        raise InputError(f"Run {run.id} is {run.state}: its figures are final, and its follows are no longer svneo's.")


def _rivals(source: Store | Transaction, run: Run) -> dict[str, tuple[str, int]]:
    return {each.id: (each.state, each.revision) for each in on_same_types(source, run)}


def _busy(rivals: Mapping[str, tuple[str, int]], run: Run) -> str | None:
    for other, (state, _) in rivals.items():
        if other != run.id and state in ("applying", "reverting"):
            return (
                f"Run {other} is still {state}, so the gains of run {run.id} cannot be checked. Wait for it; "
                f"or, if it was interrupted, run `svneo runs apply {other}` or `svneo runs revert {other}`."
            )
    return None


def _warn_of_differences(store: Store, run: Run, outcome: Outcome, *, force: bool) -> None:
    if force:
        log.warning("The gains were not checked, nor was the market: both may differ from what the run was priced on.")
        if absent := absent_members(store, run, outcome):
            failing = ", or who fail the run's conditions," if run.scope.where_user else ""
            log.warning("Those who are not in the graph%s get no follows: %s.", failing, name_users(absent))
    if unsettled := [other.id for other in neighbours(store, run) if other.state == "applied"]:
        message = (
            "Run %s is applied and not settled. It cannot bill for a viewer whom this run's follows bring as well."
        )
        log.warning(message, unsettled[0])
    if run.schema.direction == "both" and run.parameters.tau > 1 and len(outcome.requesters) > 1:
        log.warning(
            "With direction both, requesters also see each other through the suppliers. "
            "Each gains at least what it is charged for, and may gain more."
        )


def _pairs(outcome: Outcome, part: slice) -> dict[str, Any]:
    """The follows of some of the requesters, as the queries take them."""
    sales = outcome.requesters[part]
    return {
        "suppliers": [hire.user for hire in outcome.suppliers],
        "requesters": [sale.user for sale in sales],
        "followers": outcome.terms and {str(sale.user): outcome.followers_of(sale) for sale in sales},
    }


def _count(store: Store, run: Run, outcome: Outcome, progress: Progress) -> Counts:
    def count(part: slice) -> list[neo4j.Record]:
        return store.read("plan/count", run=run.id, **_pairs(outcome, part))

    counts, served = Counter[str](), len(outcome.requesters)
    for [row] in in_batches(served, BATCH, count, start_task(progress, "Counting follows", served)):
        counts.update(row.data())
    return counts
