"""`svneo.import_graph`."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from svneo.api.inputs import Edges, Tabular
from svneo.api.sources import GraphRequest, own_scope
from svneo.model.errors import explaining_memory
from svneo.model.options import GraphOptions, check_options
from svneo.model.progress import Progress, silent

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from svneo.api.neo4j_graph import Neo4jGraph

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
        graph: Where to add them. A dry run does not use it, and takes None.
        edges: A path, a DataFrame of edges or a NetworkX graph. It is checked whole before anything is written.
        users: The users' properties, for `where_user`. They are not stored.
        dry_run: Only read the edges.
        progress: Called as `progress(task, done, total)`; `total` may be None.
        **options: Conditions, as for `price`: only what passes them and the graph's own is loaded. And how the edges
            are read, such as `undirected=True`.

    Returns:
        What was read: `users`, `edges` (follows, so an undirected pair is two), `loops`, `repeats` and `undirected`.
        And what was new: `users_added` and `relationships_added`, both None in a dry run. `conditions` and
        `left_out` are as for `price`.

    >>> import pandas as pd
    >>> read = import_graph(None, pd.DataFrame({"from": [1, 2], "to": [2, 3]}), undirected=True, dry_run=True)
    >>> read["users"], read["edges"]
    (3, 4)
    """
    check_options(options, GraphOptions)
    progress = progress or silent
    request = GraphRequest.of(edges, users, options)
    request = replace(request, scope=own_scope(graph) & request.scope).without_viewers("an import")
    users_added = relationships_added = None
    if dry_run:
        loaded = request.load(progress)
    else:
        from svneo.api.stored import loader  # noqa: PLC0415

        load = loader(graph)
        loaded = request.load(progress)
        source = repr(Path(edges).name) if isinstance(edges, str | os.PathLike) else f"a {type(edges).__name__}"
        users_added, relationships_added = load(loaded.users, loaded.graph.following, source, progress)
        if request.scope:
            log.info(
                "Only the users and follows that pass were imported, without their properties. Later commands need "
                "no conditions. If your market lists a user who was left out, remove that row."
            )
    read = loaded.graph.summary
    return {
        "users": read.users,
        "edges": read.edges,
        "loops": read.loops,
        "repeats": read.repeats,
        "undirected": read.undirected,
        "users_added": users_added,
        "relationships_added": relationships_added,
    } | loaded.left_out.to_dict()
