import networkx as nx
import pytest

from svneo.files.graphs.reader import read_edges
from tests.files.reading import pairs, records, refusal
from tests.support import DATA, needs_data

MTX = "%%MatrixMarket matrix coordinate pattern general\n"


def graphml(body, default="directed", keys=""):
    return f'<graphml>{keys}\n<graph edgedefault="{default}">\n{body}</graph></graphml>'


def whole(source, **options):
    edges = read_edges(source, options)
    return edges.users.ids.tolist(), sorted(records(edges)), edges.undirected


@pytest.mark.parametrize("save", [nx.write_graphml, nx.write_gml, nx.write_pajek, None])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("ids", [[10, 5, 7, 0], ["Zoë & Co", "007", "a b", "lone"]], ids=["numbers", "names"])
def test_what_networkx_writes_is_read_back(tmp_path, save, kind, ids):
    graph = kind()
    graph.add_nodes_from(ids)
    graph.add_edges_from([(ids[0], ids[1]), (ids[1], ids[2]), (ids[1], ids[2]), (ids[2], ids[2])])
    if save:
        save(graph, tmp_path / "graph")
    assert whole(tmp_path / "graph" if save else graph) == (sorted(ids), sorted(graph.edges()), kind is nx.Graph)


def test_networkx_nodes_of_other_types():
    assert pairs(nx.DiGraph([((0, 1), 2.0)])) == [("(0, 1)", "2")]
    assert pairs(nx.DiGraph([("1", 2)]), reverse=True) == [(2, 1)]
    assert "2 nodes are written '1'" in refusal(pairs, nx.DiGraph([(1, "1")]))
    assert "an id is empty" in refusal(pairs, nx.DiGraph([(1, "")]))
    assert "the graph is empty" in refusal(pairs, nx.DiGraph())


@pytest.mark.parametrize(
    ("text", "graph"),
    [
        (MTX + "% note\n4 4 2\n1 2\n3 1\n", ([1, 2, 3, 4], [(1, 2), (3, 1)], False)),
        ("%MatrixMarket matrix coordinate real Symmetric\n 2  2 1\n2 1 0.5", ([1, 2], [(2, 1)], True)),
        (MTX + "2 2 0\n", ([1, 2], [], False)),
        ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3 0.5\n", ([1, 2, 3], [(1, 2), (2, 3), (3, 2)], False)),
        ("% c\n*Network n\n*vertices 3\n*Edgeslist\n1 2 3\n2\n", ([1, 2, 3], [(1, 2), (1, 3)], True)),
        ("*Vertices 2\n1 a\n2 b\n*Matrix\n0 1\n0.0 0\n", (["a", "b"], [("a", "b")], False)),
        ("*Vertices 2\n*Arcs\n2 1\n*Partition p\n*Vertices 2\n1\n1\n", ([1, 2], [(2, 1)], False)),
        ("graph[edge[source 1 target 2]node[id 1]node[id 2 x[id 9]]]", ([1, 2], [(1, 2)], True)),
        (
            '#\nBy "x"\ngraph\n[ node [ id 1 label "a ] &amp;\n#b&copy" ] edge [ source 1 target 1 ] directed 1 ]',
            (["a ] &\n#b&copy"], [("a ] &\n#b&copy",) * 2], False),
        ),
        (
            graphml('<edge source="1" target="2" directed="true"/><edge source="2" target="3"/>', "undirected"),
            ([1, 2, 3], [(1, 2), (2, 3), (3, 2)], False),
        ),
        (graphml('<node id="a"><data key="k"><node id="drawing"/></data></node>'), (["a"], [], False)),
    ],
)
def test_forms(write, text, graph):
    assert whole(write(text)) == graph


def test_xml_may_declare_its_encoding(write):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + graphml('<edge source="Łucja" target="b"/>')
    assert pairs(write(text.encode("iso-8859-2"))) == [("Łucja", "b")]


def test_labels_or_ids(write, notes):
    gml = 'graph [ node [ id 1 label "a" ] node [ id 2 label "{}" ] edge [ source 1 target 2 ] ]'
    assert pairs(write(gml.format("b"))) == [("a", "b")]
    assert 'give node_ids="id"' in notes.text
    assert pairs(write(gml.format("b")), node_ids="id") == [(1, 2)]
    assert pairs(write(gml.format("a"))) == [(1, 2)]
    assert "two nodes are labelled 'a'" in notes.text
    assert "two nodes are labelled 'a'" in refusal(pairs, write(gml.format("a")), node_ids="label")

    body = '<node id="n0"><data key="v">a</data></node><edge source="n0" target="n0"/>'
    path = write(graphml(body, keys='<key id="v" for="node" attr.name="name"/>'))
    assert (pairs(path), pairs(path, node_ids="label")) == ([("n0", "n0")], [("a", "a")])
    assert "does not apply to GraphML" in refusal(pairs, path, source_column="a")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MTX + "3 3 2\n1 2\n", "line 2: 2 entries are declared, and 1 follow"),
        (MTX + "3 3 2\n1 2\n0 1\n", "line 4: '0' is not a row or column"),
        (MTX + "3 3 1\n1 x\n", "line 3: 'x' is not a row or column"),
        (MTX + "3 4 1\n1 2\n", "is square"),
        (MTX + "1 2\n", "size line"),
        (MTX + "9999999999 9999999999 0\n", "the limit is 50,000,000"),
        ("%%MatrixMarket matrix array real general\n1 1\n0\n", "only a sparse"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: '3' is not a vertex"),
        ("*Vertices 2\n*Arcs\n1\n", "line 3: the row is too short"),
        ("*Vertices 2\n*Arks\n1 2\n", "line 2: '*Arks' is not a section"),
        ("*Vertices 2\n*Matrix\n0 1\n", "the matrix ends"),
        ("*Vertices 2\n*Vertices 2\n", "a second network"),
        ("*Vertices 9999999999\n", "the limit"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 3: an edge names '2'"),
        ("graph [ node [ id 1 ]\nnode [ id 1 ] ]", "line 2: the node '1' is declared twice"),
        ("graph [ node [ id 1 ]\nedge [ source 1 ] ]", "line 2: an edge needs"),
        ("graph [\nnode [ id 1 ]\n", "truncated"),
        ('graph [\nnode [ id 1 label "a ] ]', "line 2: a quote opens here"),
        ("graph [ " + "a [ " * 200, "limit of 100"),
        (graphml('<edge source="a"/>'), "line 3: an id is empty"),
        ("\n\n" + graphml('<edge source="a"/>'), "line 5: an id is empty"),
        (graphml('<node id="a"/>')[:-4], "line 3: the XML is damaged or truncated"),
        (graphml("<a>" * 200), "limit of 100"),
        (graphml("<hyperedge/>"), "only edges between two nodes"),
        (graphml("</graph><graph>"), "a second graph"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]>' + graphml('<node id="&a;"/>'), "entities"),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "other.txt">]>' + graphml("&a;"), "entities"),
        ('<!DOCTYPE g SYSTEM "g.dtd">' + graphml('<node id="x&a;"/>'), "entities"),
        ("<!DOCTYPE html><html><body>Not found</body></html>", "XML or HTML"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_file_is_refused_with_its_line(write, text, message):
    assert message in refusal(pairs, write(text))


def test_an_endless_tag_is_refused(write):
    assert "a tag is longer than the limit" in refusal(pairs, write(graphml(f'<node id="{"x" * 6_000_000}"/>')))


@needs_data
@pytest.mark.parametrize(
    ("name", "users", "count", "undirected"),
    [
        ("formats/marsden-edges.csv", 269, 2174, True),
        ("formats/social-relationships.csv", 9, 16, False),
        ("formats/person_knows_person_0_0.csv", 184, 825, False),
        ("formats/socfb-Caltech36.mtx", 769, 16656, True),
        ("formats/quakers-network.graphml", 96, 162, True),
        ("formats/polblogs.gml", 1224 + 266, 19090, False),
        ("formats/Hi-tech.net", 33 + 3, 147, False),
        ("formats/congress.edgelist", 475, 13289, False),
        ("graphs/out.moreno_oz_oz", 217, 2672, False),
        ("graphs/out.moreno_blogs_blogs", 1224, 19025, False),
        ("graphs/politician_edges.csv", 5908, 41729, False),
        ("graphs/dblp_coauthor.txt", 10000, 65734, False),
        ("graphs/git_edges.csv", 37700, 289003, False),
        ("graphs/soc-Slashdot0902.txt.gz", 82168, 948464, False),
    ],
)
def test_published_files(name, users, count, undirected):
    edges = read_edges(DATA / name, {})
    assert (len(edges.users), len(edges.followers), edges.undirected) == (users, count, undirected)
