"""Cuts long work into transactions that fit the server."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from svneo.database.connection.failures import OutOfMemoryError
from svneo.model.progress import Advance, silent

T = TypeVar("T")


def in_batches(total: int, size: int, work: Callable[[slice], T], advance: Advance = silent) -> Iterator[T]:
    """Call `work` on each slice of `range(total)` that has up to `size` items, and yield the results.

    A batch that exceeds the server's memory is tried again at half its size, and all later batches keep that size.
    """
    start = 0
    while start < total:
        length = min(size, total - start)
        try:
            result = work(slice(start, start + length))
        except OutOfMemoryError:
            if length == 1:
                raise
            size = length // 2
            continue
        advance(length)
        yield result
        start += length


def in_parallel_batches(
    total: int, size: int, work: Callable[[slice], T], advance: Advance, *, connections: int
) -> Iterator[T]:
    """Do what `in_batches` does, for work that only reads, with up to `connections` transactions at a time.

    The results come in the order of the slices.
    """
    # Context variables, such as the one that words messages for the command line, do not reach a thread by themselves.
    context = copy_context()

    def run_batch(batch: range) -> list[T]:
        """Return the batch's one result, or several results if the batch had to be split to fit the server."""

        def run_part(part: slice) -> T:
            items = batch[part]
            return context.copy().run(work, slice(items.start, items.stop))

        return list(in_batches(len(batch), size, run_part))

    batches = [range(start, min(start + size, total)) for start in range(0, total, size)]
    pool = ThreadPoolExecutor(connections)
    try:
        for batch, results in zip(batches, pool.map(run_batch, batches), strict=True):
            advance(len(batch))
            yield from results
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
