"""`--budget all`: what it earns against a plain method, how far from the bound, and in what time and memory."""

import math
import statistics
from collections.abc import Iterator

from benchmarks.inputs import DATA, KINDS, Case, drawn, with_floors
from benchmarks.measure import SVNEO, Command, Row, once, run, script, side_by_side, versus
from benchmarks.on_neo4j import million_users

WHOLE = DATA / "whole"


def whole() -> Iterator[Row]:
    """Prints a table of its own for the cases, after the rows."""
    cases, floors = zip(*with_floors(WHOLE), strict=True)
    run(cases[0].ours())  # It compiles the kernels.
    runs = [run(case.ours()) for case in cases]
    gains = [done.json["revenue"] / floor for done, floor in zip(runs, floors, strict=True)]
    for work, gain, least in (("the worst", min(gains), 1), ("the mean", statistics.mean(gains), 1.04)):
        yield Row(f"{len(cases)} whole markets: revenue ÷ the peer's, {work}", f"{gain - 1:+.1%}", gain, least)
    median = statistics.median(done.gap for done in runs)
    yield Row("The same: upper bound ÷ revenue, the median", f"{median:+.1%}", 1 + median, most=1.08)
    for case in (case.plain() for case in cases if "slashdot" in case.market.name):
        run(_peer(case))
        ours, theirs = side_by_side(case.ours(), _peer(case), rounds=3)
        work = f"{case.market.stem}: time ÷ the peer's"
        yield Row(work, versus(ours.seconds, theirs.seconds), ours.seconds / theirs.seconds, most=5)
    print("\n| Market | Hires | Above the peer | Gap | Seconds |\n|---|--:|--:|--:|--:|")
    for case, done, gain in zip(cases, runs, gains, strict=True):
        hires = len(done.json["suppliers"])
        print(f"| {case.market.stem} | {hires:,} | {gain - 1:.1%} | {done.gap:.1%} | {done.seconds:.1f} |")
    print()


def whole_at_scale() -> Iterator[Row]:
    run(_peer(small := drawn(100_000, "supply-short")))
    run(small.ours())
    for kind in KINDS:
        case = drawn(1_000_000, kind)
        ours, theirs = once(*case.ours()), run(_peer(case))
        earned = ours.json["revenue"] / float(theirs.output.split()[0])
        yield Row(
            f"Million, {kind}: time ÷ the peer's",
            versus(ours.seconds, theirs.seconds),
            ours.seconds / theirs.seconds,
            most=1,
        )
        yield Row(
            "The same: revenue ÷ the peer's",
            f"{earned - 1:+.1%}, with {len(ours.json['suppliers']):,} hires",
            earned,
            1,
        )
        yield Row("The same: upper bound ÷ revenue", f"{ours.gap:+.1%}", 1 + ours.gap, most=1.1)
        yield Row("The same: peak memory ÷ 2 GB", f"{ours.peak_bytes / 1e9:.2f} GB", ours.peak_bytes / 2e9, most=1)
    large, small_run = once(*drawn(1_000_000, "supply-short").ours()), run(small.ours())
    work = "100,000 → 1,000,000 users, within the growth of the edges"
    yield Row(f"{work}: time", versus(large.seconds, small_run.seconds), large.seconds / small_run.seconds, most=10)
    sizes = f"{large.peak_bytes / 1e9:.2f} GB against {small_run.peak_bytes / 1e9:.2f} GB"
    yield Row(f"{work}: memory", sizes, large.peak_bytes / small_run.peak_bytes, most=10)


def time_limits() -> Iterator[Row]:
    """The clock starts with the first price that is tried, when the graph has been read and searched."""
    slashdot = Case(DATA / "graphs" / "soc-Slashdot0902.txt.gz", WHOLE / "slashdot-supply-short.csv", 0, None)
    million = drawn(1_000_000, "supply-short")
    for name, case, budget, limit in (
        ("Slashdot", slashdot, 40, 5),
        ("Slashdot", slashdot, 2000, 2),
        ("Million", million, "all", 10),
    ):
        done = run(script("limited", case.edges, case.market, budget, limit)).json
        work = f"{name}, supply-short, `--budget {budget} --time-limit {limit}`: time ÷ the limit"
        yield Row(work, f"{done['seconds']:.3g} s; a gap of {done['gap']:.0%}", done["seconds"] / limit, most=1.2)


def whole_in_neo4j() -> Iterator[Row]:
    case = drawn(1_000_000, "supply-short")
    with million_users() as env:
        run([SVNEO, "market", "import", case.market, "--overwrite"], env)
        price = [SVNEO, "price", "--budget", "all", "--json"]
        priced, saved = run(price, env), run([*price, "--save"], env)
        applied = run([SVNEO, "runs", "apply", "latest", "--follow-property", "benchmark=true"], env)
        settled = run([SVNEO, "runs", "settle", "latest", "--json"], env)
        run([SVNEO, "runs", "delete", "latest", "--forget"], env)
        run(script("remove_marked_follows"), env)
    if settled.json["revenue"] != saved.json["revenue"]:
        raise RuntimeError("a plan that was carried out whole is not billed whole")
    steps = {"saving": saved.seconds - priced.seconds, "applying": applied.seconds, "settling": settled.seconds}
    measured = ", ".join(f"{name} {seconds:.0f} s" for name, seconds in steps.items())
    peak = max(each.peak_bytes for each in (saved, applied, settled))
    yield Row(
        f"Million, {saved.json['follow_count']:,} follows: saving, applying and settling together ÷ pricing from Neo4j",
        f"{measured}, against {priced.seconds:.0f} s; at most {peak / 1e9:.1f} GB",
        math.fsum(steps.values()) / priced.seconds,
        most=3,
    )


def _peer(case: Case) -> Command:
    return script("best_fit", case.edges, case.market)
