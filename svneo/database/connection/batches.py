"""Cuts long work into transactions that fit the server."""

from collections.abc import Callable, Iterator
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
