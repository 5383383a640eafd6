"""The targets on a Dask cluster of one-thread worker processes."""

import statistics
from collections.abc import Iterator

from benchmarks.inputs import Case, generated
from benchmarks.measure import Row, Run, run, script, versus

USERS = 400_000


def cluster() -> Iterator[Row]:
    case = generated(USERS)[0]
    turns = [[_spread(case, workers, "searches").json for workers in (1, 2)] for _ in range(3)]
    if len({each["revenue"] for turn in turns for each in turn}) > 1:
        raise RuntimeError("the clusters disagree")
    for part, work, least in (("searching", "searching requesters", 1.6), ("seconds", "the whole run, unproven", 1)):
        one, two = ([each[part] for each in runs] for runs in zip(*turns, strict=True))
        ratios = ", ".join(f"{alone / shared:.2f}" for alone, shared in zip(one, two, strict=True))
        alone, shared = statistics.median(one), statistics.median(two)
        measured = f"{versus(shared, alone)}; by round {ratios}"
        yield Row(f"{USERS:,} stars, τ = 3, {work}: one worker ÷ two", measured, alone / shared, least)


def unlisted_reach() -> Iterator[Row]:
    case = generated(USERS, "uniform-")[1]
    held, unlisted = (_spread(case, 2, mode) for mode in ("held", "unlisted"))
    if held.json["revenue"] != unlisted.json["revenue"]:
        raise RuntimeError("the two kinds of reach disagree")
    work = f"{USERS:,} deep, τ = 3, two workers: leaving the reach to them ÷ holding it"
    seconds = unlisted.json["seconds"], held.json["seconds"]
    yield Row(work, versus(*seconds), seconds[0] / seconds[1], most=2)
    measured = f"{unlisted.peak_bytes / 1e9:.2f} GB against {held.peak_bytes / 1e9:.2f} GB"
    yield Row("The same: the peak memory of any process", measured, unlisted.peak_bytes / held.peak_bytes, most=0.75)


def _spread(case: Case, workers: int, mode: str) -> Run:
    return run(script("spread", case.edges, case.market, case.budget, workers, mode), limit=150)
