"""`svneo.import_graph`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from svneo.api.inputs import Edges
from svneo.api.sources import load_graph
from svneo.model.options import EdgeOptions, check_options
from svneo.model.progress import Progress, silent

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from svneo.api.neo4j_graph import Neo4jGraph


def import_graph(
    graph: "Neo4jGraph | None",
    edges: Edges,
    *,
    dry_run: bool = False,
    progress: Progress | None = None,
    **options: "Unpack[EdgeOptions]",
) -> dict[str, Any]:
    """Add users and follows to a graph in Neo4j. What is there already stays, and is not added again.

    Args:
        graph: Where to add them. A dry run does not use it, and takes None.
        edges: A path, a DataFrame of edges or a NetworkX graph. It is checked whole before anything is written.
        dry_run: Only read the edges.
        progress: Called as `progress(task, done, total)`; `total` may be None.
        **options: How the edges are read, such as `undirected=True`.

    Returns:
        What was read: `users`, `edges` (follows, so an undirected pair is two), `loops`, `repeats` and `undirected`.
        And what was new: `users_added` and `relationships_added`, both None in a dry run.

    >>> import pandas as pd
    >>> read = import_graph(None, pd.DataFrame({"from": [1, 2], "to": [2, 3]}), undirected=True, dry_run=True)
    >>> read["users"], read["edges"]
    (3, 4)
    """
    check_options(options, EdgeOptions)
    progress = progress or silent
    users_added = relationships_added = None
    if dry_run:
        loaded = load_graph(edges, options, progress)
    else:
        from svneo.api.stored import loader  # noqa: PLC0415

        load = loader(graph)
        loaded = load_graph(edges, options, progress)
        source = repr(Path(edges).name) if isinstance(edges, str | os.PathLike) else f"a {type(edges).__name__}"
        users_added, relationships_added = load(loaded.users, loaded.following, source, progress)
    read = loaded.summary
    return {
        "users": read.users,
        "edges": read.edges,
        "loops": read.loops,
        "repeats": read.repeats,
        "undirected": read.undirected,
        "users_added": users_added,
        "relationships_added": relationships_added,
    }
