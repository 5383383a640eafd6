"""Targets on a real Neo4j, started for the purpose."""

import socket
import statistics
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import svneo
from benchmarks.inputs import GENERATED, SLASHDOT_DEEP, SLASHDOT_THIN, generated, proven
from benchmarks.measure import SVNEO, Row, run, script, side_by_side, versus
from benchmarks.release import FIRST, as_released


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def server(kept_in: Path | None = None, heap: str = "2g") -> Iterator[dict[str, str]]:
    with tempfile.TemporaryDirectory() as home:
        local = svneo.LocalServer(kept_in or home)
        local.up(bolt_port=free_port(), http_port=free_port(), heap=heap)
        try:
            status = local.status()
            yield {"NEO4J_URI": status.uri, "NEO4J_USERNAME": status.username, "NEO4J_PASSWORD": status.password}
        finally:
            local.down()


@contextmanager
def million_users() -> Iterator[dict[str, str]]:
    """Start a server that has the graph of a million users. The graph is imported once, and kept."""
    home = GENERATED / "neo4j-1000000"
    with server(home, heap="4g") as env:
        if not (home / "loaded").exists():
            run([SVNEO, "import", generated(1_000_000)[1].edges], env, limit=3600)
            (home / "loaded").touch()
        yield env


def neo4j() -> Iterator[Row]:
    with server() as env:
        yield _loading(env)
        for name, case in (("deep", SLASHDOT_DEEP), ("thin", SLASHDOT_THIN)):
            run([SVNEO, "market", "import", case.market], env)
            price = [SVNEO, "price", "--budget", case.budget, "--json"]
            ours, bare = side_by_side([*price, "--engine", "cypher"], script("bare_query", case.market), env=env)
            seconds, query = proven(case, ours).seconds, bare.json["seconds"]
            work = f"Slashdot {name}, `--engine cypher`: the whole run ÷ the bare query"
            yield Row(work, versus(seconds, query), seconds / query, most=1.5)
            yield from _estimates(f"Slashdot {name}", env, "export", "cypher")

        [auto] = side_by_side([*price, "--tau", 3], env=env, rounds=3)
        cypher = run([*price, "--tau", 3, "--engine", "cypher"], env)
        if auto.json | {"engine": "cypher"} != cypher.json:
            raise RuntimeError("the engines disagree")
        work = "Slashdot thin, τ = 3: `cypher` ÷ `auto`"
        yield Row(work, versus(auto.seconds, cypher.seconds), cypher.seconds / auto.seconds, least=10)


def neo4j_million() -> Iterator[Row]:
    case = generated(1_000_000, "uniform-")[1]
    price = [SVNEO, "price", "--budget", case.budget, "--save", "--json"]
    with million_users() as env:
        run([SVNEO, "market", "import", case.market, "--overwrite"], env)
        run(price, env)  # It warms the server.
        ours, theirs = (
            proven(case, each) for each in side_by_side(price, as_released(price, FIRST), rounds=3, env=env)
        )
        estimates = list(_estimates("Million deep", env, "export"))
        for _ in range(7):
            run([SVNEO, "runs", "delete", "latest"], env)
    work = f"Million deep in Neo4j, `price --save`: {FIRST} ÷ now"
    yield Row(work, versus(ours.seconds, theirs.seconds), theirs.seconds / ours.seconds, least=2)
    yield from estimates


def _estimates(work: str, env: dict[str, str], *ways: str) -> Iterator[Row]:
    for way, (estimate, seconds) in run(script("engine_choice", *ways), env).json.items():
        factor = max(estimate / seconds, seconds / estimate)
        yield Row(f"{work}, {way}: how far off `auto`'s estimate is", versus(estimate, seconds), factor, most=2)


def _loading(env: dict[str, str]) -> Row:
    """Each load goes into an emptied database. The first round only warms the server; ours is left in place."""
    commands = script("plain_load", SLASHDOT_THIN.edges), [SVNEO, "import", SLASHDOT_THIN.edges]
    seconds: list[list[float]] = [[], []]
    for _ in range(4):
        for command, times in zip(commands, seconds, strict=True):
            run(script("empty"), env)
            times.append(run(command, env).seconds)
    plain, ours = (statistics.median(times[1:]) for times in seconds)
    return Row("Importing Slashdot ÷ a plain `CREATE` load", versus(ours, plain), ours / plain, most=1.3)
