"""The target on a Dask cluster of one-thread worker processes."""

import statistics
from collections.abc import Iterator

from benchmarks.inputs import generated
from benchmarks.measure import Row, run, script, versus

USERS = 400_000


def cluster() -> Iterator[Row]:
    case = generated(USERS)[0]
    turns = [
        [run(script("spread", case.edges, case.market, count), limit=150).json for count in (1, 2)] for _ in range(3)
    ]
    if len({each["revenue"] for turn in turns for each in turn}) > 1:
        raise RuntimeError("the clusters disagree")
    one, two = ([each["seconds"] for each in runs] for runs in zip(*turns, strict=True))
    ratios = ", ".join(f"{alone / shared:.2f}" for alone, shared in zip(one, two, strict=True))
    alone, shared = statistics.median(one), statistics.median(two)
    work = f"{USERS:,} users, τ = 3, searching requesters: one worker ÷ two"
    yield Row(work, f"{versus(shared, alone)}; by round {ratios}", alone / shared, least=1.6)
