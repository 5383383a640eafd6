"""Finds runs: by id, the latest, and those that share a graph."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store, Transaction
from svneo.database.runs.state import ARCHIVED, Run
from svneo.model.errors import InputError
from svneo.model.naming import worded
from svneo.model.users import name_some, nearest

LATEST = "latest"

Node = Mapping[str, Any]


def run_nodes(source: Store | Transaction) -> list[Node]:
    """The properties of every run, in any state or format, the newest first."""
    read = source.read if isinstance(source, Store) else source.run
    return [row["run"] for row in read("runs/all")]


def as_it_stands(source: Store | Transaction, run: Run) -> Run:
    """The run as it is now, or as it was if it has been deleted."""
    return next((Run.of(node) for node in run_nodes(source) if node["id"] == run.id), run)


def on_same_types(nodes: Iterable[Node], schema: Schema) -> list[Node]:
    return [node for node in nodes if not {*_names(node).get("relationships", ())}.isdisjoint(schema.relationships)]


def on_same_graph(nodes: Iterable[Node], schema: Schema) -> list[Node]:
    """The runs that share one set of books: those on the same label, and any of the same follow types."""
    return [node for node in on_same_types(nodes, schema) if _names(node).get("label") == schema.label]


def own_nodes(store: Store) -> list[Node]:
    """The runs under the label and the types that the caller named."""
    nodes = run_nodes(store)
    nodes = on_same_types(nodes, store.schema) if "relationships" in store.named else nodes
    return [node for node in nodes if "label" not in store.named or _names(node).get("label") == store.schema.label]


def campaigns(store: Store) -> set[str]:
    """The names that the runs on the store's graph have."""
    return {node["campaign"] for node in on_same_graph(run_nodes(store), store.schema) if "campaign" in node}


def _names(node: Node) -> Mapping[str, Any]:
    names: Mapping[str, Any] = json.loads(node.get("schema", "{}"))
    return names


def find_run(store: Store, wanted: str, *, whole: bool = True) -> Run:
    """The run with this id, or `latest`. Unless `whole` is off, one that is half saved or deleted is refused."""
    # `latest` stays on a half-deleted run for `delete`, so that running that again does not take the one before.
    skipped = ("saving", "deleting", *ARCHIVED) if whole else ("saving", "archived")
    nodes = own_nodes(store) if wanted == LATEST else run_nodes(store)
    for node in nodes:
        if node["id"] == wanted or (wanted == LATEST and node["state"] not in skipped):
            run = Run.of(node)
            if whole and run.state == "archived":
                raise InputError(f"Run {run.id} has been deleted. What it billed is still in `svneo books`.")
            if whole and run.state in skipped:
                done = "saved" if run.state == "saving" else "deleted"
                raise InputError(f"Run {run.id} is only half {done}. Remove it with `svneo runs delete {run.id}`.")
            return run
    if wanted == LATEST:
        which = f" of {store.schema.label!r} nodes" if "label" in store.named else ""
        which += f" by {name_some(store.schema.relationships)}" if "relationships" in store.named else ""
        saving = worded("svneo price --save", "price(save=True)")
        raise InputError(f"There is no saved run{which}. Save one with `{saving}`.")
    known = [node["id"] for node in nodes if node["state"] != "archived"]
    raise InputError(f"There is no run {wanted!r}.{nearest(wanted, known)} See `svneo runs list`.")
