"""What conditions cost, from a file and in Neo4j."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.inputs import SLASHDOT_DEEP, Case, generated
from benchmarks.measure import SVNEO, Row, run, script, side_by_side, versus
from benchmarks.on_neo4j import server

USERS, FOLLOWS = ("--where-user", "deleted != true"), ("--where-follow", "status = ACCEPTED")
VIEWERS = "--where-viewer", "last_seen >= 2026-04-01"


def conditions_on_files() -> Iterator[Row]:
    """One user in 20 is deleted, one follow in 10 is pending, and a quarter of the users are idle."""
    for name, kind in (("stars", ""), ("deep", "uniform-")):
        yield _on_file(name, generated(1_000_000, kind)[1])


def _on_file(name: str, case: Case) -> Row:
    folder = case.edges.with_name(f"conditions-{case.market.stem}")
    if not folder.is_dir():
        _write(case.edges, case.market, folder)
    dirty = case._replace(edges=folder / "edges.csv").ours("--users", folder / "users.csv", *USERS, *FOLLOWS)
    clean = case._replace(edges=folder / "clean-edges.csv", market=folder / "clean-market.csv").ours()
    ours, cleaned = side_by_side([*dirty, *VIEWERS], clean, rounds=3)
    if run(dirty).json["revenue"] != cleaned.json["revenue"] or not ours.json["proven_optimal"]:
        raise RuntimeError("the conditions do not give the cleaned graph")
    work = f"Million {name}, a condition of each kind ÷ the graph cleaned beforehand"
    return Row(work, versus(ours.seconds, cleaned.seconds), ours.seconds / cleaned.seconds, most=1.3)


def conditions_in_neo4j() -> Iterator[Row]:
    with server() as env:
        run([SVNEO, "import", SLASHDOT_DEEP.edges], env)
        run([SVNEO, "market", "import", SLASHDOT_DEEP.market], env)
        run(script("add_states"), env)
        revenues = set()
        for engine in ("cypher", "gds", "memory"):
            price = [SVNEO, "price", "--budget", SLASHDOT_DEEP.budget, "--engine", engine, "--json"]
            ours, plain = side_by_side([*price, *USERS, *FOLLOWS, *VIEWERS], price, rounds=3, env=env)
            revenues.add(ours.json["revenue"])
            work = f"Slashdot deep, `--engine {engine}`, a condition of each kind ÷ none"
            yield Row(work, versus(ours.seconds, plain.seconds), ours.seconds / plain.seconds, most=2)
        if len(revenues) > 1:
            raise RuntimeError("the engines disagree")


def _write(edges_file: Path, market_file: Path, folder: Path) -> None:
    edges, market, random = pd.read_csv(edges_file), pd.read_csv(market_file, dtype=str), np.random.default_rng(0)
    count = int(edges.to_numpy().max()) + 1
    deleted, accepted = random.random(count) < 0.05, random.random(len(edges)) >= 0.1
    seen = pd.Timestamp("2026-01-01", tz="UTC") + pd.to_timedelta(random.integers(0, 360 * 86_400, count), "s")
    draft = folder.with_suffix(".part")
    draft.mkdir(exist_ok=True)
    pd.DataFrame({"id": range(count), "deleted": deleted, "last_seen": seen}).to_csv(draft / "users.csv", index=False)
    edges.assign(status=np.where(accepted, "ACCEPTED", "PENDING")).to_csv(draft / "edges.csv", index=False)
    edges[accepted & ~deleted[edges.follower] & ~deleted[edges.followed]].to_csv(draft / "clean-edges.csv", index=False)
    market[~deleted[market.user.astype(int)]].to_csv(draft / "clean-market.csv", index=False)
    draft.rename(folder)
