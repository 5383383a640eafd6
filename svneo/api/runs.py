"""`svneo.list_runs`, `svneo.show_run`, `svneo.revert_run` and `svneo.delete_run`. See docs/runs.md.

A function on one run takes the run's id or `latest`. It works under the label, key, types and conditions that the run
was priced with.
"""

import logging
from dataclasses import replace
from typing import Any

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.outputs import Outputs
from svneo.api.result import Result
from svneo.api.warnings import log_warnings
from svneo.campaign import outcomes
from svneo.campaign.credits import warnings_of_credits
from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store
from svneo.database.runs import deleting, links, reverting
from svneo.database.runs.entries import read_entry, with_unserved
from svneo.database.runs.lookup import LATEST, find_run, nodes_under_chosen_names
from svneo.database.runs.state import FINAL, Run
from svneo.model.books import Entry
from svneo.model.choices import DECIMALS
from svneo.model.errors import InputError, explaining_memory
from svneo.model.options import FilePath
from svneo.model.progress import Progress, silent
from svneo.model.users import name_users

log = logging.getLogger(__name__)

_FIGURES = ("price", "improvement", "revenue", "upper_bound", "proven_optimal", "supplier_count", "requester_count")
"""The properties of a run's node that `list_runs` passes on as they are."""


def list_runs(graph: Neo4jGraph) -> list[dict[str, Any]]:
    """List the saved runs, newest first. If `graph` names a label or relationship types, only their runs are listed.

    Each run has `run_id`, `created` (ISO 8601), `state`, `campaign`, `price`, `improvement`, `revenue`, `upper_bound`,
    `proven_optimal`, `supplier_count`, `requester_count`, `parameters` (keywords for `price`) and `schema` (keywords
    for `Neo4jGraph`). The state is `saved`, `offered`, `applied` or `settled`. Any other state, such as `applying`,
    means that a command is still at work on the run, or was interrupted.
    """
    rows = []
    for node in nodes_under_chosen_names(open_store(graph)):
        if node["state"] == "archived":
            continue
        try:
            run = Run.of(node)
        except InputError as error:  # One unreadable run, such as a run in a newer format, must not hide the rest.
            log.warning("%s", error)
        else:
            rows.append(_row_of(run))
    return rows


def _row_of(run: Run) -> dict[str, Any]:
    return {
        "run_id": run.id,
        "created": run.node["created"].to_native().isoformat(timespec="seconds"),
        "state": run.state,
        "campaign": run.node.get("campaign"),
        **{name: run.node.get(name) for name in _FIGURES},
        "parameters": _price_keywords(run),
        "schema": _graph_keywords(run.schema),
    }


def _price_keywords(run: Run) -> dict[str, Any]:
    """Return the keywords with which `price` poses the run's problem again."""
    keywords = run.parameters.to_dict() | run.scope.keywords()
    if "campaign" in run.node:
        keywords["campaign"] = run.node["campaign"]
    return keywords


def _graph_keywords(schema: Schema) -> dict[str, Any]:
    """Return a schema as keywords for `Neo4jGraph`. These are singular, so `relationships` becomes `relationship`."""
    keywords = {}
    for name, value in schema.to_dict().items():
        keywords[name.removesuffix("s")] = list(value) if isinstance(value, tuple) else value
    return keywords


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
    """Return a run's quote after any cancellations, or the final figures of a settled run. A warning names any members
    who have left the graph since.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        report: Write the HTML report to this file.
        statements: Write who pays and is paid to this CSV file, rounded to `decimals`.
        follows: Write the planned follows to this CSV file.
        unserved: Write each member who was not in the first quote, with the reason, to this CSV file.
    """
    outputs = Outputs(report=report, statements=statements, decimals=decimals, follows=follows, unserved=unserved)
    store = open_store(graph)
    found = find_run(store, run)
    entry = read_entry(store, found)
    outcome = with_unserved(store, found, outcomes.current(entry))
    _warn_of_members_who_left(store, found, entry)
    outputs.write(outcome)
    warnings = log_warnings(warnings_of_credits(entry))
    return Result(replace(outcome, warnings=tuple(warnings)))


def _warn_of_members_who_left(store: Store, run: Run, entry: Entry) -> None:
    never_in_graph = set(entry.quote.unknown_users)
    members = [user for user in entry.members if user not in never_in_graph]
    gone = links.absent(run.graph_in(store), members)
    if gone:
        or_failing = ", or no longer pass its conditions" if run.scope.where_user else ""
        message = "Some of this run's members have left the graph since%s: %s. Its figures are as saved."
        log.warning(message, or_failing, name_users(gone))


def revert_run(graph: Neo4jGraph, run: str, *, progress: Progress | None = None) -> dict[str, Any]:
    """Make an open run a quote again, and remove any follows that applying the run added.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        progress: Called as `progress(task, done, total)`; `total` may be None.

    Returns:
        `run_id`, the number of follows `removed`, and the number `kept` because another applied run needs them too.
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
        forget: Also take what a settled run billed out of the books. The run's follows can then be sold again.
        progress: Called as `progress(task, done, total)`; `total` may be None.

    Returns:
        The `run_id` of the run that was deleted.
    """
    store = open_store(graph, writing=True)
    found = find_run(store, run, whole=False)
    stays_in_books = deleting.delete_run(store, found, progress or silent, forget=forget)
    if stays_in_books:
        log.info("What run %s billed stays in the books.", found.id)
    elif forget and found.state in FINAL:
        log.warning("The lines of run %s are gone from the books, and its follows can be sold again.", found.id)
    return {"run_id": found.id}
