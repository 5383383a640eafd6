"""`svneo.offer_run` and `svneo.apply_run`, the two ways to open a run."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, Literal

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.outputs import Outputs
from svneo.api.situation import read_claims, read_situation, read_today
from svneo.campaign import admission, outcomes
from svneo.campaign.allowances import refuse_unless_it_fits
from svneo.campaign.ownership import Claims
from svneo.database.connection.store import Store
from svneo.database.engines.export import existing
from svneo.database.runs import applying
from svneo.database.runs.follow_properties import follow_properties, uncounted
from svneo.database.runs.lookup import find_run
from svneo.database.runs.reverting import remove_cancelled
from svneo.database.runs.snapshot import Snapshot, deciding, refuse_if_settled, refuse_unfinished, starting_over
from svneo.database.runs.state import OPEN, Run
from svneo.model.errors import InputError, explaining_memory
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
        `run_id`, `dry_run`, the number of `invitations`, the `reserved_revenue`, and the planned follows that get no
        invitation because they are `follows_of_other_runs`.
    """
    outputs, store = Outputs(follows=follows), open_store(graph, writing=not dry_run)
    opening = _Opening("offered", admission.tolerance_of(tolerance), dry_run, force, {}, progress or silent)
    opened, claims = opening.open(store, run)
    invitations = claims.run.follows.only(claims.own & claims.pairs.are_possible)
    outputs.write_follows(invitations.by_supplier())
    return {
        "run_id": opened.id,
        "dry_run": dry_run,
        "invitations": len(invitations),
        "reserved_revenue": float(outcomes.current(claims.run).revenue),
        "follows_of_other_runs": int(claims.foreign.sum()),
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
    """Open a run, and create the follows that it plans. Call it again to finish after an interruption.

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
        `run_id`, `dry_run`, the follows `added` (or that would be), and the planned follows that were `existing`.
    """
    properties, store = follow_properties(follow_property), open_store(graph, writing=not dry_run)
    progress = progress or silent
    opening = _Opening("applying", admission.tolerance_of(tolerance), dry_run, force, properties, progress)
    opened, claims = opening.open(store, run)
    store = opened.graph_in(store)
    follows = claims.to_apply(partial(existing, store, claims.users))
    if claims.run.both_ways:
        follows = follows.as_friendships()
    if opened.state == "applying" and not dry_run:
        remove_cancelled(store, opened, claims.run, progress)  # A cancellation may have been interrupted.
        counts = applying.add_follows(store, opened, follows, properties, progress)
    else:
        counts = applying.count_follows(store, opened, follows, progress)
        counts["added"] *= opened.state != "applied"
    return {"run_id": opened.id, "dry_run": dry_run, "added": counts["added"], "existing": counts["existing"]}


@dataclass(frozen=True)
class _Opening:
    state: Literal["offered", "applying"]
    tolerance: Decimal
    dry_run: bool
    force: bool
    properties: Mapping[str, Any]
    progress: Progress

    def open(self, store: Store, wanted: str) -> tuple[Run, Claims]:
        found, block_types = find_run(store, wanted), store.schema.block_relationships
        return starting_over(lambda: deciding(store, found, partial(self._decide, block_types=block_types)))

    def _decide(self, snapshot: Snapshot, block_types: tuple[str, ...]) -> tuple[Run, Claims]:
        run, entry = snapshot.run, snapshot.entry
        refuse_if_settled(run)
        refuse_unfinished([run.node], ["cancelling", *["reverting"] * (self.state == "offered")])
        claims = read_claims(snapshot)
        if not entry.quoted.viewers.any():
            log.info("Run %s has no trade, so the run has no follows to create.", run.id)
            return run, claims
        if run.state in (OPEN if self.state == "offered" else ["applied"]):
            log.info("Run %s is %s already.", run.id, run.state)
            return run, claims

        if entry.stage == "quote":
            refuse_unless_it_fits(entry, snapshot.others)
        warnings = self._forced(snapshot, claims) if self.force else self._checked(snapshot, claims, block_types)
        run = run if self.dry_run else snapshot.enter(self.state)
        for warning in warnings:
            log.warning("%s", warning)
        if run.schema.direction == "both" and run.parameters.tau > 1 and len(entry.quote.requesters) > 1:
            log.warning(
                "With direction both, requesters also see each other through the suppliers. "
                "Each requester gains at least what it is charged for, and may gain more."
            )
        return run, claims

    def _checked(self, snapshot: Snapshot, claims: Claims, block_types: tuple[str, ...]) -> list[str]:
        if self.state == "applying" and (problem := uncounted(snapshot.store, self.properties)):
            raise InputError(problem)
        snapshot.refuse_if_any_is_busy()
        situation = read_situation(snapshot, claims, self.progress, with_basis=False)
        return admission.admit(situation, read_today(snapshot, situation, block_types), self.tolerance, self.progress)

    def _forced(self, snapshot: Snapshot, claims: Claims) -> list[str]:
        warnings = ["The gains were not checked, nor was the market: both may differ from what the run was priced on."]
        if self.state == "applying" and (problem := uncounted(snapshot.store, self.properties)):
            warnings.append(problem)
        if claims.gone:
            failing = ", or who fail the run's conditions," if snapshot.run.scope.where_user else ""
            warnings.append(f"Users who are not in the graph{failing} get no follows: {name_users(claims.gone)}.")
        for other, theirs in claims.owners.items():
            warnings.append(
                f"Run {other} holds {counted(int(theirs.sum()), 'follow')} that this run plans and cannot bill."
            )
        return warnings
