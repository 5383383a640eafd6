"""`svneo.visibility`, which counts the viewers of users."""

from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from svneo.api.inputs import Graph, Tabular
from svneo.api.sources import GraphRequest, Located
from svneo.graph.source import Searches, Source
from svneo.graph.viewers import counting, visibilities
from svneo.model import choices
from svneo.model.arrays import Indices
from svneo.model.errors import InputError, explaining_memory
from svneo.model.options import GraphOptions, check_options
from svneo.model.parameters import hops, whole
from svneo.model.progress import Progress, silent, start_task
from svneo.model.users import ABSENT, UserId, name_some

if TYPE_CHECKING:
    from typing_extensions import Unpack

_EXAMPLE_IDS = 3


@explaining_memory
def visibility(
    graph: Graph,
    users: UserId | Iterable[UserId] | None = None,
    *,
    tau: int = choices.TAU,
    members: bool = False,
    top: int | None = None,
    user_table: Tabular | None = None,
    engine: choices.Engine = "auto",
    progress: Progress | None = None,
    **options: "Unpack[GraphOptions]",
) -> pd.DataFrame:
    """Count the others who see each user within `tau` hops. The table has the columns `user` and `visibility`.

    Args:
        graph: A path, a DataFrame of edges, a NetworkX graph or a `Neo4jGraph`.
        users: One id or several. The default is everyone.
        members: Add the column `members`, which lists each user's viewers.
        top: Keep only this many users, the most visible first.
        user_table: The properties of a file's users, which `price` takes as `users`.
        engine: How a graph in Neo4j is searched: `auto`, `cypher`, `gds` or `memory`.
        progress: Called as `progress(task, done, total)`; `total` may be None.
        **options: Conditions, as for `price`, and how a file is read, such as `undirected=True`.

    >>> import networkx as nx
    >>> visibility(nx.DiGraph([(1, 2), (2, 3), (3, 4)]), top=1, members=True)
       user  visibility members
    0     3           2  [1, 2]
    """
    check_options(options, GraphOptions)
    progress = progress or silent
    tau = hops(tau)
    if top is not None:
        top = whole("top", top, 1)
    located = GraphRequest.of(graph, user_table, options).locate(engine, progress)
    roots = _indices_of(located, users)

    with located.source([Searches(roots, tau)], progress) as unfiltered_source:
        source = counting(unfiltered_source, located.counted)
        tally = source.tally(roots, tau, start_task(progress, "Searching users", len(roots)))
        viewer_counts = visibilities(source, roots, tally)
        if top is not None:
            most_visible = np.lexsort((roots, -viewer_counts))[:top]  # Ties go to the lower id.
            roots = roots[most_visible]
            viewer_counts = viewer_counts[most_visible]
        table = pd.DataFrame({"user": located.users.take(roots), "visibility": viewer_counts})
        if members:
            table["members"] = pd.Series(_list_viewers(source, roots, tau, progress), dtype=object)
    return table


def _list_viewers(source: Source, roots: Indices, tau: int, progress: Progress) -> list[list[UserId]]:
    """Return the sorted ids of each root's viewers. A neighbourhood includes its root, who is not its own viewer."""
    neighbourhoods = source.neighbourhoods(roots, tau, start_task(progress, "Listing viewers", len(roots)))
    return [source.users.take(np.setdiff1d(neighbourhoods[row], root)) for row, root in enumerate(roots)]


def _indices_of(graph: Located, wanted: UserId | Iterable[UserId] | None) -> Indices:
    """Return the index of each distinct user whom the caller named, or of every user if the caller named nobody."""
    if wanted is None:
        return np.arange(len(graph.users), dtype=np.int32)
    typed: Any = [wanted] if isinstance(wanted, str | Integral) else wanted
    ids = list(dict.fromkeys(map(graph.users.match, typed)))
    indices = graph.users.locate(ids)
    missing = [user for user, index in zip(ids, indices, strict=True) if index == ABSENT]
    if missing:
        raise InputError(_describe_missing(graph, missing))
    return indices


def _describe_missing(graph: Located, missing: list[UserId]) -> str:
    failures = graph.failures(missing)
    if failures:
        user, failed_conditions = next(iter(failures.items()))
        return f"User {user!r} fails {failed_conditions[0].text!r}, and so is not in the graph."
    examples = name_some(graph.users.ids[:_EXAMPLE_IDS].tolist())
    return f"The graph has no user {name_some(missing)}. Its ids look like {examples}."
