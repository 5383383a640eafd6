"""Checking, applying, reverting and settling a saved run."""

import statistics
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from benchmarks.inputs import SLASHDOT_DEEP, Case, generated
from benchmarks.measure import SVNEO, Row, run, script, side_by_side, versus
from benchmarks.on_neo4j import server

RUNS = SVNEO, "runs"


def settling() -> Iterator[Row]:
    for name, case in (("Slashdot deep", SLASHDOT_DEEP), ("200,000 deep", generated(200_000, "uniform-")[1])):
        with server() as env:
            run([SVNEO, "import", case.edges], env)
            run([SVNEO, "market", "import", case.market], env)
            yield from _campaign(name, case, env)


def applying() -> Iterator[Row]:
    """Twenty suppliers follow 50,000 requesters. The first round only warms the server."""
    case = generated(200_000, "uniform-")[1]
    with server() as env, tempfile.TemporaryDirectory() as folder:
        market, plan = Path(folder, "market.csv"), Path(folder, "plan.csv")
        roles = pd.Series(range(200_000)).sample(50_020, random_state=0).to_frame("user")
        roles.assign(role=["supplier"] * 20 + ["requester"] * 50_000, valuation=[0] * 20 + [1] * 50_000).to_csv(
            market, index=False
        )
        run([SVNEO, "import", case.edges], env)
        run([SVNEO, "price", "--market", market, "--budget", 20, "--save", "--follows", plan], env)
        plain = [script("plain_follows", verb, plan) for verb in ("create", "delete")]
        commands = [*RUNS, "apply", "latest"], [*RUNS, "revert", "latest"], *plain
        rounds = [[run(command, env).seconds for command in commands] for _ in range(3)]
    apply, revert, create, delete = map(statistics.mean, zip(*rounds[1:], strict=True))
    yield Row(
        "Applying a million follows, with its checks ÷ plain `CREATE`", versus(apply, create), apply / create, most=1.5
    )
    yield Row("Reverting them ÷ plain `DELETE`", versus(revert, delete), revert / delete, most=1.5)


def _campaign(name: str, case: Case, env: Mapping[str, str]) -> Iterator[Row]:
    price = [SVNEO, "price", "--budget", case.budget, "--json"]
    quote = run([*price, "--save"], env).json

    def row(work: str, ours: float, pricing: float) -> Row:
        return Row(f"{name}: `{work}` ÷ pricing with `auto`", versus(ours, pricing), ours / pricing, most=1.5)

    run(check := [*RUNS, "apply", "latest", "--dry-run"], env)  # It compiles a kernel.
    checked, priced = side_by_side(check, price, rounds=3, env=env)
    yield row("apply --dry-run", checked.seconds, priced.seconds)
    run([*RUNS, "apply", "latest"], env)
    [tally] = side_by_side([*RUNS, "settle", "latest", "--dry-run", "--json"], rounds=3, env=env)
    final = run([*RUNS, "settle", "latest", "--json"], env)
    if not quote["revenue"] == tally.json["revenue"] == final.json["revenue"]:
        raise RuntimeError("a plan that was carried out whole is not billed whole")
    yield row("settle --dry-run", tally.seconds, priced.seconds)
    yield row("settle", final.seconds, priced.seconds)
