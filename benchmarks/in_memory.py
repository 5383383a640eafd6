"""Targets that need no server."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.inputs import generated, proven
from benchmarks.measure import SVNEO, Row, run, script, side_by_side, versus


def start() -> Iterator[Row]:
    ours, bare = side_by_side([SVNEO, "--help"], [sys.executable, "-c", "import typer, rich.console"], rounds=21)
    yield Row(
        "`svneo --help` ÷ importing Typer and Rich",
        versus(ours.seconds, bare.seconds),
        ours.seconds / bare.seconds,
        most=2,
    )


def stars() -> Iterator[Row]:
    cases = *generated(100_000), *generated(1_000_000)
    small, _, thin, deep = map(proven, cases, side_by_side(*(case.ours() for case in cases), rounds=3))
    yield Row("Million stars: deep ÷ thin", versus(deep.seconds, thin.seconds), deep.seconds / thin.seconds, most=2)

    few, many = (run(script("workload", case.edges, case.market)).json for case in cases[::2])
    times, sizes = (
        versus(thin.seconds, small.seconds),
        f"{thin.peak_bytes / 1e6:.0f} MB against {small.peak_bytes / 1e6:.0f} MB",
    )
    growth = "100,000 → 1,000,000 users, stars: "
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
    for kind, timed in (
        ("integer ids", runs[0].json),
        ("text ids", run(script("read", "svneo", _with_text_ids(edges))).json),
    ):
        checks, rest = timed["checks"], timed["seconds"] - timed["checks"]
        yield Row(
            f"The same, {kind}: the checks against misreading ÷ the rest", versus(checks, rest), checks / rest, most=0.1
        )


def _with_text_ids(edges: Path) -> Path:
    if not (path := edges.with_name("text-edges.csv")).exists():
        header, _, rows = edges.read_bytes().partition(b"\n")
        path.write_bytes(header + b"\nu" + rows.rstrip().replace(b",", b",u").replace(b"\n", b"\nu") + b"\n")
    return path


def kernels() -> Iterator[Row]:
    case = generated(1_000_000, "uniform-")[0]
    for hops, used, other in ((2, "single-source", "multi-source"), (3, "multi-source", "single-source")):
        timed = run(script("kernels", case.edges, case.market, hops)).json
        work = f"Million, τ = {hops}, 512 roots: {other} search ÷ {used} search"
        yield Row(work, versus(timed[used], timed[other]), timed[other] / timed[used], least=1)
