"""Where each format keeps the properties that conditions read."""

import networkx as nx
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import svneo
from svneo.conditions.parser import parse
from svneo.files.conditions.coding import Coded
from svneo.files.tables.columns import text_array
from tests.files.reading import refusal, workbook

EDGES = pd.DataFrame({"follower": [1, 2, 3], "followed": [2, 3, 1]})
GRAPHML = """<graphml><key id="s" for="edge" attr.name="status"><default>ok</default></key>
<graph edgedefault="directed"><node id="1" labels=":User"/><node id="2" labels=":User:Banned"/><node id="3"/>
<edge source="1" target="2"/><edge source="2" target="3"><data key="s">no</data></edge></graph></graphml>"""


def follows(source, **options):
    table = svneo.visibility(source, tau=1, members=True, **options)
    return sorted((follower, row.user) for row in table.itertuples() for follower in row.members)


def users(table, condition, edges=EDGES):
    return svneo.visibility(edges, user_table=table, where_user=condition).user.tolist()


@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("# FromNodeId\tToNodeId\tSign\n1\t2\t+1\n2\t3\t-1\n", "Sign > 0"),
        ("1 2 5 1700000000\n2 3 0 1700000001\n", "3 > 0"),
        (":START_ID,:END_ID,:TYPE\n1,2,FOLLOWS\n2,3,BLOCKS\n", ":TYPE = FOLLOWS"),
        (":START_ID,:END_ID,since:date\n1,2,2026-11-01\n2,3,2025-01-01\n", "since > 2026-01-01"),
        ("status,source,target\n ok ,1,2\n\nno,2,3\n", "status = ok"),
        ("source,target,deleted_at\n1,2\n2,3,2026-01-01\n", "deleted_at is null"),
        ("source\ttarget\tdeleted_at\n1\t2\t\\N\n2\t3\t2026-01-01 10:00:00+00\n", "deleted_at is null"),
        ("source,target,Type\n1,2,Directed\n2,3,Undirected\n", "Type = Directed"),
        ("source,target\n1,2\n2,3\n", "source != 2"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n2 3 -1\n", "weight > 0"),
        ("*Vertices 3\n*Arcs\n1 2 1\n*Edges\n2 3 -1\n", "weight > 0"),
        ("*Vertices 3\n*Matrix\n0 2 0\n0 0 1\n0 0 0\n", "weight > 1"),
        ("1 2 {'weight': 0.5, 'note': 'a b'}\n2 3 {}\n", "note = a b"),
        (GRAPHML, "status = ok"),
    ],
)
def test_a_follows_properties(write, text, condition):
    assert follows(write(text), where_follow=condition) == [(1, 2)]
    assert follows(write(text), where_follow=condition, reverse=True) == [(2, 1)]


def test_the_verdicts_stay_with_their_rows_across_blocks(write):
    rows = "".join(f"{at},{at + 1},{'ok' if at % 3 else 'no'}\n" + "\n" * (at == 99_999) for at in range(200_000))
    read = svneo.visibility(write("source,target,status\n" + rows), tau=1, where_follow="status = ok")
    assert read.visibility.tolist() == [0] + [int(at % 3 > 0) for at in range(200_000)]


def test_typed_columns(tmp_path):
    times = pd.to_datetime(["2026-11-01 00:30", "2026-11-01 01:30", None]).tz_localize("Europe/Berlin")
    table = EDGES.assign(at=times, ok=pd.array([True, None, False]), kind=pd.Categorical(["a", "b", None]))
    table.to_parquet(tmp_path / "edges")
    for source in (table, tmp_path / "edges"):
        for condition in ("at < 2026-11-01", "ok = true", "kind = a"):
            assert follows(source, where_follow=condition) == [(1, 2)]


@pytest.mark.parametrize(
    "content",
    [
        "id,state\n1,on\n2,off\n3,on\n",
        "Members in May\n\nstate;User ID\non;1.0\noff;2\non;3\non;3\n",
        "number\tstate\n1\ton\n3\ton\n",
        "state:string,personId:ID(Person)\non,1\noff,2\non,3\non,total\n",
        workbook(Users=[["id", "state"], [1, "on"], [2, None], [3, "on"]]),
    ],
)
def test_a_user_table_in_any_form(write, content):
    assert users(write(content), "state = on") == [1, 3]


def test_labels(write):
    assert svneo.visibility(write(GRAPHML), where_user="not :Banned", as_is=True).user.tolist() == [1, 3]
    assert users(write("id,:LABEL\n1,User;Live\n2,User;Lively\n3,\n"), ":Live") == [1]
    assert users(write("id,labels\n1,Staff\n2,Live\n3,\n"), ":Live") == [2]  # That row is no header.
    graph = nx.DiGraph([(1, 2)])
    graph.nodes[1]["labels"] = frozenset({"Live", "User"})
    assert svneo.visibility(graph, where_user=":Live").user.tolist() == [1]
    assert "Did you mean 'Live'?" in refusal(svneo.visibility, graph, where_user=":live")


def test_a_user_table_goes_before_the_graphs_own_attributes():
    graph = nx.DiGraph([("b", "c"), ("c", "d")])
    nx.set_node_attributes(graph, {"b": {"age": 1, "state": "off"}, "c": {"age": 2}, "d": {"age": 1}})
    table = pd.DataFrame({"user": ["a", "b", "c"], "state": ["on", "on", "on"]})
    assert users(table, "state = on and age < 2", graph) == ["b"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,state\n1,on\n1,off\n", "gives user 1 two values of 'state': 'on', 'off'"),
        ("id,state\n7,on\n", "has none of the graph's users"),
        ("id,state\n", "no users under its header"),
        ("1\n2\n", "needs a header"),
        ("id,state,state\n1,on,on\n", "two columns for 'state'"),
        ("id,state\n1,on\n,on\n", "line 3: an id is empty"),
        ("id,state\n1,on,off\n", "more cells than the header"),
    ],
)
def test_a_bad_user_table(write, content, message):
    assert message in refusal(users, write(content), condition="state = on")


def test_what_may_have_been_meant_otherwise(write, notes):
    assert users(write("id,gone_at\n1,None\n2,NULL\n"), "gone_at is null") == [2, 3]
    assert "takes 'None' for a value" in notes.text
    assert "takes 1 of the values of 'gone_at' as missing" in notes.text
    assert "lacks 1 of the graph's 3 users" in notes.text
    assert "a list of edges has none" in refusal(users, None, condition="state = on")
    assert "line 2: this is not two ids and a dict" in refusal(
        follows, write("1 2 {}\n2 3 {a()}\n"), where_follow="a = 1"
    )


@given(st.lists(st.sampled_from(["", "a", "b", "ab", "é"]) | st.integers(0, 99).map(str), min_size=1, max_size=120))
@example(list(map(str, range(24))))
@example(list(map(str, range(25))))
def test_a_column_of_few_values_or_many_gives_each_row_its_own_verdict(texts):
    column = Coded.of(text_array(["skipped", *texts]).slice(1))
    passing = column.cells.passing(*parse(f"x in '{texts[-1]}',ab"))
    expected = [text in (texts[-1], "ab") and text != "" for text in texts]
    assert (column.spread(passing).tolist(), column.count(passing)) == (expected, sum(expected))


@pytest.mark.parametrize(
    ("cell", "condition"),
    [
        ("10/15/2026", "x >= 2026-10-15"),
        ("10/15/2026", "x >= 1/1/2026"),
        ("15.10.2026 09:00", "x >= '2026-10-15'"),
        ("15 Oct 2026", "x < z"),
        ("10,5", "x > 9.9"),
        ("10,5", "x < '9,9'"),
    ],
)
def test_local_dates_and_numbers_are_never_ordered_as_text(write, cell, condition):
    assert "Export dates as 2026-11-01" in refusal(users, write(f'id,x\n1,"{cell}"\n'), condition=condition)


@pytest.mark.parametrize(
    ("cell", "text", "warns"),
    [
        ("PENDING", "pending", True),
        ("PENDING", "PENDNG", True),
        ("Ko\u0308ln", "Köln", True),
        ("ACCEPTED", "BANNED", False),
    ],
)
def test_a_text_that_is_nearly_a_stored_one(write, notes, cell, text, warns):
    assert users(write(f"id,x\n1,{cell}\n"), f"x != {text}") == [1, 2, 3]
    assert ("must match exactly" in notes.text) == warns


def test_the_ids_of_a_table_that_pandas_wrote(tmp_path, write, notes):
    table = pd.DataFrame({"age": [3, 1, 2], "state": ["on", "off", "on"]}, pd.RangeIndex(1, 4, name="uid"))
    table.to_parquet(tmp_path / "users")
    assert users(tmp_path / "users", "state = on") == users(table, "state = on") == [1, 3]
    assert users(write("Unnamed: 0,member,state\n0,1,on\n1,2,off\n2,3,on\n"), "state = on") == [1, 3]
    assert "the users' ids are in the column 'member'" in notes.text
    assert users(write("state,member\non,1\n"), "state = on") == [1]
