"""Saved runs. Each function takes a run's id or `latest`, and works under the run's own names and conditions."""

import logging
from collections.abc import Sequence
from typing import Any

from svneo.api.admission import Admission
from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.outputs import Outputs
from svneo.api.result import Result
from svneo.database.runs import records
from svneo.database.runs.follows import follow_properties
from svneo.database.runs.plans import apply_plan, revert_plan
from svneo.database.runs.state import Run
from svneo.model.choices import DECIMALS
from svneo.model.errors import InputError, explaining_memory
from svneo.model.options import FilePath
from svneo.model.parameters import Number
from svneo.model.progress import Progress, silent
from svneo.model.users import name_users

log = logging.getLogger(__name__)

_FIGURES = ("price", "improvement", "revenue", "upper_bound", "proven_optimal", "supplier_count", "requester_count")


def list_runs(graph: Neo4jGraph) -> list[dict[str, Any]]:
    """The runs, the newest first: all in the database, or those under the label or the types that `graph` was given.

    Each has `run_id`, `created` (ISO 8601), `state`, `price`, `improvement`, `revenue`, `upper_bound`,
    `proven_optimal`, `supplier_count`, `requester_count`, `parameters` (keywords for `price`) and `schema` (keywords
    for `Neo4jGraph`). The state is `saved`, `applied` or `settled`; or `saving`, `applying`, `reverting`, `settling` or
    `deleting` while that work is running, and after it was interrupted.
    """
    listed = []
    for node in records.own_nodes(open_store(graph)):
        try:
            run = Run.of(node)
        except InputError as error:
            log.warning("%s", error)
            continue
        schema = {
            name.removesuffix("s"): list(value) if isinstance(value, tuple) else value
            for name, value in run.schema.to_dict().items()
        }
        created = node["created"].to_native().isoformat(timespec="seconds")
        listed.append(
            {"run_id": run.id, "created": created, "state": run.state}
            | {name: node.get(name) for name in _FIGURES}
            | {"parameters": run.parameters.to_dict() | run.scope.keywords(), "schema": schema}
        )
    return listed


@explaining_memory
def show_run(
    graph: Neo4jGraph,
    run: str = records.LATEST,
    *,
    report: FilePath | None = None,
    statements: FilePath | None = None,
    decimals: int = DECIMALS,
    follows: FilePath | None = None,
) -> Result:
    """A run's quote exactly as it was saved, or its final figures once it is settled. Warns of users deleted since.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        report: Write the HTML report to this file.
        statements: Write who pays and is paid to this CSV file, rounded to `decimals`.
        follows: Write the planned follows to this CSV file.
    """
    outputs, store = Outputs(report, statements, decimals, follows), open_store(graph)
    found = records.find_run(store, run)
    outcome = records.read_outcome(store, found)
    if settlement := records.read_settlement(store, found, outcome):
        outcome = outcome.settled(settlement)
    never_there = set(outcome.unknown_users)
    if deleted := [user for user in records.absent_members(store, found, outcome) if user not in never_there]:
        failing = ", or no longer pass its conditions" if found.scope.where_user else ""
        message = "Some of this run's members have left the graph since%s: %s. Its figures are as saved."
        log.warning(message, failing, name_users(deleted))
    outputs.write(outcome)
    return Result(outcome)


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
    """Create the follows that a run plans. Call it again to finish after an interruption.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        dry_run: Check and count, and write nothing.
        force: Check neither the gains nor the market, and leave out users who are not in the graph.
        tolerance: Accept the loss of up to this share of all promised viewers, also through users who have gone.
        follow_property: Properties for each new follow, such as `["status=ACCEPTED", "created_at=now"]`.
        progress: Called as `progress(task, done, total)`; `total` may be None.

    Returns:
        `run_id`, `dry_run`, the follows `added` (or that would be), and the planned follows that were `existing`.
    """
    properties, store = follow_properties(follow_property), open_store(graph, writing=not dry_run)
    admission, found = Admission.of(tolerance, store, progress or silent), records.find_run(store, run)
    check = None if force else admission.objection
    counts = apply_plan(store, found, properties, dry_run=dry_run, check=check, progress=progress or silent)
    return {"run_id": found.id, "dry_run": dry_run, "added": counts["added"], "existing": counts["existing"]}


def revert_run(graph: Neo4jGraph, run: str, *, progress: Progress | None = None) -> dict[str, Any]:
    """Remove the follows that applying a run added, whether or not that finished. `run` is its id, or `latest`.

    Returns:
        `run_id`, the follows `removed`, and those `kept` because another applied run needs them too.
    """
    store = open_store(graph, writing=True)
    found = records.find_run(store, run)
    counts = revert_plan(store, found, progress or silent)
    return {"run_id": found.id, "removed": counts["removed"], "kept": counts["kept"]}


def delete_run(graph: Neo4jGraph, run: str, *, progress: Progress | None = None) -> dict[str, Any]:
    """Remove a run, and the helper labels that no other run needs. An applied run must be reverted or settled first.

    Returns:
        The `run_id` of the run that `run`, an id or `latest`, named.
    """
    return {"run_id": records.delete_run(open_store(graph, writing=True), run, progress or silent)}
