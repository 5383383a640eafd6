"""The published graphs, against optima that were worked out independently."""

import csv
import json
import subprocess
import sys
from fractions import Fraction

import pytest

import svneo
from tests.oracle import Oracle
from tests.support import DATA, cli_json, needs_data

pytestmark = needs_data

CASES = json.loads((DATA / "expected.json").read_text()) if DATA.is_dir() else []
PAPERS_GRAPHS = [
    "out.moreno_oz_oz",
    "out.moreno_blogs_blogs",
    pytest.param("politician_edges.csv", marks=pytest.mark.long),
    "dblp_coauthor.txt",
]


def options(case):
    return "--tau", case["tau"], "--budget", case["budget"], "--alpha", case["alpha"]


def graph_file(case):
    return DATA / case["graph"], *["--undirected"] * case["undirected"]


def on_files(case, *more):
    return cli_json("price", "--edges", *graph_file(case), "--market", DATA / case["market"], *options(case), *more)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['market']}-{case['tau']}")
def test_the_optimum_is_found_and_proved(case):
    result = on_files(case)
    assert result["proven_optimal"]
    assert [result[name] for name in ("revenue", "price", "improvement")] == [
        case[name] for name in ("revenue", "price", "improvement")
    ]
    shares = {str(hire["user"]): hire["contribution"] for hire in result["suppliers"]}
    if shares.keys() == case["contributions"].keys():  # Another set may tie.
        assert shares == pytest.approx(case["contributions"], abs=1e-6)

    grid = on_files(case, "--search", "grid")
    assert grid["revenue"] == pytest.approx(case["greedy_grid_0.025_revenue"], rel=0.01)
    assert case["revenue"] <= grid["upper_bound"] <= 1.1 * case["revenue"]


def oracle_of(case):
    lines = (line.replace(",", " ").split() for line in (DATA / case["graph"]).read_text().splitlines())
    edges = [(int(line[0]), int(line[1])) for line in lines if line[0].isdigit()]
    edges += [(b, a) for a, b in edges if case["undirected"]]
    sides = {"requester": {}, "supplier": {}}
    for row in csv.DictReader((DATA / case["market"]).read_text().splitlines()):
        sides[row["role"]][int(row["user"])] = row["valuation"]
    return Oracle(edges, *sides.values(), case["tau"], case["alpha"])


@pytest.mark.parametrize("name", PAPERS_GRAPHS)
def test_the_papers_method_on_a_live_server(database, name):
    cases = [case for case in CASES if case["graph"] == f"graphs/{name}"]
    assert len(cases) == 4
    cli_json("import", *graph_file(cases[0]))
    for case in cases:
        cli_json("market", "import", DATA / case["market"])
        live = cli_json("price", "--engine", "cypher", "--search", "grid", *options(case))
        assert live == on_files(case, "--search", "grid") | {"engine": "cypher"}
        assert live["revenue"] == pytest.approx(case["greedy_grid_0.025_revenue"], rel=0.01)

        oracle, price = oracle_of(case), Fraction(str(live["price"]))
        hired = [hire["user"] for hire in live["suppliers"]]
        gains = oracle.gains(price, hired)
        assert len(hired) <= case["budget"]
        assert set(hired) <= set(oracle.willing(price))
        assert {sale["user"]: sale["gain"] for sale in live["requesters"]} == gains
        assert live["revenue"] == float((1 - oracle.alpha) * price * sum(gains.values()))


def test_a_generated_graph_of_a_hundred_thousand_users(tmp_path):
    """The benchmarks check the million-user optima."""
    subprocess.run([sys.executable, DATA / "make_large.py", tmp_path, "100000"], check=True)
    for market, budget, revenue in (("thin", 4, 66335.2776), ("deep", 20, 472872.75132)):
        result = svneo.price(tmp_path / "edges.csv", tmp_path / f"{market}.csv", budget=budget)
        assert (result.revenue, result.proven_optimal) == (revenue, True)
