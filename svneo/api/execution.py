"""Where a run is searched, whether it reads the books, and whether it is kept."""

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


@dataclass(frozen=True)
class Execution:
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
        """Enter it before the graph is read, so that a cluster which does not answer fails at once."""
        if self.scheduler is None:
            yield lambda graph, work: graph.source(work, progress)
            return
        try:
            from svneo.cluster import client, graph  # noqa: PLC0415
        except ModuleNotFoundError as error:
            raise SvneoError(
                f"{option('scheduler')} needs Dask. "
                "Install svneo with its `cluster` extra, as in `pip install '.[cluster]'`."
            ) from error
        with client.open_client(self.scheduler) as opened:
            yield lambda located, work: graph.spread(
                located.in_memory(progress), max((hops for _, hops in work), default=0), opened, progress
            )
