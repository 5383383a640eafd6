import networkx as nx
import pandas as pd
import pytest

import svneo
from svneo.files.markets.reader import market_csv
from svneo.graph.random_market import draw_market
from svneo.model.users import Users
from tests.support import cli, cli_json

GRAPH = nx.gnm_random_graph(120, 300, seed=1, directed=True)
GRAPH.remove_nodes_from(list(nx.isolates(GRAPH)))
SMALL = ["--share", "0.5", "--markets", "2", "--seed", "3", "--budget", "2", "--step", "0.05", "--step", "0.2"]
FILES = {"by_budget.csv", "by_step.csv", "trials.csv", "by_budget.png", "by_step.png"}


@pytest.fixture
def edges(tmp_path):
    path = tmp_path / "edges.csv"
    nx.to_pandas_edgelist(GRAPH).to_csv(path, index=False)
    return path


def untimed(rows):
    return [{name: value for name, value in row.items() if not name.endswith("seconds")} for row in rows]


def test_every_trial_is_what_price_gives_on_that_seeds_market(tmp_path):
    steps = []
    found = svneo.experiment(
        GRAPH, share=0.5, markets=2, seed=3, tau=3, alpha=0.7, budget=2, progress=lambda *step: steps.append(step)
    )
    assert len(found.trials) == 2 * (2 * 4 + 4 + 1)
    assert steps[-1] == ("Pricing markets", len(found.trials), len(found.trials))
    assert found.trials.revenue.nunique() > 4
    for trial in found.to_dict()["trials"]:
        market = tmp_path / "market.csv"
        market.write_text(market_csv(draw_market(Users.of(GRAPH), 0.5, trial["seed"])))
        method = {name: trial[name] for name in ("budget", "select", "search", "step") if trial[name]}
        result = svneo.price(GRAPH, market, tau=3, alpha=0.7, **method)
        assert (trial["price"], trial["revenue"]) == (result.price, result.revenue)
    assert found.by_step.step.dropna().tolist() == [0.2, 0.1, 0.05, 0.025, 0.0125]
    optima = found.trials[(found.trials.search == "optimal") & (found.trials.budget == 2)]
    assert found.by_budget.revenue.iloc[-1] == pytest.approx(optima.revenue.mean())


def test_the_files_hold_what_json_prints(edges, tmp_path):
    out = tmp_path / "new" / "folder"
    found = cli_json("experiment", "--edges", edges, "--out", out, *SMALL)
    assert {path.name for path in out.iterdir()} == FILES
    for name in "by_budget", "by_step", "trials":
        pd.testing.assert_frame_equal(pd.read_csv(out / f"{name}.csv"), pd.DataFrame(found[name]))
    again = svneo.experiment(edges, **found["parameters"]).to_dict()
    assert untimed(again["trials"]) == untimed(found["trials"])


def test_the_terminal_counts_brutes_refusals(edges, tmp_path, monkeypatch):
    monkeypatch.setattr("svneo.pricing.paper.brute_force.MOST_SETS", 0)
    done = cli("experiment", "--edges", edges, "--out", tmp_path, *SMALL)
    assert done.exit_code == 0
    assert ["2", "brute", "-", "-", "0", "2", "-"] in [line.split() for line in done.stdout.splitlines()]
    assert "brute refused 2 at budget 1, 2 at budget 2" in done.stdout


def test_a_graph_in_neo4j_gives_the_same_result_as_its_file(database, edges, tmp_path):
    assert cli_json("import", edges)["edges"] == GRAPH.number_of_edges()
    stored = cli_json("experiment", "--out", tmp_path, *SMALL)
    from_file = svneo.experiment(edges, **stored["parameters"]).to_dict()
    assert untimed(stored["trials"]) == untimed(from_file["trials"])


@pytest.mark.parametrize(
    ("flag", "value"),
    [("share", 0.6), ("share", 0.001), ("markets", 0), ("seed", -1), ("step", 0), ("budget", 1001), ("tau", 0)],
)
def test_a_bad_option_writes_nothing(edges, tmp_path, flag, value):
    done = cli("experiment", "--edges", edges, "--out", tmp_path / "out", f"--{flag}={value}")
    assert done.exit_code == 2
    assert flag in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_bad_folder_fails_before_the_graph_is_read(edges):
    with pytest.raises(svneo.InputError, match="Cannot write"):
        svneo.experiment("absent.csv", out=edges)
