"""Plans under caps and limits: what they earn against a plain method, how far from the bound, and in what time."""

import json
import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.inputs import DATA, Case, generated
from benchmarks.measure import Row, run, side_by_side, versus

TERMS = DATA / "terms"
SECONDS = 15


def terms() -> Iterator[Row]:
    """Prints a table of its own for the cases, after the rows."""
    floors = json.loads((TERMS / "floors.json").read_text())
    cases = [
        Case(DATA / "graphs" / each["graph"], TERMS / each["market"], each["budget"], None, each["undirected"])
        for each in floors
    ]
    run(cases[0].ours())  # It compiles the kernels.
    runs = [run(case.ours()) for case in cases]
    gains = [done.json["revenue"] / each["floor"] for done, each in zip(runs, floors, strict=True)]
    gaps = [done.json["upper_bound"] / done.json["revenue"] - 1 for done in runs]
    slowest = max(done.seconds for done, case in zip(runs, cases, strict=True) if case.budget == 4)
    for work, gain, least in (("the worst", min(gains), 1), ("the mean", statistics.mean(gains), 1.03)):
        yield Row(
            f"{len(cases)} markets with terms: revenue ÷ the plain method's, {work}", f"{gain - 1:+.1%}", gain, least
        )
    median = statistics.median(gaps)
    yield Row("The same: upper bound ÷ revenue, the median", f"{median:+.1%}", 1 + median, most=1.05)
    yield Row(f"The same, at a budget of 4: the slowest ÷ {SECONDS} s", f"{slowest:.3g} s", slowest / SECONDS, most=1)
    print("\n| Market | Budget | Above the plain method | Gap | Seconds |\n|---|--:|--:|--:|--:|")
    for case, done, gain, gap in zip(cases, runs, gains, gaps, strict=True):
        print(f"| {case.market.stem} | {case.budget} | {gain - 1:.1%} | {gap:.1%} | {done.seconds:.1f} |")
    print()


def terms_at_scale() -> Iterator[Row]:
    free = generated(1_000_000, "uniform-")[1]
    bound = free._replace(market=_with_terms(free.market))
    ours, without = side_by_side(bound.ours(), free.ours(), rounds=3)
    if ours.json["timed_out"]:
        raise RuntimeError("the time limit ended the run")
    gap = ours.json["upper_bound"] / ours.json["revenue"] - 1
    measured = f"{versus(ours.seconds, without.seconds)}; a gap of {gap:.1%}"
    yield Row("Million deep, with caps and limits ÷ without", measured, ours.seconds / without.seconds, most=5)
    yield Row("The same: peak memory ÷ 2 GB", f"{ours.peak_bytes / 1e9:.2f} GB", ours.peak_bytes / 2e9, most=1)


def _with_terms(path: Path) -> Path:
    """Log-normal, with a median cap of 30 and a median limit of 100."""
    market, random = pd.read_csv(path, dtype=str), np.random.default_rng(0)
    factors, is_requester = pd.Series(random.lognormal(0, 1, len(market))), market.role == "requester"
    market["max_spend"] = (30 * factors).round(2).where(is_requester)
    market["max_follows"] = (100 * factors).round().astype("Int64").mask(is_requester)
    market.to_csv(target := path.with_stem(f"{path.stem}-terms"), index=False)
    return target
