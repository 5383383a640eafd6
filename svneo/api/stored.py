"""A graph that is in Neo4j, as the public functions use it. Importing this loads the driver."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial

from svneo.api.neo4j_graph import open_store
from svneo.database.connection.store import Store
from svneo.database.engines.choice import exported, open_engine
from svneo.database.readers.market import read_stored_market
from svneo.database.readers.users import require_users, warn_if_half_imported
from svneo.database.runs.records import save_run
from svneo.database.writers.graph import Added, load
from svneo.database.writers.locking import require_write_access
from svneo.graph.adjacency import Adjacency
from svneo.graph.memory import MemoryGraph
from svneo.graph.source import Searches, Source
from svneo.model.choices import Engine
from svneo.model.market import Market
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress
from svneo.model.users import Users


@dataclass(frozen=True)
class StoredGraph:
    store: Store
    users: Users
    engine: Engine

    @classmethod
    def of(cls, graph: object, engine: Engine, progress: Progress) -> "StoredGraph":
        store = open_store(graph)
        progress("Reading users", 0, None)
        users = require_users(store)
        warn_if_half_imported(store)
        return cls(store, users, engine)

    def in_memory(self, progress: Progress) -> MemoryGraph:
        return exported(self.store, self.users, progress)

    def source(self, work: Iterable[Searches], progress: Progress) -> AbstractContextManager[Source]:
        return open_engine(self.store, self.users, self.engine, work, progress)

    def market(self) -> Market:
        return read_stored_market(self.store)

    def prepare_to_save(self) -> None:
        require_write_access(self.store)

    def save(self, outcome: Outcome, progress: Progress) -> str:
        return save_run(self.store, outcome, progress)


def loader(graph: object) -> Callable[[Users, Adjacency, str, Progress], Added]:
    """What adds users and follows to the graph, once the server has answered."""
    return partial(load, open_store(graph))
