"""`svneo.offer_run` and `svneo.apply_run`, the two ways to open a run. See docs/runs.md.

Both functions open the run in the same three steps, which `_Opening` takes:

1. Check that the run fits what is left of its campaign's caps and limits.
2. Check that the graph still gives the promised gains, and that the members still agree. `force` skips this step.
3. Change the run's state in one transaction. From then on, the run reserves its follows and its quoted amounts. If a
   related run has changed since the books were read, nothing is written, and the command goes back to step 1.

`offer_run` then lists the invitations, and `apply_run` creates the follows.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Any, Literal, NamedTuple

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.outputs import Outputs
from svneo.api.situation import read_claims, read_situation_for_opening, read_today
from svneo.api.warnings import log_warnings
from svneo.campaign import admission, outcomes
from svneo.campaign.allowances import check_campaign_terms
from svneo.campaign.ownership import Claims
from svneo.database.connection.store import Store
from svneo.database.engines.export import existing
from svneo.database.runs import applying
from svneo.database.runs.follow_properties import follow_properties, why_uncounted
from svneo.database.runs.lookup import find_run
from svneo.database.runs.reverting import remove_cancelled
from svneo.database.runs.snapshot import (
    Snapshot,
    decide_on_steady_books,
    refuse_if_settled,
    refuse_unfinished,
    retry_if_overtaken,
)
from svneo.database.runs.state import OPEN, Run
from svneo.model.errors import InputError, explaining_memory
from svneo.model.follows import Follows
from svneo.model.options import FilePath
from svneo.model.parameters import Number
from svneo.model.progress import Progress, silent
from svneo.model.text import counted
from svneo.model.users import name_users

log = logging.getLogger(__name__)


@explaining_memory
def offer_run(
    graph: Neo4jGraph,
    run: str,
    *,
    dry_run: bool = False,
    force: bool = False,
    tolerance: Number = 0,
    follows: FilePath | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Open a run without creating its follows, for when your application invites the suppliers.

    From then on the run reserves its follows and its quoted amounts. Calling this again changes nothing.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        dry_run: Check and count, and write nothing to the database.
        force: Check neither the gains nor the market. The campaign's caps and limits are checked even so.
        tolerance: Accept the loss of up to this share of all promised viewers, also through users who have gone.
        follows: Write the invitations to this CSV file.
        progress: Called as `progress(task, done, total)`; `total` may be None.

    Returns:
        `run_id`, `dry_run`, the number of `invitations`, the `reserved_revenue`, any `warnings`, and
        `follows_of_other_runs`, which counts the planned follows that get no invitation because other runs have them.
    """
    outputs = Outputs(follows=follows)
    store = open_store(graph, writing=not dry_run)
    opening = _Opening(
        store=store,
        new_state="offered",
        tolerance=admission.tolerance_of(tolerance),
        dry_run=dry_run,
        force=force,
        progress=progress or silent,
    )
    opened, claims, warnings = opening.open(run)

    entry = claims.run
    invitations = entry.follows.only(claims.own & claims.pairs.are_in_graph)
    outputs.write_follows(invitations.by_supplier())
    return {
        "run_id": opened.id,
        "dry_run": dry_run,
        "invitations": len(invitations),
        "reserved_revenue": float(outcomes.current(entry).revenue),
        "follows_of_other_runs": int(claims.foreign.sum()),
        "warnings": warnings,
    }


@explaining_memory
def apply_run(
    graph: Neo4jGraph,
    run: str,
    *,
    dry_run: bool = False,
    force: bool = False,
    tolerance: Number = 0,
    follow_property: str | Sequence[str] | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Open a run, and create the follows that it plans. Calling this again finishes after an interruption.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        dry_run: Check and count, and write nothing.
        force: Check neither the gains nor the market, and leave out users who are not in the graph. The campaign's
            caps and limits are checked even so.
        tolerance: Accept the loss of up to this share of all promised viewers, also through users who have gone.
        follow_property: Properties for each new follow, such as `["status=ACCEPTED", "created_at=now"]`.
        progress: Called as `progress(task, done, total)`; `total` may be None.

    Returns:
        `run_id`, `dry_run`, the number of follows `added` (or that a dry run would add), the number of planned
        follows that were `existing`, and any `warnings`.
    """
    progress = progress or silent
    properties = follow_properties(follow_property)
    store = open_store(graph, writing=not dry_run)
    opening = _Opening(
        store=store,
        new_state="applying",
        tolerance=admission.tolerance_of(tolerance),
        dry_run=dry_run,
        force=force,
        progress=progress,
        new_follow_properties=properties,
    )
    opened, claims, warnings = opening.open(run)

    store = opened.graph_in(store)
    follows = _follows_to_apply(store, claims)
    if opened.state == "applying" and not dry_run:
        remove_cancelled(store, opened, claims.run, progress)  # A cancellation may have been interrupted.
        counts = applying.add_follows(store, opened, follows, properties, progress)
    else:
        counts = applying.count_follows(store, opened, follows, progress)
        if opened.state == "applied":  # A run is applied once, so a follow that has gone since is not added again.
            counts["added"] = 0
    return {
        "run_id": opened.id,
        "dry_run": dry_run,
        "added": counts["added"],
        "existing": counts["existing"],
        "warnings": warnings,
    }


def _follows_to_apply(store: Store, claims: Claims) -> Follows:
    """Return the follows that the run creates or shares. Where follows go both ways, one serves for a pair."""
    which_exist = partial(existing, store, claims.users)
    follows = claims.to_apply(which_exist)
    return follows.as_friendships() if claims.run.both_ways else follows


class _OpenedRun(NamedTuple):
    run: Run
    """The run in its new state. A dry run, or a call with nothing to do, leaves the state as it was."""
    claims: Claims
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class _Opening:
    """One call's request to open a run."""

    store: Store
    new_state: Literal["offered", "applying"]
    tolerance: Decimal
    dry_run: bool
    force: bool
    progress: Progress
    new_follow_properties: Mapping[str, Any] = field(default_factory=dict)

    @property
    def _creates_follows(self) -> bool:
        return self.new_state == "applying"

    def open(self, run_id: str) -> _OpenedRun:
        """Open the run, and start again whenever another command changes the run or the books meanwhile."""
        found = find_run(self.store, run_id)
        return retry_if_overtaken(lambda: decide_on_steady_books(self.store, found, self._check_and_open))

    def _check_and_open(self, snapshot: Snapshot) -> _OpenedRun:
        self._refuse_wrong_state(snapshot.run)
        claims = read_claims(snapshot)
        reason = self._reason_to_do_nothing(snapshot)
        if reason:
            log.info("%s", reason)
            return _OpenedRun(snapshot.run, claims, warnings=[])

        warnings = []
        if snapshot.entry.stage == "quote":
            warnings += check_campaign_terms(snapshot.entry, snapshot.others)
        warnings += self._warnings_of_force(snapshot, claims) if self.force else self._admit(snapshot, claims)
        if _requesters_will_see_each_other(snapshot):
            warnings.append(
                "With direction both, requesters also see each other through the suppliers. "
                "Each requester gains at least what it is charged for, and may gain more."
            )
        run = snapshot.run if self.dry_run else snapshot.enter(self.new_state)

        # Entering the state can send the command back to the start, so the warnings are logged only now.
        return _OpenedRun(run, claims, log_warnings(warnings))

    def _refuse_wrong_state(self, run: Run) -> None:
        refuse_if_settled(run)
        # Applying can take over a half-reverted run, and offering cannot.
        unfinished_states = ["cancelling"] if self._creates_follows else ["cancelling", "reverting"]
        refuse_unfinished([run.node], unfinished_states)

    def _reason_to_do_nothing(self, snapshot: Snapshot) -> str | None:
        run = snapshot.run
        if not snapshot.entry.quoted.viewers.any():
            return f"Run {run.id} has no trade, so the run has no follows to create."
        is_done = run.state == "applied" if self._creates_follows else run.state in OPEN
        return f"Run {run.id} is {run.state} already." if is_done else None

    def _admit(self, snapshot: Snapshot, claims: Claims) -> list[str]:
        """Check the run against today's graph and market. Raise an `InputError` if it fails, or return any warnings."""
        problem = self._problem_with_new_follows(snapshot)
        if problem:
            raise InputError(problem)
        snapshot.refuse_if_any_is_busy()
        situation = read_situation_for_opening(snapshot, claims, self.progress)
        today = read_today(snapshot, claims, self.store.schema.block_relationships)
        return admission.admit(situation, today, self.tolerance, self.progress)

    def _warnings_of_force(self, snapshot: Snapshot, claims: Claims) -> list[str]:
        """Return the warnings for a run that is opened without being checked."""
        warnings = ["The gains were not checked, nor was the market: both may differ from what the run was priced on."]
        problem = self._problem_with_new_follows(snapshot)
        if problem:
            warnings.append(problem)
        if claims.gone:
            or_failing = ", or who fail the run's conditions," if snapshot.run.scope.where_user else ""
            warnings.append(f"Users who are not in the graph{or_failing} get no follows: {name_users(claims.gone)}.")
        for other_run_id, held_by_other_run in claims.owners.items():
            follow_count = counted(int(held_by_other_run.sum()), "follow")
            warnings.append(f"Run {other_run_id} holds {follow_count} that this run plans and cannot bill.")
        return warnings

    def _problem_with_new_follows(self, snapshot: Snapshot) -> str | None:
        """Return a message if the follows to be created would fail the run's own conditions, and so bring no viewer."""
        if not self._creates_follows:
            return None
        return why_uncounted(snapshot.store, self.new_follow_properties)


def _requesters_will_see_each_other(snapshot: Snapshot) -> bool:
    """Return whether a supplier's follows, by going both ways, can put two requesters within tau hops of each other."""
    run = snapshot.run
    return run.schema.direction == "both" and run.parameters.tau > 1 and len(snapshot.entry.quote.requesters) > 1
