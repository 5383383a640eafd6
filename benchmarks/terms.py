"""Plans under caps and limits: what they earn against a plain method, how far from the bound, and in what time."""

import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.inputs import DATA, generated, with_floors
from benchmarks.measure import Row, run, side_by_side, versus
from benchmarks.release import SECOND, as_released

TERMS = DATA / "terms"
SECONDS = 15


def terms() -> Iterator[Row]:
    """Prints a table of its own for the cases, after the rows."""
    cases, floors = zip(*with_floors(TERMS), strict=True)
    run(cases[0].ours())  # It compiles the kernels.
    runs = [run(case.ours()) for case in cases]
    gains = [done.json["revenue"] / floor for done, floor in zip(runs, floors, strict=True)]
    gaps = [done.gap for done in runs]
    slowest = max(done.seconds for done, case in zip(runs, cases, strict=True) if case.budget == 4)
    for work, gain, least in (("the worst", min(gains), 1), ("the mean", statistics.mean(gains), 1.03)):
        yield Row(
            f"{len(cases)} markets with terms: revenue ÷ the plain method's, {work}", f"{gain - 1:+.1%}", gain, least
        )
    median = statistics.median(gaps)
    yield Row("The same: upper bound ÷ revenue, the median", f"{median:+.1%}", 1 + median, most=1.05)
    widest = max(gap for gap, case in zip(gaps, cases, strict=True) if case.budget == 20)
    yield Row("The same, at a budget of 20: the widest gap ÷ 8%", f"{widest:.1%}", widest / 0.08, most=1)
    yield Row(f"The same, at a budget of 4: the slowest ÷ {SECONDS} s", f"{slowest:.3g} s", slowest / SECONDS, most=1)
    print("\n| Market | Budget | Above the plain method | Gap | Seconds |\n|---|--:|--:|--:|--:|")
    for case, done, gain, gap in zip(cases, runs, gains, gaps, strict=True):
        print(f"| {case.market.stem} | {case.budget} | {gain - 1:.1%} | {gap:.1%} | {done.seconds:.1f} |")
    print()


def default_budget() -> Iterator[Row]:
    cases = [case for case, _ in with_floors(TERMS) if case.budget == 4]
    commands = [(case.ours(), as_released(case.ours(), SECOND)) for case in cases]
    side_by_side(*commands[2], rounds=1)  # It compiles the kernels.
    pairs = [side_by_side(*pair, rounds=3) for pair in commands]
    for name, pick, most in (("median", statistics.median, 0.02), ("widest", max, 0.08)):
        ours, theirs = (pick(done.gap for done in side) for side in zip(*pairs, strict=True))
        work = f"{len(cases)} markets with terms, b = 4: the {name} gap ÷ {most:.0%}"
        yield Row(work, f"{ours:.1%}; {SECOND} has {theirs:.1%}", ours / most, most=1)
    slow, its_peer = max(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)
    work = f"The same: time ÷ that of {SECOND}, the worst"
    yield Row(work, versus(slow.seconds, its_peer.seconds), slow.seconds / its_peer.seconds, most=5)
    earned = min(ours.json["revenue"] / theirs.json["revenue"] for ours, theirs in pairs)
    yield Row(f"The same: revenue ÷ that of {SECOND}, the worst", f"{earned - 1:+.2%}", earned, least=1)


def terms_at_scale() -> Iterator[Row]:
    free = generated(1_000_000, "uniform-")[1]
    bound = free._replace(market=_with_terms(free.market))
    ours, without = side_by_side(bound.ours(), free.ours(), rounds=3)
    measured = f"{versus(ours.seconds, without.seconds)}; a gap of {ours.gap:.1%}"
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
