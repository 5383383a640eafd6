"""The GDS engine: breadth-first searches on a projection that lives as long as the run."""

import logging
import uuid
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any

import numpy as np
from neo4j.exceptions import DriverError, Neo4jError

from svneo.database.connection.driver import is_routing
from svneo.database.connection.failures import explain
from svneo.database.connection.store import Store
from svneo.database.engines.cypher import batched, gather
from svneo.graph.adjacency import Adjacency
from svneo.graph.remote import RemoteGraph
from svneo.graph.source import Searches
from svneo.model.arrays import Indices
from svneo.model.errors import DatabaseError, SvneoError
from svneo.model.naming import option
from svneo.model.progress import Progress
from svneo.model.users import ABSENT, Users
from svneo.runtime.memory_limits import size_text

log = logging.getLogger(__name__)

# GDS searches along relationships, and viewers lie against the follows.
_ORIENTATION = {"out": "REVERSE", "in": "NATURAL", "both": "UNDIRECTED"}

_BYTES_PER_USER = 24
"""What `gds.bfs.stream` allocates for every user of the graph at each root, however few it visits."""
POOR_FROM_BYTES = 2e11


def why_no_gds(store: Store) -> str | None:
    """None if the engine can run. A projection lives on one member, so under routing only the leader is of use."""
    [(installed, in_sessions)] = store.on_leader().read("gds/installed")
    is_aura = store.read("server/identity")[0]["version"].endswith("aura")
    if is_aura and (in_sessions or not installed):
        return "This Aura instance has no Graph Data Science plugin, and svneo starts no session of Graph Analytics."
    if installed:
        return None
    if is_routing(store.driver):
        return (
            "The server that takes writes has no Graph Data Science plugin. If one server of a Neo4j cluster has the "
            "plugin, connect to that server alone, with bolt://."
        )
    return "This server has no Graph Data Science plugin."


def projections(store: Store) -> list[str]:
    return [name for [name] in store.on_leader().read("gds/projections")]


def drop_statement(name: str) -> str:
    return f"CALL gds.graph.drop('{name}', false)"


@contextmanager
def gds_source(store: Store, users: Users, work: Sequence[Searches], progress: Progress) -> Iterator[RemoteGraph]:
    if problem := why_no_gds(store):
        raise DatabaseError(f"{problem} Use {option('engine', 'auto')}.")
    roots = sum(len(roots) for roots, hops in work if hops)
    if (allocated := _BYTES_PER_USER * roots * len(users)) > POOR_FROM_BYTES:
        log.warning(
            "GDS is a poor choice here: it sets aside room for all %s users in each of up to %s searches, %s in all. "
            "%s is much quicker.",
            *(f"{len(users):,}", f"{roots:,}", size_text(allocated), option("engine", "auto")),
        )
    progress("Projecting the graph", 0, None)
    store = store.on_leader()
    with _projection(store) as name:
        [row] = store.read("gds/nodes", graph=name)
        nodes, indices = np.array(row["nodes"], np.int64), users.locate(row["keys"])
        node_of, index_of = np.full(len(users), ABSENT, np.int64), np.full(nodes.max(initial=0) + 2, ABSENT, np.int32)
        node_of[indices[indices >= 0]], index_of[nodes] = nodes[indices >= 0], indices

        def locate(found: list[int]) -> Indices:
            return index_of.take(np.array(found, np.int64), mode="clip")

        def fetch_batch(roots: Indices, hops: int) -> Adjacency:
            query, keys = "gds/neighbourhoods", node_of[roots].tolist()
            present = [node for node in keys if node != ABSENT]
            return store.transact(
                query,
                lambda tx: gather(tx.stream(query, graph=name, nodes=present, hops=hops), keys, roots, locate),
                store.reads,
            )

        yield RemoteGraph("gds", users, lambda roots, hops: batched(fetch_batch, roots, hops))


@contextmanager
def _projection(store: Store) -> Iterator[str]:
    """Project the users and their follows, and drop the projection however the run ends."""
    name, schema = f"svneo-{uuid.uuid4().hex}", store.schema
    in_use = store.read("graph/names")[0]["types"]
    # GDS gives `*` a meaning as an alias, so the aliases are ours; and it refuses a type that is not in use.
    types = {
        f"follows{at}": {"type": each, "orientation": _ORIENTATION[schema.direction]}
        for at, each in enumerate(schema.relationships)
        if each in in_use
    }
    if not types or "*" in (schema.label, *schema.relationships):
        raise DatabaseError(
            f"GDS cannot project a graph with no follows, or with `*` as a name. Use {option('engine', 'auto')}."
        )
    try:
        # The server would finish a projection that Ctrl-C had abandoned, so wait for it and then drop it.
        with ThreadPoolExecutor(1) as patient:
            patient.submit(copy_context().run, _project, store, name, types).result()
        yield name
    except DatabaseError as error:
        if name not in str(error) or "does not exist" not in str(error):
            raise
        raise DatabaseError(
            "The projection is gone: someone has dropped it, or the Neo4j cluster has a new leader. Connect to one "
            f"server with bolt://, and run the command again. A former leader frees it with: {drop_statement(name)}"
        ) from error
    finally:
        _drop(store, name)


def _project(store: Store, name: str, types: dict[str, Any]) -> None:
    # A native projection cannot test properties, and under routing the client sends some of its calls to any reader.
    if store.scope.where_user + store.scope.where_follow or is_routing(store.driver):
        store.write("gds/project", graph=name)
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from graphdatascience import GraphDataScience  # noqa: PLC0415

        try:
            client = GraphDataScience(store.driver, database=store.database, arrow=False, show_progress=False)
            client.graph.project.native(name, {"users": {"label": store.schema.label}}, types)
        except (Neo4jError, DriverError) as error:
            raise explain(error) from error
        except Exception as error:  # The client's own errors, such as UnableToConnectError, share no root.
            raise DatabaseError(
                f"The GDS client failed: {error}. Try again, or use {option('engine', 'auto')}."
            ) from error


def _drop(store: Store, name: str) -> None:
    try:
        store.read("gds/drop", graph=name)
    except SvneoError:  # Whatever ended the run matters more than this.
        log.warning("The projection may still be on the server. Free it with: %s", drop_statement(name))
