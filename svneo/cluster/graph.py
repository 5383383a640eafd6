"""An in-memory graph whose searches run on a cluster. To pricing it is one more source."""

import asyncio
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from itertools import islice
from typing import TypeVar

import numpy as np
from distributed import Client, Future, KilledWorker, wait

from svneo.cluster.sending import lent, sent
from svneo.cluster.worker import PackedTally, add_up_range, list_range, search_range
from svneo.graph.adjacency import Adjacency
from svneo.graph.memory import MemoryGraph
from svneo.graph.multi_source_bfs import batches
from svneo.graph.source import AddUp, Tally
from svneo.model.arrays import Counts, Indices
from svneo.model.errors import SvneoError
from svneo.model.progress import Advance, Progress, silent
from svneo.runtime.threads import balanced_slices

T = TypeVar("T")

_FEW_ROOTS = 64
_MOST_ROOTS_PER_TASK = 4096
_MOST_ENTRIES_PER_TASK = 2**24
_SENDING_COST = 16
"""Sending a user's value takes as long as walking so many edges."""
_FETCH_SECONDS = 60
SECONDS_WITHOUT_WORKERS = 10.0
_GONE = "The Dask scheduler went away, or cancelled the searches. Run the command again."


@contextmanager
def spread(graph: MemoryGraph, hops: int, client: Client, progress: Progress) -> Iterator["ClusterGraph"]:
    """For searches of at most so many hops."""
    with sent(graph, hops, client, progress) as name:
        yield ClusterGraph(graph, client, name)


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
        if _is_quicker_done_than_sent(roots, hops):
            return super().search(roots, hops, among=among, along_follows=along_follows, advance=advance)
        way, count = self.way(along_follows), self._task_count(roots)
        in_lanes = way.suits_lanes(roots, hops)
        parts = batches(len(roots), count) if in_lanes else balanced_slices(way.work(roots, hops), count)

        def submit(part: slice) -> Future[PackedTally]:
            return self._client.submit(search_range, self._name, roots[part], hops, among, along_follows, pure=False)

        tally = Tally(np.zeros(len(roots), np.int64), np.zeros(len(self.users), np.int32))
        with closing(self._results(submit, parts)) as results:
            for part, (sizes, users, counts) in results:
                tally.sizes[part] = sizes
                tally.counts[users] += counts.astype(np.int32)
                advance(len(sizes))
        return tally

    def write(self, roots: Indices, hops: int, lists: Adjacency, advance: Advance) -> None:
        if _is_quicker_done_than_sent(roots, hops):
            return super().write(roots, hops, lists, advance)
        sizes = lists.sizes
        parts = balanced_slices(sizes, max(2 * self._threads(), 1 + len(lists.members) // _MOST_ENTRIES_PER_TASK))

        def submit(part: slice) -> Future[Indices]:
            return self._client.submit(list_range, self._name, roots[part], hops, sizes[part], pure=False)

        with closing(self._results(submit, parts)) as results:
            for part, members in results:
                lists.members[lists.offsets[part.start] : lists.offsets[part.stop]] = members
                advance(part.stop - part.start)
        return None

    @property
    def add_up(self) -> AddUp:
        return self._add_up

    def _add_up(self, roots: Indices, hops: int, values: Counts) -> Counts:
        way, totals = self.way(False), np.zeros(len(roots), np.int64)
        work = way.work(roots, hops)
        if _is_quicker_done_than_sent(roots, hops) or work.sum() < _SENDING_COST * len(values):
            return way.add_up(roots, hops, values, silent)
        parts = balanced_slices(work, self._task_count(roots))
        try:
            with lent(values, self._name, self._client) as name:

                def submit(part: slice) -> Future[Counts]:
                    return self._client.submit(add_up_range, self._name, roots[part], hops, name, pure=False)

                with closing(self._results(submit, parts)) as results:
                    for part, some in results:
                        totals[part] = some
        except OSError as error:
            raise SvneoError(_GONE) from error
        return totals

    def _task_count(self, roots: Indices) -> int:
        return max(2 * self._threads(), -(-len(roots) // _MOST_ROOTS_PER_TASK))

    def _threads(self) -> int:
        try:
            return max(1, sum(self._client.nthreads().values()))
        except OSError as error:
            raise SvneoError(_GONE) from error

    def _results(
        self, submit: Callable[[slice], Future[T]], parts: Sequence[slice]
    ) -> Generator[tuple[slice, T], None, None]:
        """In any order. Only a few tasks are out at a time, so that results do not pile up on the workers."""
        tasks: dict[Future[T], slice] = {}
        waiting, most = iter(parts), 4 * self._threads()
        try:
            for _ in parts:
                tasks.update((submit(part), part) for part in islice(waiting, most - len(tasks)))
                task, result = self._next_result(list(tasks))
                yield tasks.pop(task), result
        except KilledWorker as error:
            raise SvneoError(
                "Workers keep dying on one search. See the workers' logs. A common cause is too little memory."
            ) from error
        except (CancelledError, OSError) as error:
            raise SvneoError(_GONE) from error
        finally:
            if tasks:
                with suppress(Exception):
                    self._client.cancel(list(tasks))

    def _next_result(self, tasks: list[Future[T]]) -> tuple[Future[T], T]:
        """Dask repeats the tasks of a lost worker. It would wait for ever for a new one, or for a paused one."""
        last_seen, paused = time.monotonic(), list[str]()
        while time.monotonic() - last_seen < SECONDS_WITHOUT_WORKERS:
            with self._client.as_current(), suppress(TimeoutError, asyncio.TimeoutError):
                task = wait(tasks, timeout=1, return_when="FIRST_COMPLETED").done.pop()
                # Its worker can still die before the result is fetched.
                return task, task.result(timeout=_FETCH_SECONDS)
            workers = self._client.scheduler_info(n_workers=-1)["workers"]
            paused = [address for address, worker in workers.items() if worker["status"] == "paused"]
            # A task stays with a worker that has paused, even while other workers are idle.
            busy = [address for address, keys in self._client.processing().items() if keys] if paused else []
            if len(workers) > len(paused) and not (busy and set(busy) <= set(paused)):
                last_seen = time.monotonic()
        if paused:
            raise SvneoError(
                f"The Dask worker {paused[0]} has paused, because it is close to its memory limit. "
                "Raise the workers' --memory-limit, and run the command again."
            )
        raise SvneoError("The Dask cluster has lost all its workers. Start some workers, and run the command again.")


def _is_quicker_done_than_sent(roots: Indices, hops: int) -> bool:
    return hops < 2 or len(roots) <= _FEW_ROOTS
