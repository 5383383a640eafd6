"""The options of `price` that say where the graph is searched, whether the books are read, and what is saved."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from svneo.api.sources import Located
from svneo.graph.source import Searches, Source
from svneo.model.choices import Engine
from svneo.model.errors import InputError, SvneoError
from svneo.model.naming import option
from svneo.model.parameters import check_campaign
from svneo.model.progress import Progress

if TYPE_CHECKING:
    from distributed import Client

OpenSource = Callable[[Located, Iterable[Searches]], AbstractContextManager[Source]]
"""A function that opens a graph as a source, given the searches that pricing is going to ask for."""


@dataclass(frozen=True)
class Execution:
    """`svneo.price` explains each of these options. A saved run does not store them among its parameters."""

    engine: Engine
    scheduler: "str | Client | None"
    save: bool
    force: bool
    books: bool
    campaign: str | None

    def __post_init__(self) -> None:
        check_campaign(self.campaign)
        if self.scheduler is not None and self.engine in ("cypher", "gds"):
            raise InputError(
                "A Dask cluster searches a copy of the graph, "
                f"and the {self.engine} engine searches in Neo4j. Choose one of the two."
            )

    @contextmanager
    def searcher(self, progress: Progress) -> Iterator[OpenSource]:
        """Yield the function that opens a source, either in this process or on the cluster.

        Enter this context before reading the graph, so that a cluster that does not answer fails at once.
        """
        if self.scheduler is None:
            yield lambda graph, searches: graph.source(searches, progress)
            return
        try:
            from svneo.cluster import client  # noqa: PLC0415
            from svneo.cluster import graph as cluster_graph  # noqa: PLC0415
        except ModuleNotFoundError as error:
            raise SvneoError(
                f"{option('scheduler')} needs Dask. "
                "Install svneo with its `cluster` extra, as in `pip install '.[cluster]'`."
            ) from error
        with client.open_client(self.scheduler) as dask_client:

            def open_on_cluster(graph: Located, searches: Iterable[Searches]) -> AbstractContextManager[Source]:
                in_memory = graph.in_memory(progress)
                most_hops = max((hops for _, hops in searches), default=0)
                return cluster_graph.spread(in_memory, most_hops, dask_client, progress)

            yield open_on_cluster
