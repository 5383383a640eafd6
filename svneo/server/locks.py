"""One process at a time. The system frees a lock when its holder dies, so none is ever stale."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from svneo.model.progress import Progress


@contextmanager
def exclusive(path: Path, waiting: str, progress: Progress) -> Iterator[None]:
    lock = FileLock(path)
    while not lock.is_locked:
        try:
            lock.acquire(timeout=0.5)
        except Timeout:
            progress(waiting, 0, None)
    try:
        yield
    finally:
        lock.release()
