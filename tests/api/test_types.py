"""What a type checker makes of a user's program."""

import subprocess
import sys

from tests.support import ROOT

PROGRAM = """
from pathlib import Path

import neo4j
import networkx as nx
import pandas as pd

import svneo


def fine(driver: neo4j.Driver, frame: pd.DataFrame, network: "nx.DiGraph[int]") -> float:
    graph = svneo.Neo4jGraph(driver, label="Person")
    svneo.import_graph(graph, network, undirected=True)
    svneo.import_market(graph, Path("market.csv"))
    svneo.visibility(frame, [1, 2])
    svneo.price(network, svneo.sample_market(network))
    return svneo.price(graph).revenue + svneo.price("follows.csv", frame, source_column=1).revenue


def wrong(graph: svneo.Neo4jGraph, network: "nx.DiGraph[int]") -> None:
    svneo.price(42)  # refused
    svneo.price([(1, 2)], "market.csv")  # refused
    svneo.price("follows.csv", {"al": 2})  # refused
    svneo.price("follows.csv", network)  # refused
    svneo.price(graph, sorce_column=1)  # refused
    svneo.import_graph(graph, graph)  # refused
    svneo.import_market(graph, 3)  # refused
    svneo.visibility(None)  # refused
    svneo.sample_market(1.5)  # refused
    svneo.experiment(b"follows.csv")  # refused
"""


def test_mypy_takes_each_kind_of_graph_and_market_and_no_other(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    done = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "program.py"], cwd=ROOT, capture_output=True, text=True
    )
    refused = {int(line.split(":")[1]) for line in done.stdout.splitlines() if ": error:" in line}
    assert refused == {at for at, line in enumerate(PROGRAM.splitlines(), 1) if "# refused" in line}, done.stdout
