"""The GDS engine: breadth-first searches on a projection that lives as long as the run."""

import logging
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any

import neo4j
import numpy as np
from neo4j.exceptions import DriverError, Neo4jError

from svneo.database.connection.failures import explain
from svneo.database.connection.store import Store
from svneo.database.engines.cypher import batched, gather
from svneo.graph.adjacency import Adjacency
from svneo.graph.remote import RemoteGraph
from svneo.model.arrays import Indices
from svneo.model.errors import DatabaseError
from svneo.model.naming import option
from svneo.model.progress import Progress
from svneo.model.users import ABSENT, Users

log = logging.getLogger(__name__)

# GDS searches along relationships, and viewers lie against the follows.
_ORIENTATION = {"out": "REVERSE", "in": "NATURAL", "both": "UNDIRECTED"}

# A projection lives on one server. The GDS client makes it on the writer, so the searches go there too.
_PROJECTIONS_SERVER = neo4j.WRITE_ACCESS


def has_gds(store: Store) -> bool:
    return bool(store.read("gds/installed")[0]["installed"])


@contextmanager
def gds_source(store: Store, users: Users, progress: Progress) -> Iterator[RemoteGraph]:
    if not has_gds(store):
        raise DatabaseError(
            f"This server has no Graph Data Science plugin. Install it, or use {option('engine', 'auto')}."
        )
    progress("Projecting the graph", 0, None)
    with _projection(store) as name:
        [row] = store.transact("gds/nodes", lambda tx: tx.run("gds/nodes", graph=name), _PROJECTIONS_SERVER)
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
                _PROJECTIONS_SERVER,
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
        gds = _client(store)
        try:
            # The server would finish a projection that Ctrl-C had abandoned, so wait for it and then drop it.
            with ThreadPoolExecutor(1) as patient:
                if store.scope.where_user + store.scope.where_follow:
                    patient.submit(copy_context().run, store.write, "gds/project", graph=name).result()
                else:
                    patient.submit(gds.graph.project.native, name, {"users": {"label": schema.label}}, types).result()
            yield name
        finally:
            _drop(gds, name)
    except (Neo4jError, DriverError) as error:
        raise explain(error) from error


def _client(store: Store) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from graphdatascience import GraphDataScience  # noqa: PLC0415

        return GraphDataScience(store.driver, database=store.database, arrow=False, show_progress=False)


def _drop(gds: Any, name: str) -> None:
    try:
        gds.graph.drop(name, fail_if_missing=False)
    except Exception:  # Whatever ended the run matters more than this.
        log.warning("The projection may still be on the server. Free it with: CALL gds.graph.drop('%s', false)", name)
