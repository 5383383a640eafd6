"""The target on a Dask cluster of one-thread worker processes."""

import statistics
import time
from collections.abc import Iterator

from distributed import Client, LocalCluster

import svneo
from benchmarks.inputs import Case, generated
from benchmarks.measure import Row, versus

USERS = 400_000


def cluster() -> Iterator[Row]:
    case = generated(USERS)[0]
    turns = [[_search_phase(case, workers) for workers in (1, 2)] for _ in range(3)]
    if len({revenue for turn in turns for _, revenue in turn}) > 1:
        raise RuntimeError("the clusters disagree")
    one, two = (statistics.median(seconds for seconds, _ in runs) for runs in zip(*turns, strict=True))
    yield Row(f"{USERS:,} users, τ = 3, searching requesters: one worker ÷ two", versus(two, one), one / two, least=1.6)


def _search_phase(case: Case, workers: int) -> tuple[float, float]:
    """The seconds from the first report on the requesters' searches to the last, and the revenue."""
    moments = []

    def progress(task: str, *_: object) -> None:
        if task == "Searching requesters":
            moments.append(time.perf_counter())

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "memory_limit": None}
    with LocalCluster(n_workers=workers, **options) as local, Client(local) as client:
        result = svneo.price(case.edges, case.market, tau=3, scheduler=client, progress=progress)
    return moments[-1] - moments[0], result.revenue
