"""Pricing and reading the books after a year of runs, and what keeping them adds to saving and settling."""

import statistics
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from benchmarks.inputs import generated
from benchmarks.measure import SVNEO, Command, Row, run, script, side_by_side, versus
from benchmarks.on_neo4j import server
from benchmarks.release import SECOND, as_released

USERS, REQUESTERS, BUDGET = 200_000, 12_500, 4
RUNS = SVNEO, "runs"


def books() -> Iterator[Row]:
    with server() as env, tempfile.TemporaryDirectory() as folder:
        run([SVNEO, "import", generated(USERS, "uniform-")[1].edges], env)
        yield from against_the_release(env)
        yield from after_a_year(fill_a_year(Path(folder), env), Path(folder), env)


def against_the_release(env: Mapping[str, str]) -> Iterator[Row]:
    """Each round leaves no run and no follow behind, so that both programs always meet the same database."""
    run([SVNEO, "market", "import", generated(USERS, "uniform-")[1].market], env)
    for name, terms in ("without terms", []), ("with terms", ["--max-spend", 300, "--max-follows", 2500]):
        rounds = [[_month(terms, env, released=released) for released in (False, True)] for _ in range(4)]
        for at, work in enumerate(("price --save", "settle")):
            ours, theirs = (statistics.median(each[side][at] for each in rounds[1:]) for side in (0, 1))
            yield Row(f"`{work}` {name} ÷ {SECOND}", versus(ours, theirs), ours / theirs, most=1.5)


def _month(terms: Command, env: Mapping[str, str], *, released: bool) -> tuple[float, float]:
    def command(*words: object) -> Command:
        return as_released([SVNEO, *words], SECOND) if released else [SVNEO, *words]

    priced = run(command("price", "--budget", 20, *terms, "--save", "--json"), env)
    run(command("runs", "apply", "latest", "--force", "--follow-property", "benchmark=true"), env)
    settled = run(command("runs", "settle", "latest", "--json"), env)
    if settled.json["revenue"] != priced.json["revenue"]:
        raise RuntimeError("a plan that was carried out whole is not billed whole")
    run([*RUNS, "delete", "latest", "--forget"], env)
    run(script("remove_marked_follows"), env)
    return priced.seconds, settled.seconds


def fill_a_year(folder: Path, env: Mapping[str, str]) -> int:
    """Twelve settled runs and an open one, of 50,000 follows each. Returns a requester who is in them all."""
    users = pd.Series(range(USERS)).sample(REQUESTERS + 20_000, random_state=0).to_frame("user")
    is_requester = pd.Series(range(len(users)), users.index) < REQUESTERS
    market = users.assign(role=is_requester.map({True: "requester", False: "supplier"}), valuation=is_requester * 1)
    market.to_csv(folder / "market.csv", index=False)
    run([SVNEO, "market", "import", folder / "market.csv"], env)
    for month in range(1, 14):
        quote = run([SVNEO, "price", "--budget", BUDGET, "--campaign", month, "--save", "--json"], env).json
        if quote["follow_count"] != REQUESTERS * BUDGET:
            raise RuntimeError(f"run {month} has {quote['follow_count']} follows")
        run([*RUNS, "apply", "latest", "--force"], env)
        if month < 13:
            run([*RUNS, "settle", "latest"], env)
    return int(market.user.iloc[0])


def after_a_year(user: int, folder: Path, env: Mapping[str, str]) -> Iterator[Row]:
    price = [SVNEO, "price", "--budget", BUDGET, "--json"]
    ours, bare = side_by_side(price, [*price, "--no-books"], rounds=3, env=env)
    if ours.json["books"]["sold_follows"] < 0.99 * 12 * REQUESTERS * BUDGET:  # A few existed before.
        raise RuntimeError("pricing did not read the books")
    yield Row(
        "`price` after a year ÷ `--no-books`", versus(ours.seconds, bare.seconds), ours.seconds / bare.seconds, most=1.5
    )

    ours, bare = side_by_side([SVNEO, "books", "--user", user], [*RUNS, "list"], rounds=9, env=env)
    yield Row("`books --user` ÷ `runs list`", versus(ours.seconds, bare.seconds), ours.seconds / bare.seconds, most=2)

    lines = [SVNEO, "books", "--lines", folder / "lines.csv"]
    third = run([SVNEO, "books", "--json"], env).json["runs"][3]["since"]
    year, part = side_by_side(lines, [*lines, "--until", third.replace("+", ".999999+")], rounds=3, env=env)
    yield Row(
        "`books --lines`, 600,000 lines: peak memory ÷ 1 GB",
        f"{year.peak_bytes / 1e9:.2f} GB",
        year.peak_bytes / 1e9,
        most=1,
    )
    yield Row("The same ÷ 200,000 lines", versus(year.seconds, part.seconds), year.seconds / part.seconds, most=3)
