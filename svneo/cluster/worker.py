"""What runs on the cluster: the plugins that hold the graph, and the tasks that search it."""

import threading
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

import numpy as np
from distributed import Scheduler, SchedulerPlugin, Worker, WorkerPlugin, get_worker
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency
from svneo.graph.memory import MemoryGraph, Summary
from svneo.model.arrays import Counts, Indices
from svneo.model.errors import SvneoError
from svneo.model.users import Users
from svneo.model.version import __version__

_assembling = threading.Lock()


class Piece(WorkerPlugin):
    """Dask hands a plugin to each worker once, a late or restarted one too. Scattered data it would move about."""

    def __init__(self, numbers: NDArray[Any]) -> None:
        self.numbers: NDArray[Any] | None = numbers


class HeldValues(WorkerPlugin):
    """Its pieces hold a number for each user, for the tasks of one pass."""

    def __init__(self, pieces: list[str]) -> None:
        self._pieces = pieces
        self._values: Counts | None = None

    def values(self, worker: Worker, users: int) -> Counts:
        with _assembling:
            if self._values is None:
                self._values = _joined(worker, self._pieces, np.empty(users, np.int64))
            return self._values


class HeldGraph(WorkerPlugin):
    """Its pieces hold each user's number of followers, and then the followers. No id leaves the client."""

    def __init__(self, summary: Summary, pieces: list[str]) -> None:
        self.version = __version__
        self._summary, self._pieces, self._is_over = summary, pieces, False
        self._graph: MemoryGraph | None = None

    def teardown(self, worker: Worker) -> None:
        self._graph, self._is_over = None, True

    def check(self, *_: object) -> None:
        """Raises once the run is over, which stops a search that Dask cannot interrupt."""
        if self._is_over:
            raise CancelledError

    def graph(self, worker: Worker) -> MemoryGraph:
        with _assembling:
            self.check()
            if self._graph is None:
                self._graph = self._assembled(worker)
            return self._graph

    def _assembled(self, worker: Worker) -> MemoryGraph:
        users = self._summary.users
        whole = _joined(worker, self._pieces, np.empty(users + self._summary.edges, np.int32))
        followers = Adjacency.of_sizes(whole[:users].astype(np.int64), whole[users:])
        return MemoryGraph(Users.of([]), followers, self._summary, threads=1)  # Dask runs a task on each thread.


class Janitor(SchedulerPlugin):
    """Frees the graph if the client dies before it can."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._clean_up, scheduler)

    async def _clean_up(self, scheduler: Scheduler) -> None:
        scheduler.remove_plugin(self.name)
        for name in [name for name in scheduler.worker_plugins if name.startswith(self.name)]:
            await scheduler.unregister_worker_plugin(None, name)


class PackedTally(NamedTuple):
    """A tally as small as it can travel: the narrowest integers, and only the users counted when they are few."""

    sizes: NDArray[Any]
    users: Indices | slice
    counts: NDArray[Any]


def search_range(name: str, roots: Indices, hops: int, among: Indices | None, along_follows: bool) -> PackedTally:
    held, graph = _held(name)
    sizes, counts = graph.search(roots, hops, among=among, along_follows=along_follows, advance=held.check)
    users = np.flatnonzero(counts).astype(np.int32) if 4 * np.count_nonzero(counts) < len(counts) else slice(None)
    return PackedTally(narrow(sizes), users, narrow(counts[users]))


def list_range(name: str, roots: Indices, hops: int, sizes: Counts) -> Indices:
    """The roots' neighbourhoods, end to end."""
    held, graph = _held(name)
    lists = Adjacency.of_sizes(sizes, np.empty(sizes.sum(), np.int32))
    graph.write(roots, hops, lists, held.check)
    return lists.members


def add_up_range(name: str, roots: Indices, hops: int, values_name: str) -> Counts:
    (held, graph), worker = _held(name), get_worker()
    if not isinstance(values := worker.plugins.get(values_name), HeldValues):
        raise _without_graph(worker)
    return graph.way(False).add_up(roots, hops, values.values(worker, graph.summary.users), held.check)


def _joined(worker: Worker, pieces: list[str], whole: NDArray[Any]) -> NDArray[Any]:
    """Move the pieces' numbers into `whole`."""
    end = 0
    for piece in map(worker.plugins.get, pieces):
        if not isinstance(piece, Piece) or piece.numbers is None:
            raise _without_graph(worker)
        whole[end : end + len(piece.numbers)] = piece.numbers
        end, piece.numbers = end + len(piece.numbers), None
    return whole


def _held(name: str) -> tuple[HeldGraph, MemoryGraph]:
    worker = get_worker()
    held = worker.plugins.get(name)
    if not isinstance(held, HeldGraph) or held.version != __version__:
        raise _without_graph(worker)
    return held, held.graph(worker)


def _without_graph(worker: Worker) -> SvneoError:
    return SvneoError(f"The worker {worker.address} joined with another svneo, or could not take the graph.")


def narrow(counts: NDArray[Any]) -> NDArray[Any]:
    """Numbers from 0 up, in as few bytes as hold them."""
    return counts.astype(np.min_scalar_type(counts.max(initial=0)))
