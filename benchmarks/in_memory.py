"""Targets that need no server."""

import sys
from collections.abc import Iterator

from benchmarks.inputs import FACEBOOK_DEEP, SLASHDOT_DEEP, SLASHDOT_THIN, Case, generated
from benchmarks.measure import SVNEO, Row, Run, run, script, side_by_side, versus


def proven(case: Case, ours: Run) -> Run:
    """A quick wrong answer is no result."""
    if not ours.json["proven_optimal"] or ours.json["revenue"] != case.best_revenue:
        raise RuntimeError(f"{case.market}: {ours.json['revenue']} is not the proven {case.best_revenue}")
    return ours


def against_peer(work: str, ours: Run, peer: Run, least: float) -> Row:
    earned = peer.json["revenue"] / ours.json["revenue"]
    if not 0.8 < earned < 1.01:
        raise RuntimeError(f"{work}: the peer earns {earned:.0%} of our revenue, so it did another job")
    measured = f"{versus(ours.seconds, peer.seconds)}; the peer earns {earned:.1%}"
    return Row(f"{work}: the peer's time ÷ ours", measured, peer.seconds / ours.seconds, least=least)


def start() -> Iterator[Row]:
    ours, bare = side_by_side([SVNEO, "--help"], [sys.executable, "-c", "import typer, rich.console"], rounds=21)
    yield Row(
        "`svneo --help` ÷ importing Typer and Rich",
        versus(ours.seconds, bare.seconds),
        ours.seconds / bare.seconds,
        most=2,
    )


def public() -> Iterator[Row]:
    ours, peer = side_by_side(SLASHDOT_THIN.ours(), SLASHDOT_THIN.peer())
    yield against_peer("Slashdot thin, proven", proven(SLASHDOT_THIN, ours), peer, 4)
    grid, ours, peer = side_by_side(SLASHDOT_DEEP.ours("--search", "grid"), SLASHDOT_DEEP.ours(), SLASHDOT_DEEP.peer())
    yield against_peer("Slashdot deep, grid", grid, peer, 4)
    yield against_peer("Slashdot deep, proven", proven(SLASHDOT_DEEP, ours), peer, 1.5)
    ours, peer = side_by_side(FACEBOOK_DEEP.ours(), FACEBOOK_DEEP.peer())
    yield against_peer("Facebook deep, proven", proven(FACEBOOK_DEEP, ours), peer, 1.5)


def large() -> Iterator[Row]:
    cases = *generated(100_000), *generated(1_000_000)
    small, _, thin, deep = map(proven, cases, side_by_side(*(case.ours() for case in cases), rounds=3))
    yield against_peer("Million thin, proven", thin, run(cases[2].peer()), 10)
    peak = max(thin.peak_bytes, deep.peak_bytes) / 1e9
    yield Row("Million, thin or deep: peak memory ÷ 2 GB", f"{peak:.2f} GB", peak / 2, most=1)
    yield Row("Million deep, proven ÷ thin", versus(deep.seconds, thin.seconds), deep.seconds / thin.seconds, most=2)

    few, many = (run(script("workload", case.edges, case.market)).json for case in cases[::2])
    times, sizes = (
        versus(thin.seconds, small.seconds),
        f"{thin.peak_bytes / 1e6:.0f} MB against {small.peak_bytes / 1e6:.0f} MB",
    )
    growth = "100,000 → 1,000,000 users: "
    yield Row(
        growth + "time, within that of edges visited",
        times,
        thin.seconds / small.seconds,
        most=many["visits"] / few["visits"],
    )
    yield Row(
        growth + "memory, within that of edges",
        sizes,
        thin.peak_bytes / small.peak_bytes,
        most=many["edges"] / few["edges"],
    )


def reading() -> Iterator[Row]:
    edges = generated(1_000_000)[0].edges
    runs = side_by_side(script("read", "svneo", edges), script("read", "plain", edges))
    ours, plain = (each.json["seconds"] for each in runs)
    yield Row("Reading 20 million edges ÷ PyArrow and `factorize`", versus(ours, plain), ours / plain, most=1.5)


def kernels() -> Iterator[Row]:
    case = generated(1_000_000)[0]
    for hops in (2, 3):
        timed = run(script("kernels", case.edges, case.market, hops)).json
        ours, other = (timed["singly"], timed["in_lanes"])[:: 1 if hops == 2 else -1]
        work = "bit-parallel BFS ÷ the plain BFS in use" if hops == 2 else "plain BFS ÷ the bit-parallel BFS in use"
        yield Row(f"Million, τ = {hops}: {work}", versus(ours, other), other / ours, least=1)
