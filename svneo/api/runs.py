"""Saved runs. Each function takes a run's id or `latest`, and works under the run's own names and conditions."""

import logging
from typing import Any

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.outputs import Outputs
from svneo.api.result import Result
from svneo.campaign import outcomes
from svneo.database.runs import deleting, links, reverting
from svneo.database.runs.entries import read_entry, with_unserved
from svneo.database.runs.lookup import LATEST, find_run, own_nodes
from svneo.database.runs.state import FINAL, Run
from svneo.model.choices import DECIMALS
from svneo.model.errors import InputError, explaining_memory
from svneo.model.options import FilePath
from svneo.model.progress import Progress, silent
from svneo.model.users import name_users

log = logging.getLogger(__name__)

_FIGURES = ("price", "improvement", "revenue", "upper_bound", "proven_optimal", "supplier_count", "requester_count")


def list_runs(graph: Neo4jGraph) -> list[dict[str, Any]]:
    """The saved runs, newest first. If `graph` names a label or relationship types, only their runs are listed.

    Each has `run_id`, `created` (ISO 8601), `state`, `campaign`, `price`, `improvement`, `revenue`, `upper_bound`,
    `proven_optimal`, `supplier_count`, `requester_count`, `parameters` (keywords for `price`) and `schema` (keywords
    for `Neo4jGraph`). The state is `saved`, `offered`, `applied` or `settled`. Any other, such as `applying`, means
    that a command is still at work on the run, or was interrupted.
    """
    listed = []
    for node in own_nodes(open_store(graph)):
        if node["state"] == "archived":
            continue
        try:
            run = Run.of(node)
        except InputError as error:
            log.warning("%s", error)
            continue
        schema = {
            name.removesuffix("s"): list(value) if isinstance(value, tuple) else value
            for name, value in run.schema.to_dict().items()
        }
        named = {"campaign": node["campaign"]} if "campaign" in node else {}
        created = node["created"].to_native().isoformat(timespec="seconds")
        listed.append(
            {"run_id": run.id, "created": created, "state": run.state, "campaign": node.get("campaign")}
            | {name: node.get(name) for name in _FIGURES}
            | {"parameters": run.parameters.to_dict() | run.scope.keywords() | named, "schema": schema}
        )
    return listed


@explaining_memory
def show_run(
    graph: Neo4jGraph,
    run: str = LATEST,
    *,
    report: FilePath | None = None,
    statements: FilePath | None = None,
    decimals: int = DECIMALS,
    follows: FilePath | None = None,
    unserved: FilePath | None = None,
) -> Result:
    """A run's quote after any cancellations, or its final figures once it is settled. Warns of users deleted since.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        report: Write the HTML report to this file.
        statements: Write who pays and is paid to this CSV file, rounded to `decimals`.
        follows: Write the planned follows to this CSV file.
        unserved: Write each member who was not in the first quote, with the reason, to this CSV file.
    """
    outputs, store = Outputs(report, statements, decimals, follows, unserved=unserved), open_store(graph)
    found = find_run(store, run)
    entry = read_entry(store, found)
    outcome, never_there = with_unserved(store, found, outcomes.current(entry)), set(entry.quote.unknown_users)
    members = [user for user in entry.members if user not in never_there]
    if deleted := links.absent(found.graph_in(store), members):
        failing = ", or no longer pass its conditions" if found.scope.where_user else ""
        message = "Some of this run's members have left the graph since%s: %s. Its figures are as saved."
        log.warning(message, failing, name_users(deleted))
    outputs.write(outcome)
    return Result(outcome)


def revert_run(graph: Neo4jGraph, run: str, *, progress: Progress | None = None) -> dict[str, Any]:
    """Make an open run a quote again, and remove any follows that applying it added. `run` is its id, or `latest`.

    Returns:
        `run_id`, the follows `removed`, and those `kept` because another applied run needs them too.
    """
    store = open_store(graph, writing=True)
    found = find_run(store, run)
    counts = reverting.revert(store, found, progress or silent)
    return {"run_id": found.id, "removed": counts["removed"], "kept": counts["kept"]}


def delete_run(
    graph: Neo4jGraph, run: str, *, forget: bool = False, progress: Progress | None = None
) -> dict[str, Any]:
    """Remove a run, and the helper labels that no other run needs. An open run must be reverted or settled first.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        forget: Also take what a settled run billed out of the books. Its follows can then be sold again.
        progress: Called as `progress(task, done, total)`; `total` may be None.

    Returns:
        The `run_id` of the run that was deleted.
    """
    store = open_store(graph, writing=True)
    found = find_run(store, run, whole=False)
    if deleting.delete_run(store, found, progress or silent, forget=forget):
        log.info("What run %s billed stays in the books.", found.id)
    elif forget and found.state in FINAL:
        log.warning("The lines of run %s are gone from the books, and its follows can be sold again.", found.id)
    return {"run_id": found.id}
