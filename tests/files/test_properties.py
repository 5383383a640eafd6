"""Random graphs in random dialects read back the same, and damaged files raise only our own error."""

import bz2
import csv
import gzip
import io
from contextlib import suppress
from unittest.mock import patch

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from svneo import InputError
from svneo.files.graphs.reader import read_edges
from svneo.files.tables.dialect import split
from svneo.model.users import plain_integer
from tests.files.reading import pairs, sides, workbook, zipped
from tests.support import how_many

INTEGERS = st.integers(-5, 50) | st.integers(-(2**63), 2**63 - 1)
TEXTS = st.text("abé名 ,;|\t#%\"'07.-", min_size=1, max_size=6).filter(lambda text: text == text.strip())
HEADERS = [("source", "target"), ("From", "To"), ("SRC", "DST"), ("follower", "followee"), (":START_ID", ":END_ID")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16"]
PACKINGS = [bytes, gzip.compress, bz2.compress, lambda content: zipped({"edges": content})]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "file"


@st.composite
def saved_graphs(draw):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    ids = draw(st.lists(one_of(INTEGERS.map(str), TEXTS), min_size=1, max_size=8))
    edges = draw(st.lists(st.tuples(st.sampled_from(ids), st.sampled_from(ids)), min_size=1, max_size=12))
    delimiter, quote_all, weighted = one_of(*",;\t| "), one_of(False, True), one_of(False, True)
    numeric = all(plain_integer(user) is not None for edge in edges for user in edge)
    header = one_of(*HEADERS, *[None] * 3 * numeric)
    order = one_of(1, -1) if header else 1

    def line(cells, extra):
        padding = one_of("", " ")
        quoted = [
            '"' + cell.replace('"', '""') + '"'
            if quote_all or cell[0] in "#%" or {delimiter, '"', "\t"} & set(cell)
            else cell
            for cell in [*cells[::order], *[extra] * weighted]
        ]
        return delimiter.join(padding + cell + padding for cell in quoted)

    lines = [*one_of([], ["Followers in May"], ["# a note", ""]), line(header, "weight")] if header else []
    for edge in edges:
        lines += [*one_of([], [], [], [""], ["% a note"], [delimiter * 2]), line(edge, "0.5")]
    end = one_of("\n", "\r\n", "\r")
    content = one_of(*PACKINGS)((end.join(lines) + one_of("", end)).encode(one_of(*ENCODINGS)))
    return content, [tuple(map(int, edge)) for edge in edges] if numeric else edges


@settings(max_examples=200)
@given(saved_graphs())
def test_a_graph_in_any_dialect_reads_back(scratch, saved):
    content, edges = saved
    scratch.write_bytes(content)
    assert pairs(scratch) == edges


@given(st.lists(st.text('a,;" \n\r', max_size=5), min_size=2, max_size=4), st.sampled_from(",;\t"))
def test_split_undoes_the_csv_module(cells, delimiter):
    written = io.StringIO(newline="")
    csv.writer(written, delimiter=delimiter).writerow(cells)
    written.seek(0)
    assert split(next(written), delimiter, written) == cells


CELLS = st.sampled_from(["1", "2", "07", "-3", "a", " a", '"a"', '"a,b"', '"', 'a"', "", "#", "from", "to", "\ufeff"])


@given(st.lists(st.lists(CELLS, min_size=2, max_size=3), max_size=3), st.sampled_from(",\t "))
def test_arrow_and_python_split_a_block_alike(scratch, rows, delimiter):
    def outcome():
        try:
            return pairs(scratch, delimiter=delimiter)
        except InputError as error:
            return str(error)

    scratch.write_bytes("\n".join(map(delimiter.join, [["from", "to"], *rows])).encode())
    with patch("svneo.files.tables.delimited._parse_regular", return_value=None):
        by_python = outcome()
    assert outcome() == by_python


SAMPLES = {
    "delimited": b'sep=,\nTitle\n# note\nSource,Target,Type\n"a, b",c,Directed\r\n1,2,Undirected\n',
    "spaced": b"% sym\n# from to\n1 2 {'w': 1}\n2\t3\n",
    "utf-16": "a;b\né;a\n".encode("utf-16"),
    "matrix market": b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 1 1\n",
    "pajek": b'*Vertices 2\n1 "a b"\n2 c\n*Arcs\n1 2\n*Edgeslist\n1 2 1\n*Matrix\n0 1\n1 0\n',
    "gml": b'graph [ directed 1 node [ id 1 label "a&#38;" ] node [ id 2 ] edge [ source 1 target 2 ] ]',
    "graphml": b'<?xml version="1.0" encoding="utf-8"?><graphml><key id="k" attr.name="label"/><graph>'
    b'<node id="a"><data key="k">x</data></node><edge source="a" target="b" directed="false"/></graph></graphml>',
    "market": 'user;role;valuation\n1;requester;"1.200,5 €"\n2.0;Suppliers;2e-1\n'.encode(),
    "wide market": b"user,bid,ask\n1,0.5,\nx,,$1\n",
    "json lines": b'{"from": 1, "to": "a", "type": "x", "y": {"z": [1.5]}}\n{"from": 2, "to": "b"}\n',
    "apoc": b"_id,_labels,id,_start,_end,_type\n0,:A,a,,,\n1,:B,b,,,\n,,,0,1,T\n",
    "browser": b'a.id,b.id,r.deleted_at\n"""a""","""b""",null\n',
    "metis": b"3 2 1\n2 5\n1 5 3 5\n2 5\n",
    "signs": b'from,to,sign,direction,active\n1,2.0,+,in,y\n3,="4",1e+05,<->,y\n',
    "zstd": pa.compress(b"1,2\n", "zstd", asbytes=True),
    "parts": zipped({"header.csv": "to,from\n", "part-1": "1,2\n", "part-2": "from,to\n3,4\n"}),
    "gzip": gzip.compress(b"1,2\n", mtime=0),
    "zip": zipped({"a": "1,2\n"}),
    "parquet": pd.DataFrame({"user": ["a"], "bid": [1.5], "ask": [None]}).to_parquet(),
    "workbook": workbook(Edges=[(1, 2)]),
}
INSERTS = st.binary(max_size=3) | st.sampled_from([*(bytes([byte]) for byte in b'\n\r",; \t[]<>#*-09e'), b"9" * 30])


@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=how_many(30, long=100))
@given(edits=st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 12), INSERTS), min_size=1, max_size=4))
def test_a_damaged_file_raises_only_our_error(scratch, kind, edits):
    content = bytearray(SAMPLES[kind])
    for at, length, insert in edits:
        at %= len(content) + 1
        content[at : at + (len(insert) if kind == "parquet" else length)] = insert
    scratch.write_bytes(content)
    with suppress(InputError):
        edges = read_edges(scratch, {})
        ids = edges.users.ids.tolist()
        assert ids == sorted(set(ids))
        assert len(edges.followers) == len(edges.followed)
        assert all(0 <= index < len(ids) for index in [*edges.followers, *edges.followed])
    with suppress(InputError):
        bids, asks = sides(scratch)
        assert not bids.keys() & asks.keys()
        assert all(value.is_finite() and value >= 0 for value in [*bids.values(), *asks.values()])
