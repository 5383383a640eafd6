"""Cuts long work into transactions that fit the server."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from svneo.database.connection.failures import OutOfMemoryError
from svneo.model.progress import Advance, silent

T = TypeVar("T")


def in_batches(total: int, size: int, work: Callable[[slice], T], advance: Advance = silent) -> Iterator[T]:
    """Yield `work` of each slice of `range(total)`. A batch that exceeds the server's memory halves all later ones."""
    start = 0
    while start < total:
        stop = min(start + size, total)
        try:
            done = work(slice(start, stop))
        except OutOfMemoryError:
            if stop - start == 1:
                raise
            size = (stop - start) // 2
            continue
        advance(stop - start)
        yield done
        start = stop


def in_batches_at_once(
    total: int, size: int, work: Callable[[slice], T], advance: Advance, connections: int
) -> Iterator[T]:
    """As `in_batches`, for reads, with so many transactions under way at a time."""
    context = copy_context()

    def share(start: int) -> tuple[int, list[T]]:
        def shifted(part: slice) -> T:
            return context.copy().run(work, slice(start + part.start, start + part.stop))

        length = min(size, total - start)
        return length, list(in_batches(length, size, shifted))

    pool = ThreadPoolExecutor(connections)
    try:
        for length, done in pool.map(share, range(0, total, size)):
            advance(length)
            yield from done
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
