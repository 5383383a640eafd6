"""`svneo.visibility`."""

from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from svneo.api.inputs import Graph, Tabular
from svneo.api.sources import GraphRequest, Located
from svneo.graph.source import Searches
from svneo.graph.viewers import counting, visibilities
from svneo.model import choices
from svneo.model.arrays import Indices
from svneo.model.errors import InputError, explaining_memory
from svneo.model.options import GraphOptions, check_options
from svneo.model.parameters import hops, whole
from svneo.model.progress import Progress, silent, start_task
from svneo.model.users import UserId, name_some

if TYPE_CHECKING:
    from typing_extensions import Unpack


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
    """How many others see each user within `tau` hops: the columns `user` and `visibility`.

    Args:
        graph: A path, a DataFrame of edges, a NetworkX graph or a `Neo4jGraph`.
        users: One id or several. The default is everyone.
        members: Add the column `members`, which lists each user's viewers.
        top: Keep only so many, the most visible first.
        user_table: What `price` takes as `users`: the properties of a file's users.
        engine: How a graph in Neo4j is searched: `auto`, `cypher`, `gds` or `memory`.
        progress: Called as `progress(task, done, total)`; `total` may be None.
        **options: Conditions, as for `price`, and how a file is read, such as `undirected=True`.

    >>> import networkx as nx
    >>> visibility(nx.DiGraph([(1, 2), (2, 3), (3, 4)]), top=1, members=True)
       user  visibility members
    0     3           2  [1, 2]
    """
    check_options(options, GraphOptions)
    tau, progress = hops(tau), progress or silent
    top = None if top is None else whole("top", top, 1)
    located = GraphRequest.of(graph, user_table, options).locate(engine, progress)
    roots = _find(located, users)
    with located.source([Searches(roots, tau)], progress) as everyone:
        source = counting(everyone, located.counted)
        tally = source.tally(roots, tau, start_task(progress, "Searching users", len(roots)))
        sizes = visibilities(source, roots, tally)
        if top is not None:
            order = np.lexsort((roots, -sizes))[:top]
            roots, sizes = roots[order], sizes[order]
        table = pd.DataFrame({"user": located.users.take(roots), "visibility": sizes})
        if members:
            lists = source.neighbourhoods(roots, tau, start_task(progress, "Listing viewers", len(roots)))
            viewers = [located.users.take(np.setdiff1d(lists[at], root)) for at, root in enumerate(roots)]
            table["members"] = pd.Series(viewers, dtype=object)
    return table


def _find(graph: Located, wanted: Any) -> Indices:
    known = graph.users
    if wanted is None:
        return np.arange(len(known), dtype=np.int32)
    named: Any = [wanted] if isinstance(wanted, str | Integral) else wanted
    ids = list(dict.fromkeys(map(known.match, named)))
    roots = known.locate(ids)
    if missing := [user for user, root in zip(ids, roots, strict=True) if root < 0]:
        for user, failed in graph.failures(missing).items():
            raise InputError(f"User {user!r} fails {failed[0].text!r}, and so is not in the graph.")
        examples = name_some(known.ids[:3].tolist())
        raise InputError(f"The graph has no user {name_some(missing)}. Its ids look like {examples}.")
    return roots
