"""Each kind of misreading in its other forms, and beside each the sound files that resemble it."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tests.files.reading import pairs, refusal, workbook
from tests.files.samples import (
    EDGES,
    INTEGERS,
    MARKET,
    NUMBERED,
    NUMBERS,
    RIGHT,
    advice,
    priced,
    stopped,
    text,
    with_column,
)


def lists(edges):
    found = {}
    for one, other in edges:
        found.setdefault(one, []).append(other)
    return found


ADJACENCY_LISTS = {
    "followers in a cell": (
        text([("user", "followers"), *((u, "|".join(o)) for u, o in lists(e[::-1] for e in EDGES).items())]),
        MARKET,
    ),
    "lines in a cell": (
        text([("from", "to"), *((u, '"' + "\n".join(o) + '"') for u, o in lists(EDGES).items())]),
        MARKET,
    ),
    "padded with NA": (
        text([("ego", "alter1", "alter2"), *((u, *o, "NA")[:3] for u, o in lists(NUMBERED).items())]),
        INTEGERS,
    ),
    "a survey": (
        text([("Name", "First choice", "Second choice"), *((u, *o, "")[:3] for u, o in lists(EDGES).items())]),
        MARKET,
    ),
    "typed columns": (
        pd.DataFrame(
            [(u, *o, None)[:3] for u, o in lists(EDGES).items()], columns=["user", "friend1", "friend2"]
        ).to_parquet(),
        MARKET,
    ),
    "integers": (text([(user, *others) for user, others in lists(NUMBERED).items()], " "), INTEGERS),
    "networkx": ("\n".join(nx.generate_adjlist(nx.DiGraph(EDGES))), MARKET),
    "tabs under a header": (text([("user", "follows"), *((u, *o) for u, o in lists(EDGES).items())], "\t"), MARKET),
    "padded columns": (
        text([("user", "friend1", "friend2"), *((u, *o, "")[:3] for u, o in lists(EDGES).items())]),
        MARKET,
    ),
    "colons": ("".join(f"{user}: {' '.join(others)}\n" for user, others in lists(EDGES).items()), MARKET),
    "commas in a cell": (
        text([("source", "target"), *((u, ", ".join(o)) for u, o in lists(EDGES).items())], "\t"),
        MARKET,
    ),
    "spaces in a cell": (text([("source", "target"), *((u, " ".join(o)) for u, o in lists(EDGES).items())]), MARKET),
    "the list first": (text([("To", "From"), *(("|".join(o), u) for u, o in lists(EDGES).items())]), MARKET),
    "an array first": (
        "".join(json.dumps({"follows": o, "user": u}) + "\n" for u, o in lists(EDGES).items()),
        MARKET,
    ),
    "python lists": (pd.DataFrame(lists(EDGES).items(), columns=["user", "following"]).to_csv(index=False), MARKET),
    "lists of followers": (
        pd.DataFrame(lists(edge[::-1] for edge in NUMBERED).items(), columns=["user", "followers"]).to_parquet(),
        INTEGERS,
    ),
    "json lines": ("".join(json.dumps({"user": u, "follows": o}) + "\n" for u, o in lists(EDGES).items()), MARKET),
    "a sheet": (workbook(Sheet=[(user, *others) for user, others in lists(EDGES).items()]), MARKET),
}


@pytest.mark.parametrize("form", ADJACENCY_LISTS)
def test_an_adjacency_list(write, form):
    content, market = ADJACENCY_LISTS[form]
    assert advice(stopped(write(content), market)) == ["--adjacency-list"]
    assert priced(write(content), market, "--adjacency-list") == (RIGHT, [])
    assert sorted(pairs(write(content), adjacency_list=True)) == sorted(EDGES if market == MARKET else NUMBERED)


def test_ids_that_have_a_place_of_their_own_are_not_split(write):
    assert pairs(write('{"user": "a", "follows": ["AC/DC; Live"]}'), adjacency_list=True) == [("a", "AC/DC; Live")]
    assert pairs(write("b,a,x/y|z\n"), adjacency_list=True) == [("b", "a"), ("b", "x/y|z")]
    assert "has one column" in refusal(pairs, write('{"user": 1}'), adjacency_list=True)


@pytest.mark.parametrize("flags", [("true", "false"), (1, 0)])
def test_a_flag_for_both_ways(write, flags):
    file = write("from,to,bidirectional\n1,2,{}\n2,3,{}\n".format(*flags))
    assert sorted(pairs(file)) == [(1, 2), (2, 1), (2, 3)]


def test_a_list_that_first_grows_long_far_down(write):
    rows = [(user, user + 1) for user in range(1000)] + [(1000, 1, 2, 3)]
    assert "line 1001 has more than two users" in refusal(pairs, write(text(rows)))


MATRIX = nx.to_pandas_adjacency(nx.DiGraph(EDGES), dtype=int)


@pytest.mark.parametrize(
    "content",
    [
        MATRIX.to_csv(),
        MATRIX.replace({0: "no", 1: "yes"}).to_csv(),
        MATRIX.to_csv(index=False),
        MATRIX.to_csv(header=False),
        MATRIX.to_csv(index=False, header=False, sep=" "),
        (MATRIX * 2.5).to_csv(index=False, header=False),
        MATRIX.replace(0, "").to_csv(index_label="who"),
        MATRIX.sort_index().rename_axis("id").to_csv(),
        MATRIX.rename(index=NUMBERS, columns=NUMBERS).to_csv(),
        MATRIX.rename_axis("name").reset_index().to_parquet(),
        workbook(Sheet=MATRIX.to_numpy().tolist()),
        text(np.eye(300, k=1, dtype=int)),
    ],
    ids=lambda _: "",
)
def test_a_matrix(write, content):
    assert "is an adjacency matrix" in refusal(pairs, write(content))


def test_sif(write):
    sif = write(text([(one, "follows", other) for one, other in EDGES], "\t"))
    assert priced(sif, MARKET, *advice(stopped(sif))) == (RIGHT, [])


def test_a_lone_count_above_the_edges_is_no_crash(write):
    assert pairs(write(text([(14,), *NUMBERED], " ")), adjacency_list=True) == NUMBERED


def test_a_size_line(write):
    counted = write(text([(14, 15), *NUMBERED], " "))
    assert priced(counted, INTEGERS, *advice(stopped(counted, INTEGERS))) == (RIGHT, [])


@pytest.mark.parametrize("content", ["% a path\n4 2\n2\n1 3\n2\n\n", "4 2 011\n9 2 7\n9 1 7 3 7\n9 2 7\n9\n"])
def test_metis_is_read(write, content):
    assert pairs(write(content)) == pairs(write(content), adjacency_list=True) == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("c\n" * 200 + "1 2\n", "too short"),
        ("c made up\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("dl n=3 format=edgelist1\ndata:\n1 2\n", "DL"),
        ("nodedef>name VARCHAR,label VARCHAR\na,b\n", "GDF"),
        ("a follows b c\nb follows c\nc follows a\nd\n", "two users per row"),
        ("# a\nb 1\n# b\nc 1\na 2\n# c\na 1\n", "LGL"),
        ("ash:\n- oak\n- fern\n", "YAML"),
        ("4 4\n2 3\n3\n\n1\n", "looks like METIS"),
        ("Id,Label\n1,ash\n2,oak\n3,elm\n", "list of accounts"),
        ("a.id,a.name,b.id,b.name\n1,ash,2,oak\n2,oak,3,elm\n", "it is unclear which"),
        (text([("follower", "followed"), *EDGES[:5], ("Target", "Source"), *EDGES[5:]]), "the header again"),
        (text([("from", "to"), *EDGES, ("ash", "#NAME?")]), "stands for a missing id"),
        (text([("from", "to", "type"), *((*edge, "FOLLOWED_BY") for edge in EDGES)]), "give reverse=True"),
        (
            text(
                (int(float(1294037200000035424 + one * 10**9)), 1294037200000035424 + other * 10**9)
                for one, other in NUMBERED
            ),
            "beside",
        ),
        ("1 ash\n2 oak\n#\n1 2\n", "Trivial Graph Format"),
        ("CREATE (a:User {id: 1})\nCREATE (b:User {id: 2})\n", "Cypher"),
        ('["a", "b"]\n["b", "c"]\n', "JSON"),
        ("a -> b\nb -> c\nc -> a\n", "between its users"),
        ("username,display_name\nash,Ash A\noak,Oak O\nelm,Elm E\n", "list of accounts"),
        ("id,username,followers,following\n1,ash,10,3\n2,oak,7,7\n", "list of accounts"),
        ('a,b\n"(:User {id: 1})","(:User {id: 2})"\n"(:User {id: 2})","(:User {id: 3})"\n', "whole nodes"),
        (text([("from", "to"), *EDGES, ("Total", 15)]), "row of totals"),
        (text([("from", "to"), *NUMBERED, ("Total", 15)]), "line 17: this is a row of totals"),
        (text([("from", "to"), *NUMBERED, ("(15 rows)",)]), "line 17: this is a row of totals"),
        (text([("from", "to"), *EDGES[:5], ("to", "from"), *EDGES[5:]]), "the header again"),
        (text([*NUMBERED, (101, "NULL")]), "line 16: 'NULL' stands for a missing id"),
        (text([("from", "to"), *EDGES, ("ash", "\\N")]), "stands for a missing id"),
        (text([*NUMBERED, (101, "1.2940372000000355e+18")]), "has been rounded"),
        (text([*NUMBERED, (101, "1,29403E+18")], ";"), "has been rounded"),
        (
            text([(1294037200000030000 + 10**4 * one, 1294037200000030000 + 10**4 * other) for one, other in NUMBERED]),
            "rounded",
        ),
    ],
    ids=lambda each: each[:20],
)
def test_something_else(write, content, cause):
    assert cause in refusal(pairs, write(content))


@pytest.mark.parametrize("spelling", ['="{}"', "{}.0", "{}.000000", "{:.18e}"])
def test_ids_with_one_reading_are_mended(write, spelling):
    assert pairs(write(text([("from", "to"), *((one, spelling.format(other)) for one, other in NUMBERED)]))) == NUMBERED


def test_composed_and_decomposed_accents_are_one_user(write, notes):
    assert pairs(write("from,to\na,caf\u00e9\nb,cafe\u0301\n")) == [("a", "caf\u00e9"), ("b", "caf\u00e9")]
    assert "with separate accents" in notes.text


@pytest.mark.parametrize(("one", "other"), [("007", "7"), ("a\u200bb", "ab"), ('"""x"""', "x"), ("Jos\u00e9", "jose")])
def test_ids_that_may_be_one_user_stay_two(write, notes, one, other):
    [(first, second)] = pairs(write(f"from,to\n{one},{other}\n"))
    assert f"{min(first, second)!r} and {max(first, second)!r}" in notes.text


COLUMNS = [
    ("type", "follows", "blocks"),
    ("relationship", "FOLLOWS", "LIKES"),
    ("kind", "friend", "foe"),
    ("status", "accepted", "pending"),
    ("Status", "2", "1"),
    ("state", "", "removed"),
    ("deleted_at", "", "2026-11-01 10:00:00"),
    ("unfollowedAt", "NULL", "2026-11-01"),
    ("accepted_at", "2026-11-01", ""),
    ("is_active", "true", "false"),
    ("blocked", "0", "1"),
    ("rating", "4", "-10"),
    ("weight", "1", "-1"),
    ("sign", "+", "-"),
    ("direction", "out", "in"),
    ("_fivetran_deleted", "FALSE", "TRUE"),
    ("dbt_valid_to", "9999-12-31", "2020-01-01"),
    ("accepted", "1", ""),
    ("status", "accepted", ""),
    ("properties.type", "FOLLOWS", "BLOCKS"),
    ("what it is", "follow", "unfollow"),
]


@pytest.mark.parametrize(("name", "good", "bad"), COLUMNS)
def test_a_column_that_changes_the_meaning(write, name, good, bad):
    file = write(text([("source", "target", name), *with_column(good, bad)]))
    assert priced(file, MARKET, "--as-is")[0] != RIGHT
    assert priced(file, MARKET, *advice(stopped(file)))[0] == RIGHT


def graph_with(name, good, bad):
    return nx.DiGraph((one, other, {name: value}) for one, other, value in with_column(good, bad))


FORMATS = {
    "no header": lambda name, *values: text(with_column(*values)),
    "parquet": lambda name, *values: pd.DataFrame(with_column(*values), columns=["src", "dst", name]).to_parquet(),
    "json lines": lambda name, *values: pd.DataFrame(with_column(*values), columns=["src", "dst", name]).to_json(
        orient="records", lines=True
    ),
    "sheet": lambda name, *values: workbook(Sheet=[("from", "to", name), *with_column(*values)]),
    "graphml": lambda *column: "\n".join(nx.generate_graphml(graph_with(*column))),
    "gml": lambda *column: "\n".join(nx.generate_gml(graph_with(*column))),
    "networkx": lambda *column: "\n".join(nx.generate_edgelist(graph_with(*column))),
}


@pytest.mark.parametrize("column", [("type", "FOLLOWS", "BLOCKS"), ("weight", 1, -1)], ids=["type", "sign"])
@pytest.mark.parametrize("form", FORMATS)
def test_such_a_column_in_any_format(write, form, column):
    file = write(FORMATS[form](*column))
    assert priced(file, MARKET, *advice(stopped(file)))[0] == RIGHT


def test_signs_in_pajek_matrix_market_and_networkx(write):
    graph = graph_with("weight", 1, -1)
    pajek = write("\n".join(nx.generate_pajek(graph)))
    assert priced(pajek, MARKET, *advice(stopped(pajek)))[0] == RIGHT
    assert 'where_follow="weight > 0"' in refusal(pairs, graph)
    assert "weight > 0" in refusal(
        pairs, write("%%MatrixMarket matrix coordinate integer general\n3 3 2\n1 2 1\n2 3 -1\n")
    )


def test_the_last_row_of_a_long_file_is_seen(write):
    rows = [("from", "to", "weight", "type"), *((at, at // 2, at % 97, "FOLLOWS") for at in range(150_000))]
    assert "'BLOCKS'" in refusal(pairs, write(text([*rows, (1, 2, 1, "BLOCKS")])))
    assert "'-3'" in refusal(pairs, write(text([*rows, (1, 2, -3, "FOLLOWS")])))


@pytest.mark.parametrize(
    "rows",
    [
        [("from", "to", "weight"), *((*edge, at / 4) for at, edge in enumerate(EDGES))],
        [
            ("from", "to", "created_at", "type"),
            *((*edge, f"2026-01-{at + 1:02}", "FOLLOWS") for at, edge in enumerate(EDGES)),
        ],
        [("from", "to", "state", "deleted_at"), *((*edge, ("CA", "NY")[at % 2], "") for at, edge in enumerate(EDGES))],
        [("from", "to", "status"), *((*edge, ("accepted", "active")[at % 2]) for at, edge in enumerate(EDGES))],
        [("from", "to", "mutual"), *((*edge, 1 + at % 3) for at, edge in enumerate(EDGES))],
        [("from", "to", "via"), *((*edge, ("search", "follow_back", "bot")[at % 3]) for at, edge in enumerate(EDGES))],
        [(10**18 + at, 10**18 + at + 1) for at in range(300)],
        [("from", "to", "introduced_by"), *((*edge, "oak") for edge in EDGES)],
        [(*edge, *[102] * (at % 2)) for at, edge in enumerate(NUMBERED)],
        [(at, at + 1, at % 3 + 1) for at in range(1, 9)],
        [("from", "to"), *((at, "star") for at in "abcdef")],
        [("from", "to"), ("Mary Ann", "Mary"), ("Ann", "Mary Ann"), ("auth0|1", "auth0|2")],
        [("from", "to"), ("1.0", "1.5"), ("1.5", "2"), ("NA", "v3")],
        [("node_1", "node_2"), *((f"a{at}", f"b{at}") for at in range(9))],
        [(10**18, 2 * 10**18), (3 * 10**18, 4 * 10**18), (5 * 10**18, 6 * 10**18)],
    ],
    ids=lambda _: "",
)
def test_a_sound_file_that_resembles_those_draws_no_alarm(write, caplog, rows):
    edges = [row[:2] for row in rows if row[0] not in ("from", "node_1")]
    assert pairs(write(text(rows))) == edges
    assert not caplog.records
