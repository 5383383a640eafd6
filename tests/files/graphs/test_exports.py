"""What Neo4j's tools and warehouses write."""

import gzip
import io
import json
import os
import subprocess
import sys
import tarfile
from contextlib import suppress
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import svneo
from svneo import InputError
from tests.files.reading import pairs, refusal, zipped
from tests.files.samples import (
    EDGES,
    FOLLOWS,
    INTEGERS,
    MARKET,
    NUMBERS,
    RIGHT,
    advice,
    priced,
    stopped,
    text,
    with_column,
)
from tests.support import cli

KEYS = {user: at for at, user in enumerate(reversed(NUMBERS))}
ANY_ID = st.integers(-(2**63), 2**63 - 1) | st.integers(0, 9)


def apoc_csv():
    """Posts have ids of their own, which clash with the users'."""
    nodes = [(KEYS[user], ":User", NUMBERS[user], user, "", "", "", "") for user in KEYS]
    nodes += [(50, ":Post", 101, "", "", "", "", "")]
    links = [("", "", "", "", KEYS[one], KEYS[other], "FOLLOWS", "a name") for one, other in EDGES]
    return text(
        [
            ("_id", "_labels", "id", "name", "_start", "_end", "_type", "name"),
            *nodes,
            *links,
            ("", "", "", "", 0, 50, "LIKES", ""),
        ]
    )


def apoc_json():
    nodes = {
        user: {"id": str(KEYS[user]), "labels": ["User"], "properties": {"id": NUMBERS[user], "name": user}}
        for user in KEYS
    }
    links = [
        {"type": "relationship", "id": str(at), "label": kind, "start": nodes[one], "end": nodes[other]}
        for at, (one, other, kind) in enumerate(with_column("FOLLOWS", "BLOCKS"))
    ]
    return "\n".join(map(json.dumps, [*({"type": "node"} | node for node in nodes.values()), *links]))


@pytest.mark.parametrize("export", [apoc_csv, apoc_json])
def test_apoc(write, export):
    file = write(export())
    assert (remedy := advice(stopped(file, INTEGERS))) == ["--where-follow", "_type = FOLLOWS"]
    assert priced(file, INTEGERS, *remedy) == (RIGHT, [])
    assert priced(file, MARKET, *remedy, "--node-ids", "label", "--where-user", ":User") == (RIGHT, [])
    assert "Nodes have 'id', 'name'" in stopped(file, MARKET, "--id-property", "handle")


def test_apoc_with_relationships_only_and_with_a_node_missing(write):
    header = "_id,_labels,_start,_end,_type\n"
    assert pairs(write(header + ",,4,7,FOLLOWS\n")) == [(4, 7)]
    assert pairs(write(header + "4, :User, , , \n7, :User, , , \n, , 4, 7, FOLLOWS\n")) == [(4, 7)]
    assert "of the node '7', and not the node" in refusal(pairs, write(header + "4,:User,,,\n,,4,7,FOLLOWS\n"))


def test_graphml_users_can_be_named_by_any_property(write):
    nodes = "".join(f'<node id="n{at}"><data key="uid">{at + 7}</data></node>' for at in (0, 1))
    file = write(f'<graphml><graph>{nodes}<edge source="n0" target="n1"/></graph></graphml>')
    assert pairs(file, id_property="uid") == [(7, 8)]
    assert "the node has no 'key'" in refusal(pairs, file, id_property="key")


def test_browsers_quotes_come_off_types_markets_and_nulls(write):
    def quoted(rows):
        return [[f'"""{cell}"""' if cell.isalpha() else cell or "null" for cell in row] for row in rows]

    edges = write(text([("a.name", "b.name", "type(r)"), *quoted(with_column("FOLLOWS", "BLOCKS"))]))
    market = write(
        text([("user", "role", "valuation"), *quoted(row.split(",") for row in MARKET.read_text().split()[1:])]), "m"
    )
    assert priced(edges, market, *advice(stopped(edges, market))) == (RIGHT, [])
    assert "line 17: an id is empty" in refusal(
        pairs, write(text([("a.name", "b.name"), *quoted([*EDGES, ("ash", "")])]))
    )


BACKWARDS = [edge[::-1] for edge in EDGES]


def test_a_query_that_returns_the_followed_first_draws_a_warning(write):
    file = write(text([("b.name", "a.name"), *BACKWARDS]))
    (warning,) = priced(file)[1]
    assert priced(file, MARKET, *advice(warning)) == (RIGHT, [])


@pytest.mark.parametrize("mark", ["#", "//"])
def test_json_lines_may_have_comments(write, mark):
    lines = [f"{mark} exported", '{"from": 1, "to": 2}', f"{mark} later", '{"from": 2, "to": 3}']
    assert pairs(write("\n".join(lines))) == [(1, 2), (2, 3)]


@pytest.mark.parametrize("title", ["Follows, exported today", "```jsonl", "from,to\n"])
def test_json_lines_under_a_title_are_not_read_as_a_table(write, title):
    with pytest.raises(InputError, match="line 1: this is not JSON, though other lines are"):
        pairs(write(title + '\n{"from": 1, "to": 2}\n{"from": 2, "to": 3}\n'))


PARTS = {
    "spark": {
        "part-00000-a1f-c000.csv": text([("src", "dst"), *EDGES[:8]]),
        "part-00001-a1f-c000.csv": "",
        "_SUCCESS": "",
        ".part-00000.crc": "x",
        "part-00002-a1f-c000.csv": text([("dst", "src"), *BACKWARDS[8:]]),
    },
    "bigquery": {
        f"follows-00000000000{at}.csv.gz": gzip.compress(text([("src", "dst"), *EDGES[at::2]]).encode())
        for at in (0, 1)
    },
    "neo4j-admin": {
        "users_header.csv": ":ID",
        "users.csv": "ash",
        "rels_header.csv": ":END_ID,:START_ID",
        "rels_part1.csv": text(BACKWARDS[:3]).strip(),
        "rels_part2.csv": text(BACKWARDS[3:]),
    },
    "gds": {"relationships_F_header.csv": ":START_ID,:END_ID"}
    | {f"relationships_F_{at}.csv": text(EDGES[at::2]) for at in (0, 1)},
    "a bare header": {"header.csv": "followed,follower\n", "follows.csv": text(BACKWARDS)},
    "json lines": {
        f"part-{at}.json": "".join(json.dumps({"to": b, "from": a}) + "\n" for a, b in EDGES[at::2]) for at in (0, 1)
    },
}


def tarred(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name, content in members.items():
            info, data = tarfile.TarInfo(name), content.encode() if isinstance(content, str) else content
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return buffer.getvalue()


@pytest.mark.parametrize("form", PARTS)
def test_parts_in_a_folder_or_an_archive(write, tmp_path, form):
    (tmp_path / "out").mkdir()
    for name, content in PARTS[form].items():
        write(content, f"out/{name}")
    inside = {f"out/{name}": content for name, content in PARTS[form].items()}
    for source in (tmp_path / "out", write(zipped(inside), "zip"), write(tarred(inside), "tar")):
        assert sorted(pairs(source)) == sorted(EDGES)


def test_a_column_in_the_names_of_folders(tmp_path):
    pd.DataFrame(with_column("FOLLOWS", "BLOCKS"), columns=["src", "dst", "type"]).to_parquet(
        tmp_path / "out", partition_cols=["type"]
    )
    assert priced(tmp_path / "out", MARKET, *advice(stopped(tmp_path / "out"))) == (RIGHT, [])


def test_a_part_by_itself(write, caplog):
    header, part = write(":END_ID,:START_ID\n", "follows_header.csv"), write(text(BACKWARDS), "follows_part0.csv")
    assert f"or both as '{header},{part}'" in stopped(part)
    assert priced(f"{header},{part}") == (RIGHT, [])
    write("a,b\n", "part-0.csv")
    pairs(write("1,2\n", "part-1.csv"))
    assert "is one part of a table" in caplog.text


def test_an_error_names_the_part_and_its_line(write, tmp_path):
    write("from,to\n1,2\n", "part-0.csv")
    write("from,to\n1,2\n3,\n", "part-1.csv")
    assert "part-1.csv, line 3: an id is empty" in refusal(pairs, tmp_path)


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"follows_2025.csv": "1,2\n", "follows_2026.csv": "1,3\n"}, "holds several files"),
        ({"part-0.csv": "from,to\n1,2\n", "part-1.csv": "target,source\n1,3\n"}, "has the columns 'target', 'source'"),
        ({"part-0.csv": "from,to\n1,2\n", "part-1.csv": "from,to,status\n1,3,blocked\n"}, "has the columns"),
        ({"follows-00000-of-00003": "1,2\n", "follows-00002-of-00003": "1,3\n"}, "has 2 of the 3 parts"),
        ({"day=2026-11-01/likes.csv": "1,2\n", "day=2026-11-01/blocks.csv": "1,3\n"}, "holds several files"),
        ({"follower=1001/part-0.csv": "1,2\n"}, "its column 'follower' in the name of a folder"),
        ({"unfollows.csv": "1,2\n", "other.csv": "1,3\n"}, "holds several files"),
        ({"part-0.csv": "1,2\n", "_delta_log/0.json": "{}"}, "a table with a log"),
        ({"part-0.csv": "1,2\n", "part-1.csv": '{"a": 1, "b": 2}\n'}, "not of the same kind"),
        ({"part-0.json": '{"from": 1, "to": 2}', "part-1.json": '{"from": 1, "dst": 2}'}, "has no column 'dst'"),
    ],
)
def test_files_that_are_no_one_table(write, members, cause):
    assert cause in refusal(pairs, write(zipped(members)))


def test_a_key_that_only_the_last_line_of_json_has(write):
    lines = [json.dumps({"from": at, "to": at // 2}) for at in range(60_000)]
    assert "deleted_at is null" in refusal(
        pairs, write("\n".join([*lines, '{"from": 1, "to": 2, "deleted_at": "2026-01-01"}']))
    )


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("exports") / "file"


VALUES = st.recursive(
    st.none() | st.booleans() | st.floats(allow_nan=False) | ANY_ID | st.text('a"\\{[:é ', max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["from", "x"]), inner, max_size=2),
    max_leaves=3,
)


def outcome(file, **options):
    try:
        return pairs(file, **options)
    except InputError as error:
        return str(error)


@given(
    st.lists(
        st.fixed_dictionaries({"from": ANY_ID | VALUES, "to": ANY_ID}, optional={"x": VALUES}), min_size=1, max_size=4
    )
)
def test_arrow_and_python_read_json_lines_alike(scratch, rows):
    scratch.write_text("\n".join(map(json.dumps, rows)))
    with patch("svneo.files.tables.json_lines._parse_flat", return_value=None):
        by_python = outcome(scratch)
    assert outcome(scratch) == by_python
    if all(type(row["from"]) is int and abs(row["from"]) < 10**15 > abs(row["to"]) and "x" not in row for row in rows):
        assert by_python == [(row["from"], row["to"]) for row in rows]


@given(
    st.dictionaries(st.integers(10, 40), st.lists(st.integers(10, 40), max_size=4), min_size=1),
    st.sampled_from(",;\t "),
    st.sampled_from(["\n", "\r\n"]),
)
def test_any_adjacency_list_reads_back(scratch, lists, mark, end):
    scratch.write_bytes(text([(user, *others) for user, others in lists.items()], mark).replace("\n", end).encode())
    expected = [(user, other) for user, others in lists.items() for other in others]
    assert pairs(scratch, adjacency_list=True) == expected
    with patch("svneo.files.tables.delimited._parse_regular", return_value=None):
        assert pairs(scratch, adjacency_list=True) == expected


@given(st.text('ab1,;|:[]"# \t\n\r', max_size=30))
def test_any_text_as_an_adjacency_list_raises_only_our_error(scratch, content):
    scratch.write_bytes(content.encode())
    with suppress(InputError):
        assert all(str(user).strip() for edge in pairs(scratch, adjacency_list=True) for user in edge)


def zstd(content):
    return pa.compress(content, "zstd", asbytes=True)


def capped(*arguments, gigabytes=2):
    """Run a command with capped memory and processor time."""
    limits = f"setrlimit(RLIMIT_AS, ({int(gigabytes * 2**30)},) * 2); setrlimit(RLIMIT_CPU, (100, 100))"
    program = f"from resource import *; {limits}; from svneo.cli.app import main; main()"
    return subprocess.run(
        [sys.executable, "-c", program, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | {"MALLOC_ARENA_MAX": "2", "NUMBA_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"},
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: zstd(b"1,2\n" * 2**20) * 1000, "expands to more than 100 times"),
        (lambda: zipped({f"part-{at}.csv.zst": zstd(b"1,2\n" * 2**22) for at in range(200)}), "expands to more than"),
        (lambda: zstd(zstd(zstd(zstd(b"1,2\n")))), "nests archives"),
        (lambda: '{"from": 1, "to": ' + "[" * 200_000 + "]" * 200_000 + "}\n", "nest deeper than the limit"),
        (lambda: '{"from": 1, "to": 2}\n{"from": "' + "a" * 2**21 + '"}\n', "longer than the limit"),
        (lambda: "".join(f'{{"key{at}": 1}}\n' for at in range(100_000)), "more than 1,000 keys"),
        (lambda: json.dumps({"k" * 500_000: dict.fromkeys(range(40_000), 1)}, separators=(",", ":")), "may have"),
    ],
    ids=["zstd", "parts", "layers", "nesting", "line", "keys", "long keys"],
)
def test_the_limits_hold_in_little_memory(write, make, cause):
    done = capped("import", write(make()), "--dry-run")
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr


def test_memory_follows_what_a_file_holds(write):
    file = write("%%MatrixMarket matrix coordinate pattern general\n49000000 49000000 1\n1 48000000\n")
    done = capped("visibility", 48_000_000, "--edges", file, "--json")
    assert json.loads(done.stdout) == [{"user": 48_000_000, "visibility": 1}]
    assert "declares 49,000,000 users, and names 2" in done.stderr


def test_running_out_of_memory_is_explained(monkeypatch):
    monkeypatch.setattr("svneo.graph.memory.pack", lambda *_: np.empty(2**60, np.int8))
    with pytest.raises(svneo.SvneoError, match="ran out of memory") as caught:
        svneo.price(FOLLOWS, MARKET)
    assert isinstance(caught.value, MemoryError)
    assert "Error: svneo ran out of memory." in cli("price", "--edges", FOLLOWS, "--market", MARKET).stderr
