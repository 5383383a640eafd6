"""What runs on the cluster: the plugin that holds the graph, and the task that searches it."""

from concurrent.futures import CancelledError
from typing import Any, NamedTuple

import numpy as np
from distributed import Scheduler, SchedulerPlugin, Worker, WorkerPlugin, get_worker
from numpy.typing import NDArray

from svneo.graph.memory import MemoryGraph
from svneo.model.arrays import Indices
from svneo.model.errors import SvneoError
from svneo.model.users import Users
from svneo.model.version import __version__


class HeldGraph(WorkerPlugin):
    """Dask hands a plugin to each worker once, a late or restarted one too. Scattered data it would move about."""

    def __init__(self, graph: MemoryGraph) -> None:
        # Workers need no ids, so none leave this machine. Dask runs a task on each of their threads.
        self.graph: MemoryGraph | None = MemoryGraph(Users.of([]), graph.followers, graph.summary, threads=1)
        self.version = __version__

    def teardown(self, worker: Worker) -> None:
        self.graph = None

    def held(self, *_: object) -> MemoryGraph:
        if self.graph is None:
            raise CancelledError
        return self.graph


class Janitor(SchedulerPlugin):
    """Frees the graph if the client dies before it can."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._clean_up, scheduler)

    async def _clean_up(self, scheduler: Scheduler) -> None:
        scheduler.remove_plugin(self.name)
        if self.name in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self.name)


class PackedTally(NamedTuple):
    """A tally as small as it can travel: the narrowest integers, and only the users counted when they are few."""

    sizes: NDArray[Any]
    users: Indices | slice
    counts: NDArray[Any]


def search_range(name: str, roots: Indices, hops: int, among: Indices | None, along_follows: bool) -> PackedTally:
    worker = get_worker()
    plugin = worker.plugins.get(name)
    if not isinstance(plugin, HeldGraph) or plugin.version != __version__:
        raise SvneoError(f"The worker {worker.address} joined with another svneo, or could not take the graph.")
    # `held` raises once the run is over, which stops a search that Dask cannot interrupt.
    sizes, counts = plugin.held().search(roots, hops, among=among, along_follows=along_follows, advance=plugin.held)
    users = np.flatnonzero(counts).astype(np.int32) if 4 * np.count_nonzero(counts) < len(counts) else slice(None)
    return PackedTally(_narrow(sizes), users, _narrow(counts[users]))


def _narrow(counts: NDArray[Any]) -> NDArray[Any]:
    return counts.astype(np.min_scalar_type(counts.max(initial=0)))
