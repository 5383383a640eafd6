"""The GDS engine runs breadth-first searches on a projection that lives as long as the run."""

import logging
import uuid
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from typing import Any

import numpy as np
from neo4j.exceptions import DriverError, Neo4jError

from svneo.database.connection.driver import is_routing
from svneo.database.connection.failures import explain
from svneo.database.connection.store import Store, Transaction
from svneo.database.engines.cypher import as_neighbourhoods, fetch_in_batches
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

# GDS searches along relationships, and viewers lie against the direction of the follows.
_ORIENTATION = {"out": "REVERSE", "in": "NATURAL", "both": "UNDIRECTED"}

_BYTES_PER_USER = 24
"""At each root, `gds.bfs.stream` allocates this much for every user of the graph, however few users it visits."""

POOR_FROM_BYTES = 2e11
"""A job whose searches would allocate more bytes than this in all gets a warning."""


def why_no_gds(store: Store) -> str | None:
    """Return why the GDS engine cannot run, or None if it can.

    A projection lives on one member of a cluster, so under routing only the leader's plugin is of use.
    """
    [(is_installed, runs_in_sessions)] = store.on_leader().read("gds/installed")
    [server] = store.read("server/identity")
    is_aura = server["version"].endswith("aura")
    if is_aura and (runs_in_sessions or not is_installed):
        return "This Aura instance has no Graph Data Science plugin, and svneo starts no session of Graph Analytics."
    if is_installed:
        return None
    if is_routing(store.driver):
        return (
            "The server that takes writes has no Graph Data Science plugin. If one server of a Neo4j cluster has the "
            "plugin, connect to that server alone, with bolt://."
        )
    return "This server has no Graph Data Science plugin."


def projections(store: Store) -> list[str]:
    """Return the names of the projections that svneo has made and not dropped."""
    return [row["name"] for row in store.on_leader().read("gds/projections")]


def drop_statement(name: str) -> str:
    """Return the Cypher with which a user can free a projection."""
    return f"CALL gds.graph.drop('{name}', false)"


@contextmanager
def gds_source(store: Store, users: Users, work: Sequence[Searches], progress: Progress) -> Iterator[RemoteGraph]:
    """Project the graph, and open a source that searches the projection."""
    problem = why_no_gds(store)
    if problem:
        raise DatabaseError(f"{problem} Use {option('engine', 'auto')}.")
    _warn_if_poor_choice(users, work)

    progress("Projecting the graph", 0, None)
    store = store.on_leader()
    with _projection(store) as name:
        searcher = _ProjectionSearcher(store, name, users)
        yield RemoteGraph("gds", users, partial(fetch_in_batches, searcher.fetch_batch))


def _warn_if_poor_choice(users: Users, work: Sequence[Searches]) -> None:
    search_count = sum(len(searches.roots) for searches in work if searches.hops)
    allocated_bytes = _BYTES_PER_USER * search_count * len(users)
    if allocated_bytes > POOR_FROM_BYTES:
        log.warning(
            "GDS is a poor choice here: it sets aside room for all %s users in each of up to %s searches, %s in all. "
            "%s is much quicker.",
            f"{len(users):,}",
            f"{search_count:,}",
            size_text(allocated_bytes),
            option("engine", "auto"),
        )


class _ProjectionSearcher:
    """Searches a projection, and translates between the projection's node ids and the users' indices."""

    def __init__(self, store: Store, name: str, users: Users) -> None:
        self._store = store
        self._name = name

        [row] = store.read("gds/nodes", graph=name)
        nodes = np.array(row["nodes"], np.int64)
        indices = users.locate(row["keys"])
        is_known = indices != ABSENT
        self._node_of_user = np.full(len(users), ABSENT, np.int64)
        self._node_of_user[indices[is_known]] = nodes[is_known]

        # The array has one more entry than the nodes need. That entry stays ABSENT, and stands for every higher id.
        id_count = nodes.max(initial=0) + 1
        self._user_of_node = np.full(id_count + 1, ABSENT, np.int32)
        self._user_of_node[nodes] = indices

    def fetch_batch(self, roots: Indices, hops: int) -> Adjacency:
        """Return the neighbourhoods of the roots, from one transaction."""
        root_nodes = self._node_of_user[roots].tolist()
        projected_nodes = [node for node in root_nodes if node != ABSENT]

        def search(tx: Transaction) -> Adjacency:
            records = tx.stream("gds/neighbourhoods", graph=self._name, nodes=projected_nodes, hops=hops)
            return as_neighbourhoods(records, root_nodes, roots, self._locate)

        return self._store.transact("gds/neighbourhoods", search, self._store.access_for_reads)

    def _locate(self, nodes: list[int]) -> Indices:
        return self._user_of_node.take(np.array(nodes, np.int64), mode="clip")


@contextmanager
def _projection(store: Store) -> Iterator[str]:
    """Project the users and their follows, give the projection's name, and drop the projection however the run ends."""
    name = f"svneo-{uuid.uuid4().hex}"
    types = _types_to_project(store)
    try:
        # The server would finish a projection that Ctrl-C had abandoned. A thread of its own is not interrupted, so
        # svneo waits for the projection, and can then drop it.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(copy_context().run, _project, store, name, types).result()
        yield name
    except DatabaseError as error:
        projection_is_gone = name in str(error) and "does not exist" in str(error)
        if not projection_is_gone:
            raise
        raise DatabaseError(
            "The projection is gone: someone has dropped it, or the Neo4j cluster has a new leader. Connect to one "
            f"server with bolt://, and run the command again. A former leader frees it with: {drop_statement(name)}"
        ) from error
    finally:
        _drop(store, name)


def _types_to_project(store: Store) -> dict[str, Any]:
    """Return the follow types in the form that a native projection takes."""
    schema = store.schema
    [in_use] = store.read("graph/names")
    # GDS gives `*` a meaning as an alias, so svneo makes up the aliases. GDS also refuses a type that is not in use.
    types = {
        f"follows{position}": {"type": follow_type, "orientation": _ORIENTATION[schema.direction]}
        for position, follow_type in enumerate(schema.relationships)
        if follow_type in in_use["types"]
    }
    if not types or "*" in (schema.label, *schema.relationships):
        raise DatabaseError(
            f"GDS cannot project a graph with no follows, or with `*` as a name. Use {option('engine', 'auto')}."
        )
    return types


def _project(store: Store, name: str, types: dict[str, Any]) -> None:
    # A native projection cannot test properties, and under routing the client sends some of its calls to any reader.
    if store.filters_paths or is_routing(store.driver):
        store.write("gds/project", graph=name)
    else:
        _project_natively(store, name, types)


def _project_natively(store: Store, name: str, types: dict[str, Any]) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from graphdatascience import GraphDataScience  # noqa: PLC0415

        try:
            client = GraphDataScience(store.driver, database=store.database, arrow=False, show_progress=False)
            client.graph.project.native(name, {"users": {"label": store.schema.label}}, types)
        except (Neo4jError, DriverError) as error:
            raise explain(error) from error
        except Exception as error:  # The client's own errors, such as UnableToConnectError, share no base class.
            raise DatabaseError(
                f"The GDS client failed: {error}. Try again, or use {option('engine', 'auto')}."
            ) from error


def _drop(store: Store, name: str) -> None:
    try:
        store.read("gds/drop", graph=name)
    except SvneoError:  # Whatever ended the run matters more than this failure.
        log.warning("The projection may still be on the server. Free it with: %s", drop_statement(name))
