"""Pricing and reading the books after a year of runs, and what the books add to saving and settling."""

import statistics
import tempfile
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.inputs import drawn, generated
from benchmarks.measure import SVNEO, Command, Row, run, script, side_by_side, versus
from benchmarks.on_neo4j import million_users, server
from benchmarks.release import LATEST, as_released

USERS, REQUESTERS, BUDGET = 200_000, 12_500, 4
RUNS = SVNEO, "runs"


def books() -> Iterator[Row]:
    with server() as env, tempfile.TemporaryDirectory() as folder:
        run([SVNEO, "import", generated(USERS, "uniform-")[1].edges], env)
        yield from against_the_release(env)
        requester = fill_a_year(Path(folder), env)
        yield from after_a_year(requester, Path(folder), env)
        yield from receipts(requester, Path(folder), env)
        yield erasing(env)


def settling_a_million() -> Iterator[Row]:
    cases = {
        "without terms, budget 20": generated(1_000_000, "uniform-")[1],
        "`--budget all`": drawn(1_000_000, "supply-short"),
    }
    with million_users() as env:
        for name, case in cases.items():
            run([SVNEO, "market", "import", case.market, "--overwrite"], env)
            ours, theirs = _months(["--budget", case.budget], env, rounds=2)
            yield Row(
                f"Million, {name}: `settle` ÷ {LATEST}",
                versus(ours.settling, theirs.settling),
                ours.settling / theirs.settling,
                most=1.5,
            )
            yield Row(
                "Its receipt: bytes ÷ billed viewers",
                f"{ours.receipt_bytes / 1e6:.1f} MB for {ours.viewers:,}",
                ours.receipt_bytes / ours.viewers,
            )


def against_the_release(env: Mapping[str, str]) -> Iterator[Row]:
    run([SVNEO, "market", "import", generated(USERS, "uniform-")[1].market], env)
    for name, terms in ("without terms", []), ("with terms", ["--max-spend", 300, "--max-follows", 2500]):
        ours, theirs = _months(["--budget", 20, *terms], env, rounds=3)
        for work, now, then in (
            ("price --save", ours.saving, theirs.saving),
            ("settle", ours.settling, theirs.settling),
        ):
            yield Row(f"`{work}` {name} ÷ {LATEST}", versus(now, then), now / then, most=1.3)


class _Month(NamedTuple):
    """The seconds that settling and saving one run took, and the size of the run."""

    settling: float
    saving: float
    viewers: int
    receipt_bytes: int


def _months(options: Command, env: Mapping[str, str], *, rounds: int) -> list[_Month]:
    """Let this version and the release take turns, and return each one's quickest month. The first turn compiles."""
    turns = [[_month(options, env, released=released) for released in (False, True)] for _ in range(rounds)]
    return [_Month(*map(min, zip(*months, strict=True))) for months in zip(*turns, strict=True)]


def _month(options: Command, env: Mapping[str, str], *, released: bool) -> _Month:
    """A month leaves no run and no follow behind, so that both programs always meet the same database."""

    def command(*words: object) -> Command:
        return as_released([SVNEO, *words], LATEST) if released else [SVNEO, *words]

    priced = run(command("price", *options, "--save", "--json"), env)
    run(command("runs", "apply", "latest", "--force", "--follow-property", "benchmark=true"), env)
    settled = run(command("runs", "settle", "latest", "--json"), env)
    if settled.json["revenue"] != priced.json["revenue"]:
        raise RuntimeError("a plan that was carried out whole is not billed whole")
    receipt_bytes = run(script("receipt_size"), env).json
    run([*RUNS, "delete", "latest", "--forget"], env)
    run(script("remove_marked_follows"), env)
    return _Month(settled.seconds, priced.seconds, settled.json["improvement"], receipt_bytes)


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


def receipts(requester: int, folder: Path, env: Mapping[str, str]) -> Iterator[Row]:
    """All the year's receipts would have billions of rows, so the long files are those of two suppliers."""
    of_user = [SVNEO, "books", "--user", requester]
    ours, bare = side_by_side([*of_user, "--receipts", folder / "receipts.csv"], of_user, env=env)
    ratio = ours.seconds / bare.seconds
    yield Row("`books --user --receipts` ÷ `books --user`", versus(ours.seconds, bare.seconds), ratio, most=3)

    accounts = run([SVNEO, "books", "--json"], env).json["accounts"]
    suppliers = sorted(
        (each["viewers"], each["user"]) for each in accounts if each["role"] == "supplier" and each["viewers"]
    )
    counting_rows = "bash", "-o", "pipefail", "-c", '"$0" books --user "$1" --receipts - | wc -l', SVNEO
    short, long = (run([*counting_rows, suppliers[place][1]], env) for place in (0, -1))
    yield Row(
        "`--receipts`: seconds per row, of a long file ÷ of a short file",
        f"{long.json:,} rows in {long.seconds:.1f} s, against {short.json:,} in {short.seconds:.1f} s",
        (long.seconds / long.json) / (short.seconds / short.json),
        most=1.1,
    )
    yield Row("The long file: peak memory ÷ 1 GB", f"{long.peak_bytes / 1e9:.2f} GB", long.peak_bytes / 1e9, most=1)


def erasing(env: Mapping[str, str]) -> Row:
    """Each erased user is a requester in every run of the year."""
    run([*RUNS, "settle", "latest"], env)
    accounts = run([SVNEO, "books", "--json"], env).json["accounts"]
    requesters = (account["user"] for account in accounts if account["role"] == "requester")

    def erase(count: int) -> float:
        users = list(islice(requesters, count))
        run(script("delete_users", *users), env)
        done = run([SVNEO, "erase", *users, "--json"], env)
        if len(done.json["accounts"]) != count:
            raise RuntimeError("not every user was erased")
        return done.seconds

    one, thousand = map(statistics.median, zip(*((erase(1), erase(1000)) for _ in range(3)), strict=True))
    return Row("`erase` of 1,000 users after a year ÷ of one user", versus(thousand, one), thousand / one, most=2)
