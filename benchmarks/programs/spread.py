"""Times the requesters' searches at three hops on one-thread workers. Usage: spread.py EDGES MARKET WORKERS"""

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
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "memory_limit": None}
    with LocalCluster(n_workers=int(sys.argv[3]), **options) as local, Client(local) as client:
        result = svneo.price(*sys.argv[1:3], tau=3, time_limit=0, scheduler=client, progress=progress)
    print(json.dumps({"seconds": moments[-1] - moments[0], "revenue": result.revenue}))
