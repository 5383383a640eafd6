"""Prices at three hops on workers with one thread each. Usage: spread.py EDGES MARKET BUDGET WORKERS MODE

The program times the whole call, and the searches from requesters within that call. MODE is one of these:

    searches  Search the graph, and prove nothing.
    held      Prove the optimum, with the suppliers' reach in memory.
    unlisted  Prove the optimum, and pretend that the suppliers' reach does not fit in memory.
"""

import json
import sys
import time
from typing import Any

from distributed import Client, LocalCluster

import svneo
from svneo.cluster.graph import ClusterGraph
from svneo.pricing.common import listing

TAU = 3
SECONDS_TO_PROVE = 300

requester_search_seconds = []
untimed_search = ClusterGraph.search


def timed_search(graph: ClusterGraph, roots: Any, hops: int, **options: Any) -> Any:
    start = time.perf_counter()
    tally = untimed_search(graph, roots, hops, **options)
    if hops == TAU:  # A search from suppliers is one hop shorter.
        requester_search_seconds.append(time.perf_counter() - start)
    return tally


if __name__ == "__main__":
    edges, market, budget, workers, mode = sys.argv[1:]
    ClusterGraph.search = timed_search
    if mode == "unlisted":
        listing.available_memory = lambda: 0
    time_limit = 0 if mode == "searches" else SECONDS_TO_PROVE
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "memory_limit": None}
    with LocalCluster(n_workers=int(workers), **options) as local, Client(local) as client:
        start = time.perf_counter()
        result = svneo.price(edges, market, tau=TAU, budget=int(budget), time_limit=time_limit, scheduler=client)
        seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "searching": sum(requester_search_seconds), "revenue": result.revenue}))
