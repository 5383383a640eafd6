"""Puts a graph on every worker, and takes it off again."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
from distributed import Client

from svneo.cluster.worker import HeldGraph, Janitor, Piece
from svneo.graph.memory import MemoryGraph, footprint
from svneo.model.capacity import size_text
from svneo.model.errors import SvneoError
from svneo.model.progress import Progress, start_task

PIECE_BYTES = 2**26
"""Dask cannot carry a plugin of more than a few gigabytes, and makes several copies of one on the way."""


@contextmanager
def sent(graph: MemoryGraph, hops: int, client: Client, progress: Progress) -> Iterator[str]:
    """The name under which the workers hold the graph, until the run ends in whatever way."""
    _check_memory(graph, hops, client)
    name, length = f"svneo-{uuid.uuid4().hex}", PIECE_BYTES // 4
    arrays = graph.followers.sizes.astype(np.int32), graph.followers.members
    parts = [numbers[start : start + length] for numbers in arrays for start in range(0, len(numbers), length)]
    pieces = {f"{name}-{at}": Piece(part) for at, part in enumerate(parts)}
    plugins = {**pieces, name: HeldGraph(graph.summary, list(pieces))}
    advance = start_task(progress, "Sending the graph to the workers", len(plugins))
    with ExitStack() as stack:
        try:
            stack.callback(_free, client.unregister_scheduler_plugin, name)
            client.register_plugin(Janitor(name, client.id), name=name)
            for each, plugin in plugins.items():
                stack.callback(_free, client.unregister_worker_plugin, each)
                client.register_plugin(plugin, name=each)
                advance(1)
        except (ImportError, OSError) as error:
            raise SvneoError(
                f"The cluster could not take the graph: {error}. Its scheduler needs svneo too."
            ) from error
        yield name


def _free(unregister: Callable[[str], object], name: str) -> None:
    with suppress(Exception):  # It was never registered, or the scheduler is gone.
        unregister(name)


def _check_memory(graph: MemoryGraph, hops: int, client: Client) -> None:
    for address, worker in client.scheduler_info(n_workers=-1)["workers"].items():
        needed = footprint(len(graph.users), graph.summary.edges, worker["nthreads"], hops)
        if 0 < worker["memory_limit"] < needed:
            raise SvneoError(
                f"Each worker holds the whole graph, about {size_text(needed)}, and {address} may use "
                f"{size_text(worker['memory_limit'])}. Raise its --memory-limit."
            )
