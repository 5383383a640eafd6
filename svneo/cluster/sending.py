"""Puts a graph on every worker, and takes it off again."""

import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np
from distributed import Client, WorkerPlugin
from numpy.typing import NDArray

from svneo.cluster.worker import HeldGraph, HeldValues, Janitor, Piece, narrow
from svneo.graph.memory import MemoryGraph, footprint
from svneo.model.arrays import Counts
from svneo.model.errors import SvneoError
from svneo.model.progress import Advance, Progress, silent, start_task
from svneo.runtime.memory_limits import size_text

_USABLE = 0.8
"""The share of its memory limit at which a Dask worker pauses."""

PIECE_BYTES = 2**26
"""Dask cannot carry a plugin of more than a few gigabytes, and makes several copies of one on the way."""


@contextmanager
def sent(graph: MemoryGraph, hops: int, client: Client, progress: Progress) -> Iterator[str]:
    """The name under which the workers hold the graph, until the run ends in whatever way."""
    _check_memory(graph, hops, client)
    name = f"svneo-{uuid.uuid4().hex}"
    pieces = _pieces(name, [graph.followers.sizes.astype(np.int32), graph.followers.members])
    plugins = {**pieces, name: HeldGraph(graph.summary, list(pieces))}
    advance = start_task(progress, "Sending the graph to the workers", len(plugins))
    with ExitStack() as stack:
        try:
            stack.callback(_free, client.unregister_scheduler_plugin, name)
            client.register_plugin(Janitor(name, client.id), name=name)
            stack.enter_context(_registered(plugins, client, advance))
        except (ImportError, OSError) as error:
            raise SvneoError(
                f"The Dask cluster could not load the graph: {error}. Its scheduler needs svneo too."
            ) from error
        yield name


@contextmanager
def lent(values: Counts, graph_name: str, client: Client) -> Iterator[str]:
    """The name under which the workers hold a value for each user. It starts as the graph's, for the `Janitor`."""
    name = f"{graph_name}-{uuid.uuid4().hex}"
    pieces = _pieces(name, [narrow(values)])
    with _registered({**pieces, name: HeldValues(list(pieces))}, client, silent):
        yield name


def _pieces(name: str, arrays: Sequence[NDArray[Any]]) -> dict[str, Piece]:
    lengths = [(numbers, PIECE_BYTES // numbers.itemsize) for numbers in arrays]
    parts = (numbers[start : start + length] for numbers, length in lengths for start in range(0, len(numbers), length))
    return {f"{name}-{at}": Piece(part) for at, part in enumerate(parts)}


@contextmanager
def _registered(plugins: Mapping[str, WorkerPlugin], client: Client, advance: Advance) -> Iterator[None]:
    with ExitStack() as stack:
        for name, plugin in plugins.items():
            stack.callback(_free, client.unregister_worker_plugin, name)
            client.register_plugin(plugin, name=name)
            advance(1)
        yield


def _free(unregister: Callable[[str], object], name: str) -> None:
    with suppress(Exception):  # It was never registered, or the scheduler is gone.
        unregister(name)


def _check_memory(graph: MemoryGraph, hops: int, client: Client) -> None:
    for address, worker in client.scheduler_info(n_workers=-1)["workers"].items():
        needed = footprint(len(graph.users), graph.summary.edges, worker["nthreads"], hops)
        if 0 < _USABLE * worker["memory_limit"] < needed:
            raise SvneoError(
                f"Each worker holds the whole graph, about {size_text(needed)}, and {address} may use "
                f"{size_text(_USABLE * worker['memory_limit'])} before it pauses. Raise its --memory-limit."
            )
