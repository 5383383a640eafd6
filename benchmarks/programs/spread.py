"""Prices at three hops on one-thread workers. Usage: spread.py EDGES MARKET BUDGET WORKERS MODE

It times the whole call, and the searches from requesters within it. The mode `searches` proves nothing, `held` does,
and `unlisted` pretends that the suppliers' reach does not fit.
"""

import json
import sys
import time
from typing import Any

from distributed import Client, LocalCluster

import svneo
from svneo.cluster.graph import ClusterGraph
from svneo.pricing.common import listing

searching, search = [], ClusterGraph.search


def timed_search(graph: ClusterGraph, roots: Any, hops: int, **options: Any) -> Any:
    start, tally = time.perf_counter(), search(graph, roots, hops, **options)
    searching.append((time.perf_counter() - start) * (hops == 3))
    return tally


if __name__ == "__main__":
    edges, market, budget, workers, mode = sys.argv[1:]
    ClusterGraph.search = timed_search
    if mode == "unlisted":
        listing.available_memory = lambda: 0
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "memory_limit": None}
    with LocalCluster(n_workers=int(workers), **options) as local, Client(local) as client:
        start, limit = time.perf_counter(), 0 if mode == "searches" else 300
        result = svneo.price(edges, market, tau=3, budget=int(budget), time_limit=limit, scheduler=client)
        seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "searching": sum(searching), "revenue": result.revenue}))
