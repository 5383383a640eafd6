"""`svneo.import_graph`, which loads a file, a DataFrame or a NetworkX graph into Neo4j."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from svneo.api.inputs import Edges, Tabular
from svneo.api.sources import GraphRequest, LoadedGraph, own_scope
from svneo.model.errors import explaining_memory
from svneo.model.options import GraphOptions, check_options
from svneo.model.progress import Progress, silent

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from svneo.api.neo4j_graph import Neo4jGraph
    from svneo.database.writers.graph import Added

log = logging.getLogger(__name__)


@explaining_memory
def import_graph(
    graph: "Neo4jGraph | None",
    edges: Edges,
    *,
    users: Tabular | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
    **options: "Unpack[GraphOptions]",
) -> dict[str, Any]:
    """Add users and follows to a graph in Neo4j. What is there already stays, and is not added again.

    Args:
        graph: The graph to add to. A dry run does not connect to the graph, and also takes None.
        edges: A path, a DataFrame of edges or a NetworkX graph. All the edges are checked before anything is written.
        users: The users' properties, for `where_user`. The properties are not stored.
        dry_run: Only read the edges.
        progress: Called as `progress(task, done, total)`; `total` may be None.
        **options: Conditions, as for `price`, and how the edges are read, such as `undirected=True`. Only what passes
            both these conditions and the conditions of `graph` is loaded.

    Returns:
        What was read, as `users`, `edges`, `loops`, `repeats` and `undirected`. `edges` counts follows, so an
        undirected pair counts twice. `users_added` and `relationships_added` count what was new, and are None in a
        dry run. `conditions` and `left_out` are as for `price`.

    >>> import pandas as pd
    >>> read = import_graph(None, pd.DataFrame({"from": [1, 2], "to": [2, 3]}), undirected=True, dry_run=True)
    >>> read["users"], read["edges"]
    (3, 4)
    """
    check_options(options, GraphOptions)
    progress = progress or silent
    request = GraphRequest.of(edges, users, options)
    request = replace(request, scope=own_scope(graph) & request.scope)
    request = request.without_viewers("an import")
    if dry_run:
        return _summary(request.load(progress), added=None)

    from svneo.api.stored import connect_loader  # noqa: PLC0415

    add_to_graph = connect_loader(graph)  # Connect first, so that a server which does not answer fails at once.
    loaded = request.load(progress)
    added = add_to_graph(loaded.users, loaded.graph.following, _name_of(edges), progress)
    if request.scope:
        log.info(
            "Only the users and follows that pass were imported, without their properties. Later commands need "
            "no conditions. If your market lists a user who was left out, remove that row."
        )
    return _summary(loaded, added)


def _name_of(edges: Edges) -> str:
    """Name the edges for the warning that later commands give if this import does not finish."""
    if isinstance(edges, str | os.PathLike):
        return repr(Path(edges).name)
    return f"a {type(edges).__name__}"


def _summary(loaded: LoadedGraph, added: "Added | None") -> dict[str, Any]:
    read = loaded.graph.summary
    return {
        "users": read.users,
        "edges": read.edges,
        "loops": read.loops,
        "repeats": read.repeats,
        "undirected": read.undirected,
        "users_added": None if added is None else added.users,
        "relationships_added": None if added is None else added.relationships,
        **loaded.left_out.to_dict(),
    }
