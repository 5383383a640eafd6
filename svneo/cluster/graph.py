"""An in-memory graph whose searches run on a cluster. To pricing it is one more source."""

import asyncio
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from itertools import pairwise

import numpy as np
from distributed import Client, Future, KilledWorker, wait

from svneo.cluster.worker import HeldGraph, Janitor, PackedTally, search_range
from svneo.graph import kernels
from svneo.graph.adjacency import Adjacency
from svneo.graph.memory import MemoryGraph, footprint
from svneo.graph.source import Tally
from svneo.model.arrays import Counts, Indices
from svneo.model.capacity import size_text
from svneo.model.errors import SvneoError
from svneo.model.progress import Advance, Progress, silent

_MOST_ROOTS_PER_TASK = 4096
_FETCH_SECONDS = 60
SECONDS_WITHOUT_WORKERS = 10.0


@contextmanager
def spread(graph: MemoryGraph, client: Client, progress: Progress) -> Iterator["ClusterGraph"]:
    """Put the graph on every worker, and take it off again however the run ends."""
    _check_memory(graph, client)
    name = f"svneo-{uuid.uuid4().hex}"
    progress("Sending the graph to the workers", 0, None)
    with ExitStack() as stack:
        stack.callback(_free, client, name)
        try:
            client.register_plugin(Janitor(name, client.id), name=name)
            client.register_plugin(HeldGraph(graph), name=name)
        except (ImportError, OSError) as error:
            raise SvneoError(
                f"The cluster could not take the graph: {error}. Its scheduler needs svneo too."
            ) from error
        yield ClusterGraph(graph, client, name)


def _free(client: Client, name: str) -> None:
    for unregister in (client.unregister_worker_plugin, client.unregister_scheduler_plugin):
        with suppress(Exception):  # It was never registered, or the scheduler is gone.
            unregister(name)


def _check_memory(graph: MemoryGraph, client: Client) -> None:
    for address, worker in client.scheduler_info(n_workers=-1)["workers"].items():
        needed = footprint(len(graph.users), graph.summary.edges, worker["nthreads"])
        if 0 < worker["memory_limit"] < needed:
            raise SvneoError(
                f"Each worker holds the whole graph, about {size_text(needed)}, and {address} may use "
                f"{size_text(worker['memory_limit'])}. Raise its --memory-limit."
            )


class ClusterGraph(MemoryGraph):
    def __init__(self, graph: MemoryGraph, client: Client, name: str) -> None:
        super().__init__(graph.users, graph.followers, graph.summary, graph.threads)
        self._client, self._name = client, name

    def search(
        self,
        roots: Indices,
        hops: int,
        *,
        among: Indices | None = None,
        along_follows: bool = False,
        advance: Advance = silent,
    ) -> Tally:
        if hops < 2 or len(roots) <= kernels.LANES:  # Quicker done than sent.
            return super().search(roots, hops, among=among, along_follows=along_follows, advance=advance)
        tally = Tally(np.zeros(len(roots), np.int64), np.zeros(len(self.users), np.int32))
        tasks: dict[Future[PackedTally], slice] = {}
        try:
            parts = max(2 * sum(self._client.nthreads().values()), -(-len(roots) // _MOST_ROOTS_PER_TASK))
            for part in balance(_work(self.following if along_follows else self.followers, roots), parts):
                arguments = self._name, roots[part], hops, among, along_follows
                tasks[self._client.submit(search_range, *arguments, pure=False)] = part
            while tasks:
                task, (sizes, users, counts) = self._next_result(list(tasks))
                tally.sizes[tasks.pop(task)] = sizes
                tally.counts[users] += counts.astype(np.int32)
                advance(len(sizes))
        except KilledWorker as error:
            raise SvneoError("Workers keep dying on one search. Their logs say why; often it is memory.") from error
        except (CancelledError, OSError) as error:
            raise SvneoError("The Dask scheduler went away, or cancelled the searches. Run it again.") from error
        finally:
            if tasks:
                with suppress(Exception):
                    self._client.cancel(list(tasks))
        return tally

    def _next_result(self, tasks: list[Future[PackedTally]]) -> tuple[Future[PackedTally], PackedTally]:
        """Dask itself repeats the tasks of a lost worker, but would wait for ever for a new one."""
        last_seen = time.monotonic()
        while time.monotonic() - last_seen < SECONDS_WITHOUT_WORKERS:
            with self._client.as_current(), suppress(TimeoutError, asyncio.TimeoutError):
                task = wait(tasks, timeout=1, return_when="FIRST_COMPLETED").done.pop()
                # Its worker can still die before the result is fetched.
                return task, task.result(timeout=_FETCH_SECONDS)
            if self._client.nthreads():
                last_seen = time.monotonic()
        raise SvneoError("The Dask cluster has lost all its workers. Start some, and run it again.")


def _work(edges: Adjacency, roots: Indices) -> Counts:
    """An estimate for each root: the edges within two hops of it."""
    return kernels.count_two_hop_walks(edges.offsets, edges.members, roots) + 1


def balance(work: Counts, parts: int) -> list[slice]:
    """Cut into at most `parts` ranges of about equal work, at whole batches of the bit-parallel search."""
    done = np.cumsum(work)
    cuts = np.searchsorted(done, np.linspace(0, done[-1], parts + 1)[1:-1], side="right")
    cuts = np.minimum(np.rint(cuts / kernels.LANES).astype(int) * kernels.LANES, len(work))
    return [slice(*ends) for ends in pairwise(sorted({0, *cuts.tolist(), len(work)}))]
