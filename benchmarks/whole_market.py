"""`--budget all`: what it earns against a plain method, how far from the bound, and in what time and memory."""

import math
import statistics
from collections.abc import Iterator

from benchmarks.inputs import DATA, KINDS, Case, drawn, with_floors
from benchmarks.measure import SVNEO, Command, Row, once, run, script, side_by_side, versus
from benchmarks.on_neo4j import million_users
from benchmarks.release import LATEST, as_released

WHOLE = DATA / "whole"


def whole() -> Iterator[Row]:
    """Prints a table of its own for the cases, after the rows."""
    cases, floors = zip(*with_floors(WHOLE), strict=True)
    commands = [(case.ours(), as_released(case.ours(), LATEST)) for case in cases]
    side_by_side(*commands[1], rounds=1)  # It compiles the kernels.
    pairs = [side_by_side(*pair, rounds=1) for pair in commands]

    for name, pick, most in ("median", statistics.median, 0.02), ("widest", max, 0.05):
        gap, released_gap = (pick(done.gap for done in side) for side in zip(*pairs, strict=True))
        work = f"{len(cases)} whole markets: the {name} gap ÷ {most:.0%}"
        yield Row(work, f"{gap:.1%}; {LATEST} has {released_gap:.1%}", gap / most, most=1)
    gains = [ours.json["revenue"] / theirs.json["revenue"] for ours, theirs in pairs]
    for name, gain, least in ("worst", min(gains), 1), ("mean", statistics.mean(gains), 1.01):
        yield Row(f"The same: revenue ÷ that of {LATEST}, the {name}", f"{gain - 1:+.2%}", gain, least)
    slow, released = max(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)
    work = f"The same: time ÷ that of {LATEST}, the worst"
    yield Row(work, versus(slow.seconds, released.seconds), slow.seconds / released.seconds, most=5)

    slowest, case = max(zip((ours for ours, _ in pairs), cases, strict=True))
    sooner = run(case.ours("--gap", 0.05))
    work = f"{case.market.stem}: time with `--gap 0.05` ÷ without"
    yield Row(work, versus(sooner.seconds, slowest.seconds), sooner.seconds / slowest.seconds, most=1)

    print("\n| Market | Hires | Gap | Above the peer | Seconds |\n|---|--:|--:|--:|--:|")
    for case, (done, _), floor in zip(cases, pairs, floors, strict=True):
        hires = len(done.json["suppliers"])
        gain = done.json["revenue"] / floor - 1
        print(f"| {case.market.stem} | {hires:,} | {done.gap:.1%} | {gain:.1%} | {done.seconds:.1f} |")
    print()


def whole_at_scale() -> Iterator[Row]:
    small = drawn(100_000, "supply-short")
    side_by_side(small.ours(), as_released(small.ours(), LATEST), _peer(small), rounds=1)
    for kind in KINDS:
        yield from _million_users(kind)
    large, small_run = once(*drawn(1_000_000, "supply-short").ours()), run(small.ours())
    work = "100,000 → 1,000,000 users, within the growth of the edges"
    yield Row(f"{work}: time", versus(large.seconds, small_run.seconds), large.seconds / small_run.seconds, most=10)
    sizes = f"{large.peak_bytes / 1e9:.2f} GB against {small_run.peak_bytes / 1e9:.2f} GB"
    yield Row(f"{work}: memory", sizes, large.peak_bytes / small_run.peak_bytes, most=10)


def _million_users(kind: str) -> Iterator[Row]:
    case = drawn(1_000_000, kind)
    ours = once(*case.ours())
    peer = run(_peer(case))
    released = run(as_released(case.ours(), LATEST))
    work = f"Million, {kind}: time ÷ the peer's"
    yield Row(work, versus(ours.seconds, peer.seconds), ours.seconds / peer.seconds, most=1)
    earned = ours.json["revenue"] / float(peer.output.split()[0])
    hires = len(ours.json["suppliers"])
    yield Row("The same: revenue ÷ the peer's", f"{earned - 1:+.1%}, with {hires:,} hires", earned, least=1)
    earned = ours.json["revenue"] / released.json["revenue"]
    yield Row(f"The same: revenue ÷ that of {LATEST}", f"{earned - 1:+.2%}", earned, least=1)
    yield Row("The same: gap ÷ 4%", f"{ours.gap:.1%}; {LATEST} has {released.gap:.1%}", ours.gap / 0.04, most=1)
    yield Row("The same: peak memory ÷ 2 GB", f"{ours.peak_bytes / 1e9:.2f} GB", ours.peak_bytes / 2e9, most=1)


def time_limits() -> Iterator[Row]:
    """The clock starts with the first price that is tried, when the graph has been read and searched."""
    slashdot = Case(DATA / "graphs" / "soc-Slashdot0902.txt.gz", WHOLE / "slashdot-supply-short.csv", 0, None)
    million = drawn(1_000_000, "supply-short")
    for name, case, budget, limit in (
        ("Slashdot", slashdot, 40, 5),
        ("Slashdot", slashdot, 2000, 2),
        ("Slashdot", slashdot, "all", 5),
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
