"""Prices at three hops on one-thread workers. Usage: spread.py EDGES MARKET BUDGET WORKERS MODE

With the mode `searches` it times those of the requesters, and proves nothing. With `held` and `unlisted` it times the
whole proof, and with the latter it pretends that the suppliers' reach does not fit.
"""

import json
import sys
import time

from distributed import Client, LocalCluster

import svneo

moments = []


def progress(task: str, *_: object) -> None:
    if task == "Searching requesters":
        moments.append(time.perf_counter())


if __name__ == "__main__":
    edges, market, budget, workers, mode = sys.argv[1:]
    if mode == "unlisted":
        from svneo.pricing import listing

        listing.available_memory = lambda: 0
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "memory_limit": None}
    with LocalCluster(n_workers=int(workers), **options) as local, Client(local) as client:
        start, limit = time.perf_counter(), 0 if mode == "searches" else 300
        result = svneo.price(
            edges, market, tau=3, budget=int(budget), time_limit=limit, scheduler=client, progress=progress
        )
        seconds = moments[-1] - moments[0] if mode == "searches" else time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "revenue": result.revenue}))
