"""Finds a run by its id, the latest run, and the runs that share a graph."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import neo4j

from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store, Transaction
from svneo.database.runs.state import ARCHIVED, Run
from svneo.model.errors import InputError
from svneo.model.naming import worded
from svneo.model.users import name_some, nearest

LATEST = "latest"

NOT_WHOLE = ("saving", *ARCHIVED, "deleting")
"""The states of a run that is half saved, half deleted or deleted."""

_IN_EVERY_FORMAT = frozenset({"id", "state", "revision", "created"})

Node = Mapping[str, Any]
"""The properties of a run's node. Unlike a `Run`, a node can be read in any format."""


def run_nodes(source: Store | Transaction) -> list[Node]:
    """Return the node of every run, in any state or format, with the newest run first.

    A transaction must hold svneo's lock, under which no run changes. Without the lock, Neo4j may return a node in the
    middle of a commit. So a store reads until two readings agree. Whatever decides a write is checked again under
    the lock.
    """
    if isinstance(source, Transaction):
        return _whole_nodes(source.run("runs/all"))
    nodes = _whole_nodes(source.read("runs/all"))
    while True:
        earlier, nodes = nodes, _whole_nodes(source.read("runs/all"))
        if are_alike(earlier, nodes):
            return nodes


def are_alike(nodes: Sequence[Node], others: Sequence[Node]) -> bool:
    """Return whether two readings found the same runs. The count of marks is ignored, as every batch changes it."""
    return [{**node, "marks": None} for node in nodes] == [{**node, "marks": None} for node in others]


def _whole_nodes(rows: Iterable[neo4j.Record]) -> list[Node]:
    """Leave out each node that is just being created or deleted, and so lacks a property that every run has."""
    return [row["run"] for row in rows if _IN_EVERY_FORMAT.issubset(row["run"] or ())]


def run_among(nodes: Iterable[Node], run_id: str) -> Run | None:
    """Return the run that has this id, or None if no node has the id."""
    for node in nodes:
        if node["id"] == run_id:
            return Run.of(node)
    return None


def as_it_stands(source: Store | Transaction, run: Run) -> Run:
    """Read a run again. A run that has been deleted is returned as it was."""
    return run_among(run_nodes(source), run.id) or run


def on_same_types(nodes: Iterable[Node], schema: Schema) -> list[Node]:
    """Return the runs that have a follow type in common with the schema, and so may touch the same follows."""
    follow_types = set(schema.relationships)
    return [node for node in nodes if follow_types.intersection(_schema_fields(node).get("relationships", ()))]


def on_same_graph(nodes: Iterable[Node], schema: Schema) -> list[Node]:
    """Return the runs that share one set of books. They have the schema's label, and any of its follow types."""
    return on_same_label(on_same_types(nodes, schema), schema)


def nodes_under_chosen_names(store: Store) -> list[Node]:
    """Return the runs under the label and the follow types that the caller named. Any other name does not filter."""
    nodes = run_nodes(store)
    if "relationships" in store.named:
        nodes = on_same_types(nodes, store.schema)
    if "label" in store.named:
        nodes = on_same_label(nodes, store.schema)
    return nodes


def campaigns(store: Store) -> set[str]:
    """Return the names of the campaigns of the runs on the store's graph."""
    return {node["campaign"] for node in on_same_graph(run_nodes(store), store.schema) if "campaign" in node}


def find_run(store: Store, wanted: str, *, whole: bool = True) -> Run:
    """Return the run with the id `wanted`, or the latest run if `wanted` is `latest`.

    Unless `whole` is off, a run that is half saved, half deleted or deleted is refused.
    """
    if wanted == LATEST:
        return _latest_run(store, whole=whole)
    nodes = run_nodes(store)
    run = run_among(nodes, wanted)
    if run is None:
        known_ids = [node["id"] for node in nodes if node["state"] != "archived"]
        raise InputError(f"There is no run {wanted!r}.{nearest(wanted, known_ids)} See `svneo runs list`.")
    if whole:
        _refuse_unless_whole(run)
    return run


def _latest_run(store: Store, *, whole: bool) -> Run:
    # For `delete`, the latest run may be a half-deleted run. Otherwise a second `delete` would take the run before.
    skipped_states = NOT_WHOLE if whole else ("saving", "archived")
    for node in nodes_under_chosen_names(store):
        if node["state"] not in skipped_states:
            return Run.of(node)

    which_graph = ""
    if "label" in store.named:
        which_graph += f" of {store.schema.label!r} nodes"
    if "relationships" in store.named:
        which_graph += f" by {name_some(store.schema.relationships)}"
    how_to_save = worded("svneo price --save", "price(save=True)")
    raise InputError(f"There is no saved run{which_graph}. Save one with `{how_to_save}`.")


def _refuse_unless_whole(run: Run) -> None:
    if run.state == "archived":
        raise InputError(f"Run {run.id} has been deleted. What it billed is still in `svneo books`.")
    if run.state in NOT_WHOLE:
        half_done = "saved" if run.state == "saving" else "deleted"
        raise InputError(f"Run {run.id} is only half {half_done}. Remove it with `svneo runs delete {run.id}`.")


def on_same_label(nodes: Iterable[Node], schema: Schema) -> list[Node]:
    return [node for node in nodes if _schema_fields(node).get("label") == schema.label]


def _schema_fields(node: Node) -> Mapping[str, Any]:
    fields: Mapping[str, Any] = json.loads(node.get("schema", "{}"))
    return fields
