"""Runs compiled work on this machine's cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise
from typing import TypeVar

import numba
import numpy as np

from svneo.model.arrays import Counts

Piece = TypeVar("Piece")
Done = TypeVar("Done")


def all_threads() -> int:
    """One a core, unless `NUMBA_NUM_THREADS` says otherwise."""
    return int(numba.config.NUMBA_NUM_THREADS)


def on_threads(work: Callable[[Piece], Done], pieces: Sequence[Piece], threads: int) -> Iterator[Done]:
    """Yield `work` of each piece, in order. Ctrl-C waits for the pieces in hand, so keep them short."""
    if min(threads, len(pieces)) <= 1:
        yield from map(work, pieces)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(work, pieces)
    finally:
        pool.shutdown(cancel_futures=True)


def one_ahead(work: Callable[[Piece], Done], pieces: Sequence[Piece]) -> Iterator[Done]:
    """Yield `work` of each piece, in order. A second thread does the next piece while the caller uses this one."""
    if min(all_threads(), len(pieces)) <= 1:
        yield from map(work, pieces)
        return
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(work, pieces[0])
        for piece in pieces[1:]:
            ready, coming = coming.result(), pool.submit(work, piece)
            yield ready
        yield coming.result()


@contextmanager
def alongside(work: Callable[[], Done], stop: Callable[[], None]) -> Iterator[Callable[[], Done]]:
    """Do `work` on a second thread while the block runs. The block gets a function that waits for the result.

    With one thread, that function does the work. If the block fails, `stop` must make the work end soon.
    """
    if all_threads() == 1:
        yield work
        return
    with ThreadPoolExecutor(1) as pool:
        try:
            yield pool.submit(work).result
        except BaseException:
            stop()
            raise


def even_slices(length: int, parts: int) -> list[slice]:
    """
    >>> even_slices(5, 2), even_slices(1, 2)
    ([slice(0, 2, None), slice(2, 5, None)], [slice(0, 1, None)])
    """
    return [slice(*ends) for ends in pairwise(sorted({length * part // parts for part in range(parts + 1)}))]


def balanced_slices(work: Counts, parts: int) -> list[slice]:
    """At most `parts` slices with about equal sums of `work`.

    >>> balanced_slices(np.array([6, 1, 2, 3]), 2)
    [slice(0, 1, None), slice(1, 4, None)]
    """
    done = np.cumsum(work)
    cuts = np.searchsorted(done, np.linspace(0, work.sum(), parts + 1)[1:-1], side="right")
    return [slice(*ends) for ends in pairwise(sorted({0, *cuts.tolist(), len(work)}))]
