import inspect
from decimal import Decimal

import neo4j
import networkx as nx
import pandas as pd
import pytest

import svneo
from svneo.api.execution import Execution
from svneo.api.outputs import Outputs
from svneo.model.parameters import Parameters
from tests.support import free_port
from tests.worlds import random_world

WORLD = random_world(1)


@pytest.fixture
def files(tmp_path):
    return WORLD.write(tmp_path)


def test_paths_frames_networkx_and_neo4j_agree(files, database):
    expected = svneo.price(*files).to_dict()
    edges, market = map(pd.read_csv, files)
    network = nx.from_pandas_edgelist(edges, "follower", "followed", create_using=nx.DiGraph)
    assert svneo.price(*map(str, files)).to_dict() == expected
    assert svneo.price(edges, market).to_dict() == expected
    assert svneo.price(network, market).to_dict() == expected

    WORLD.load(database)
    graph = svneo.Neo4jGraph(database.driver)
    assert svneo.price(graph, engine="memory").to_dict() == expected
    assert svneo.price(graph, market, engine="memory").to_dict() == expected
    assert database.run("RETURN 1 AS open") == [{"open": 1}]


def test_a_result_has_each_field_of_the_json(files):
    result = svneo.price(*files, shapley="sample")
    for name, value in result.to_dict().items():
        field = getattr(result, name)
        if name == "unserved":  # The JSON only counts them.
            field = field.groupby(["role", "reason"], sort=False).size().reset_index(name="count")
        assert (field.to_dict("records") if isinstance(field, pd.DataFrame) else field) == value
    assert svneo.price(*files, **result.parameters).to_dict() == result.to_dict()
    assert str(result.price) in repr(result)
    assert "<table" in result._repr_html_()


def test_statements_balance(files):
    totals = svneo.price(*files).statements(decimals=3).groupby("role").amount.sum()
    assert totals["requester"] == totals["supplier"] + totals["operator"] > Decimal(0)


def test_no_trade_has_empty_frames_with_the_usual_columns(files):
    result = svneo.price(*files, price=9)
    assert (list(result.suppliers), len(result.suppliers)) == (["user", "contribution", "payout", "follows"], 0)
    assert (list(result.requesters), len(result.requesters)) == (["user", "visibility_before", "gain", "charge"], 0)
    assert "no trade" in repr(result)


def test_it_prints_nothing_and_reports_progress(files, capfd):
    with files[1].open("a") as market:
        market.write("999,supplier,0\n")
    calls = []
    svneo.price(*files, progress=lambda *call: calls.append(call))
    assert capfd.readouterr() == ("", "")
    assert "Searching requesters" in {task for task, _, _ in calls}
    assert all(total is None or 0 <= done <= total for _, done, total in calls)


@pytest.mark.parametrize(
    "options",
    [{"tau": 2.5}, {"tau": True}, {"budget": "4"}, {"search": "best"}, {"engine": "fast"}, {"time_limit": "long"}],
)
def test_a_wrong_value_is_our_error(files, options):
    with pytest.raises(svneo.InputError):
        svneo.price(*files, **options)


def test_a_wrong_keyword_is_not_swallowed(files):
    with pytest.raises(TypeError, match="budgit"):
        svneo.price(*files, budgit=3)


def test_every_public_name_loads_and_is_described():
    assert all(getattr(svneo, name).__doc__ for name in svneo.__all__)
    assert not hasattr(svneo, "solve")


def test_each_keyword_of_price_goes_into_one_value():
    keywords = [
        name for name, each in inspect.signature(svneo.price).parameters.items() if each.kind is each.KEYWORD_ONLY
    ]
    taken = [name for kind in (Parameters, Execution, Outputs) for name in kind.__annotations__]
    only_when_settled = "lines", "receipts"
    assert sorted([*keywords, *only_when_settled]) == sorted([*taken, "users", "blocks", "progress"])


@pytest.mark.parametrize("call", [svneo.price, svneo.visibility, svneo.sample_market, svneo.experiment])
def test_a_files_option_is_refused_on_neo4j_before_the_server_is_asked(call):
    with neo4j.GraphDatabase.driver(f"bolt://127.0.0.1:{free_port()}") as driver:
        graph = svneo.Neo4jGraph(driver)
        with pytest.raises(svneo.InputError, match="undirected= says how to read a file of edges"):
            call(graph, undirected=True)
