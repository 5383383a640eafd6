import pytest

from svneo import InputError
from svneo.files.graphs.reader import read_edges
from svneo.files.tables import ids
from tests.files.reading import pairs, records, refusal

NUMBERS = [(1, 2), (2, 3)]
NAMES = [("al", "bo"), ("bo", "cy")]

FORMS = {
    "comma": "1,2\n2,3\n",
    "semicolon": "1;2\n2;3\n",
    "tab": "1\t2\n2\t3\n",
    "pipe": "1|2\n2|3\n",
    "space": "1 2\n2 3\n",
    "aligned": "   1    2 \n   2 \t 3\n",
    "tabs and spaces": "1 2\n2\t\t3\n",
    "crlf": "1,2\r\n2,3\r\n",
    "bare cr": "source,target\r1,2\r2,3\r",
    "doubled cr": "source,target\r\r\n1,2\r\r\n2,3\r\r\n",
    "no final newline": "1,2\n2,3",
    "dos end mark": "1,2\r\n2,3\r\n\x1a",
    "comments": "# a, b\n% c\n1,2\n  # 5,6\n2,3\n# end",
    "blank rows": "\n\n1,2\n\n   \n2,3\n\n",
    "rows of empty cells": ",,\nsource,target,\n1,2,\n,,\n , ,\n2,3,\n",
    "padding": " source , target \n 1 ,\t2\n2\u00a0, 3 \n",
    "quotes": '"source","target"\n"1","2"\n"2", "3" \n',
    "further columns": "1,2,0.5\n2,3\n",
    "trailing delimiter": "1,2,\n2,3,\n",
    "empty margin": ",1,2\n,2,3\n",
    "decimal comma beside": "1;2;0,5\n2;3;0,7\n",
    "decimal comma after spaces": "1 2 0,5\n2 3 0,7\n",
    "networkx dicts": "1 2 {'weight': 1, 'x': 2}\n2 3 {}\n",
    "sep line": "sep=;\nsource;target\n1;2\n2;3\n",
    "sep line of its own mark": "sep=^\n1^2\n2^3\n",
    "title": "Followers\n\nsource,target\n1,2\n2,3\n",
    "titles with cells": 'Export, March\n"Draft" list;\nby,Jo,\nsource,target\n1,2\n2,3\n',
    "title with an open quote": '"Followers\nsource,target\n1,2\n2,3\n',
    "title above unknown names": "Followers,\nfoo,bar\n1,2\n2,3\n",
    "title and no header": "Who follows whom\n1 2\n2 3\n",
    "title with the words of a header": "Follows from May to June\n1 2\n2 3\n",
    "joined files": "source,target\n1,2\n\ufeffsource,target\n2,3\n",
    "note over two lines": 'source,target,note\n1,2,"a\n# b\n\n4,5"\n2,3,\n',
    "pandas index": ",a,b\n0,1,2\n1,2,3\n",
    "pandas index, no names": ",0,1\n0,1,2\n1,2,3\n",
    "pandas index, saved twice": "Unnamed: 0,a,b\n0,1,2\n1,2,3\n",
    "time first": "timestamp,u,v\n99,1,2\n98,2,3\n",
    "header in a comment": "# followed follower\n2 1\n3 2\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_edges(write, form):
    assert pairs(write(FORMS[form])) == NUMBERS


@pytest.mark.parametrize(
    "header",
    [
        ("source", "target"),
        ("FROM", "To"),
        ("src", "dst"),
        ("Follower", "Followed"),
        ("follower_id", "followee_id"),
        ("FOLLOWERID", "FOLLOWINGID"),
        (":START_ID", ":END_ID"),
        ("a:START_ID(User)", "b:END_ID(User)"),
        ("FromNodeId", "ToNodeId"),
        ("Source Node", "Target Node"),
        ("follower_id", "user_id"),
        ("user", "follows"),
    ],
    ids="/".join,
)
@pytest.mark.parametrize("edges", [NUMBERS, NAMES], ids=["numbers", "names"])
def test_a_header_that_names_the_direction_is_obeyed(write, header, edges):
    rows = [header, *edges]
    assert pairs(write("".join(f"{a},{b}\n" for a, b in rows))) == edges
    assert pairs(write("".join(f"{b},{a}\n" for a, b in rows))) == edges


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("node_1,node_2\nal,bo\nbo,cy\n", NAMES),
        ("Person.id|Person.id\nal|bo\nbo|cy\n", NAMES),
        ("foo,bar,baz\nal,bo,1\nbo,cy,2\n", NAMES),
        ("supplier,requester\nal,bo\nbo,cy\n", NAMES),
        ("u,v\nal,bo\nbo,cy\n", NAMES),
        ("V1,V2\nal,bo\nbo,cy\n", NAMES),
        ("a,b\nc,d\n", [("a", "b"), ("c", "d")]),
        ("foo,bar\nu1,u2\n", [("u1", "u2")]),
        ("id,source,follower,followed\n7,web,al,bo\n8,app,bo,cy\n", NAMES),
        ("source_name,source_id,target_name,target_id\nal,1,bo,2\nbo,2,cy,3\n", NUMBERS),
        ("al,bo\nbo,cy\n", NAMES),
        ("al,bo\n", NAMES[:1]),
        ("a,b\nb,c\n", [("a", "b"), ("b", "c")]),
        ("user1,user2\nuser3,user4\n", [("user1", "user2"), ("user3", "user4")]),
        ("x,y,1\nal,bo,2\nbo,cy,3\n", [("x", "y"), *NAMES]),
        ("al,2\n2,3\n", [("al", "2"), ("2", "3")]),
        ("NA,null\n1,2\n", [("NA", "null"), ("1", "2")]),
        ("al,bo\nfrom,to\nbo,to\n", [("al", "bo"), ("from", "to"), ("bo", "to")]),
        ("source,target\nsource,al\nal,target\n", [("source", "al"), ("al", "target")]),
        ("al,bo\ncy,di\ned,flo\nfrom,to\n", [("al", "bo"), ("cy", "di"), ("ed", "flo"), ("from", "to")]),
    ],
)
def test_a_header_is_no_edge_and_an_edge_no_header(write, text, edges):
    assert pairs(write(text)) == edges


def test_a_first_row_that_comes_again_far_down_is_an_edge(write):
    text = "al,bo\n" + "".join(f"{n},{n + 1}\n" for n in range(1000)) + "7,bo\n"
    assert pairs(write(text))[0] == ("al", "bo")


def test_a_first_row_that_could_be_either_needs_the_option(write):
    path = write("\nfoo,bar\nal,bo\nbo,cy\n")
    assert "line 2: 'foo', 'bar' may be a header or an edge" in refusal(pairs, path)
    assert pairs(path, header=True) == NAMES
    assert pairs(path, header=False) == [("foo", "bar"), *NAMES]


def test_a_header_of_numbers_takes_no_edge_with_it(write):
    assert pairs(write("0,1\n0,1\n\n1,2\n"), header=True) == [(0, 1), (1, 2)]


def test_among_separate_pairs_the_first_is_an_edge_with_a_warning(write, notes):
    assert pairs(write("al,bo\ncy,di\n")) == [("al", "bo"), ("cy", "di")]
    assert "give header=True" in notes.text


@pytest.mark.parametrize(
    "odd",
    ["007", "+7", "-0", "-07", "1e5", "0x10", "-0x1", "7.5", "1_0", "\u0667", "9223372036854775808"],
)
@pytest.mark.parametrize("filler", [0, 200_000], ids=["small", "in a later block"])
def test_one_id_that_is_no_plain_integer_makes_all_text(write, odd, filler):
    edges = read_edges(write("source,target\n" + "10,11\n" * filler + f"7,{odd}\n"), {})
    assert edges.users.ids.tolist() == sorted({"7", odd} | ({"10", "11"} if filler else set()))
    assert edges.users.take(edges.followed[-1:]) == [odd]


@pytest.mark.parametrize("ids", [(-(2**63), 2**63 - 1), (0, -5), (2**63 - 2, 2**63 - 1), (-(2**63), 1 - 2**63)])
def test_integers_take_all_64_bits(write, ids):
    assert pairs(write("{},{}\n".format(*ids))) == [ids]


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ('"Lee, Al","Bo ""B"" Ng"\n', [("Lee, Al", 'Bo "B" Ng')]),
        ('"Al Lee" "Bo Ng"\n"Bo Ng" cy\n', [("Al Lee", "Bo Ng"), ("Bo Ng", "cy")]),
        ("Al Lee,Bo Ng\nBo Ng,Cy Oh\n", [("Al Lee", "Bo Ng"), ("Bo Ng", "Cy Oh")]),
        ("Lee, Al;Ng, Bo\nNg, Bo;Oh, Cy\n", [("Lee, Al", "Ng, Bo"), ("Ng, Bo", "Oh, Cy")]),
        ('"Big" Al\t5" Bo\n5" Bo\tcy\n', [('"Big" Al', '5" Bo'), ('5" Bo', "cy")]),
        ('c#,al#1\n"#x",#y\nal#1,c#\n', [("c#", "al#1"), ("#x", "#y"), ("al#1", "c#")]),
        ("al bo {'a': 1, 'b': 2}\nbo cy {'a': 1, 'b': 2}\n", NAMES),
        ("source,target,tags\nal,bo,x;y\nbo,cy,y;z\n", NAMES),
        ('"u" "v"\n"1" 5 6\n"2" 6 7\n"3" 7 8\n"4" 8 9\n', [(5, 6), (6, 7), (7, 8), (8, 9)]),
    ],
)
def test_ids_keep_their_punctuation(write, text, edges):
    assert pairs(write(text)) == edges


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target\n1,2\n\n# note\n3\n", "line 5: the row is too short"),
        ("1\n2,3\n4,5\n", "line 1: the row is too short"),
        ("al\nbo,cy\ncy,bo\n", "line 1: the row is too short"),
        ("1 2\r3\r", "line 2: the row is too short"),
        ("1,2\n3;4\n", "line 2: the row is too short"),
        ("1\n2\n", "line 1: the row is too short"),
        ("1,2\n,3\n", "line 2: an id is empty"),
        ("al,\nbo,cy\ncy,bo\n", "line 1: an id is empty"),
        ("1\t2\t9\n3\t\t9\n4\t5\t9\n", "line 2: an id is empty"),
        ('source,target\n1,2\n3," "\n', "line 3: an id is empty"),
        ("source,target,weight\n1,2,1\n,,1\n", "line 3: an id is empty"),
        ('source,target,note\n1,2,"a\nb"\n3,\n', "line 4: an id is empty"),
        ('source,target,note\n1,2,"a\n3,4,b\n', "line 2: a quote opens here"),
        ('source,target,note\n1,2,"a\n3,4,"b"\n', "line 2: a quoted cell goes on"),
        ("al,bo,x;y\nbo,cy,y;z\n", 'Give delimiter="semicolon" or delimiter="comma"'),
        ("source,target\n#N/A,2\n", "line 2: #N/A is a spreadsheet's error"),
        ("Target,Type,Weight\nal,Directed,1\n", "needs two columns of ids"),
        ("id,a,b\n1,2,3\n", "line 1: it is unclear which of 'id', 'a', 'b'"),
        ("source,target\n", "has no edges"),
        ("node_1,node_2\n", "has no edges"),
        ("# nothing\n\n", "has no edges"),
        (";a;b\na;0;1\nb;1;0\n", "adjacency matrix"),
        ("% bip unweighted\n1 1\n", "two kinds of node"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("digraph G {\n a -> b\n}", "DOT"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(write, text, message):
    path = write(text)
    error = refusal(pairs, path)
    assert message in error
    assert str(path) in error


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines_are_counted_across_blocks(write, end):
    lines = ["# top", "source,target", *["123456,654321"] * 90_000, "", *["1,2"] * 400_000, "5,"]
    assert f"line {len(lines)}: an id is empty" in refusal(pairs, write(end.join(lines)))


def test_a_quoted_cell_may_cross_blocks(write):
    note = '"' + "8,9\n" * 100_000 + '"'
    assert pairs(write("source,target,note\n" + f"1,2,{note}\n" * 6 + "2,3,")) == [(1, 2)] * 6 + [(2, 3)]


def test_options_choose_columns_and_direction(write):
    path = write("Report\nid:A:b\n9:1:2\n8:2:3\n")
    assert pairs(path, delimiter=":", source_column="a", target_column="b") == NUMBERS
    assert pairs(path, delimiter=":", source_column=3, target_column="2", reverse=True) == NUMBERS
    assert pairs(write("9,1,2\n8,2,3\n"), source_column="2", target_column="3") == NUMBERS
    assert pairs(write("source,target\n2,1\n3,2\n"), source_column="target") == NUMBERS
    assert pairs(write("followed,follower\n1,2\n2,3\n"), reverse=True) == NUMBERS
    assert read_edges(write("1,2\n"), {"undirected": True}).undirected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source_column": "who"}, "no column 'who'. Give one of 'source', 'target'"),
        ({"source_column": 0}, "a position from 1 to 2"),
        ({"source_column": "source", "target_column": 1}, "the same column"),
        ({"delimiter": "ab"}, "delimiter takes"),
        ({"sheet": "One"}, "sheet= does not apply to delimited text"),
        ({"node_ids": "name"}, "node_ids must be one of id, label"),
    ],
)
def test_a_wrong_option_is_refused(write, options, message):
    assert message in refusal(pairs, write("source,target\n1,2\n"), **options)


@pytest.mark.parametrize(
    ("text", "undirected"),
    [
        ("% sym unweighted\n1 2\n", True),
        ("% asym unweighted\n1 2\n", False),
        ("# Undirected graph: a.txt\n# FromNodeId\tToNodeId\n1\t2\n", True),
        ("# Directed graph (each unordered pair of nodes is saved once)\n1\t2\n", False),
        ("Source,Target,Type\n1,2,Undirected\n", True),
        ("Source,Target,Type\n1,2,Directed\n", False),
        ("Source,Target,Type\n1,2\n", False),
    ],
)
def test_a_file_may_declare_itself_undirected(write, text, undirected):
    edges = read_edges(write(text), {})
    assert (records(edges), edges.undirected) == ([(1, 2)], undirected)


def test_each_row_of_a_mixed_gephi_table_keeps_its_direction(write, notes):
    edges = read_edges(write("Source,Target,Type\n1,2,Directed\n2,3,undirected\n"), {})
    assert (records(edges), edges.undirected) == ([(1, 2), (2, 3), (3, 2)], False)
    assert "1 of the 2 edges are undirected" in notes.text


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("source,target\nal,bo\n#tag,al\n", "line 3: skipped '#tag,al' as a comment"),
        ("source,target\n#tag,al\nal,bo\n", "line 2: skipped '#tag,al' as a comment"),
        ("source,target\nal,bo\nLee, Al,bo\n", "line 3 has more cells"),
        ("#tag,al\nal,bo\nbo,al\n", "line 1: skipped '#tag,al' as a comment"),
        ("from,to\nto,al\n", "line 1: took 'from', 'to' for a header"),
        ("source,target\n1.0,2.0\n", "read as text, because of '1.0', '2.0'"),
        ("source,target\n1.5,2.0\n2,3.0\n", "different users: '2' and '2.0'"),
        ("source,target\nal,NULL\nbo,al\n", "'NULL' is taken for a user"),
        ("".join(f"{n},{n + 1}\n" for n in range(20)) + "x,20\n", "read as text, because of 'x'"),
    ],
)
def test_what_may_have_been_meant_otherwise_is_warned_of(write, notes, text, warning):
    pairs(write(text))
    assert warning in notes.text


def test_a_clean_file_needs_no_note_and_reports_progress(write, notes):
    calls = []
    read_edges(path := write("source,target\n1,2\n"), {}, lambda *call: calls.append(call))
    assert not notes.text
    assert calls[-1] == ("Reading edges", path.stat().st_size, path.stat().st_size)


@pytest.mark.parametrize(
    "text",
    [
        "user,role,valuation\n1,requester,0.5\n2,supplier,0.2\n",
        "Our market\nRole;User;Valuation\nRequesters;al;0,5\nSuppliers;bo;0,2\n",
        "1,requester,0.5\n2,supplier,0.2\n",
        "user,bid,ask\n1,5,\n2,,3\n",
        "user,role,units,amount\n1,requester,3,1.50\noperator,operator,3,0.60\n",
    ],
)
def test_a_market_is_not_taken_for_a_graph(tmp_path, text):
    (tmp_path / "file.csv").write_text(text)
    with pytest.raises(InputError, match="looks like a market"):
        read_edges(tmp_path / "file.csv", {})


def test_edges_may_have_a_markets_words_beside_them(tmp_path):
    (tmp_path / "file.csv").write_text("follower,followed,role,valuation\n1,2,supplier,3\n")
    assert read_edges(tmp_path / "file.csv", {}).users.ids.tolist() == [1, 2]


@pytest.mark.parametrize("middle", [7, 2**40, "oak"])
def test_ids_keep_their_order_when_chunks_are_joined(write, monkeypatch, middle):
    rows = [(middle if at == 250_000 else at, at + 1) for at in range(500_000)]
    monkeypatch.setattr(ids, "_SLAB_BYTES", 500_000)
    found = pairs(write("from,to\n" + "".join(f"{one},{other}\n" for one, other in rows)))
    assert found == [tuple(map(type(middle), row)) for row in rows]
