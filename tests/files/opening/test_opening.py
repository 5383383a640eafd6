import bz2
import gzip
import io
import lzma
import os
import subprocess
import sys
import tarfile
import threading

import pytest

from svneo.files.limits import FREE_EXPANSION, MAX_ID, MAX_LINE
from tests.files.reading import pairs, refusal, sides, workbook, zipped

PLAIN = b"source,target\n1,2\n2,3\n"
EDGES = [(1, 2), (2, 3)]


def tarred(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


PACKED = {
    "gz": gzip.compress(PLAIN),
    "gz in two members": gzip.compress(PLAIN[:16]) + gzip.compress(PLAIN[16:]),
    "bz2": bz2.compress(PLAIN),
    "xz": lzma.compress(PLAIN),
    "zip": zipped({"a.csv": PLAIN}),
    "zip from a Mac": zipped({"d/": "", "d/a.csv": PLAIN, "__MACOSX/d/._a.csv": "x", "d/.DS_Store": "x"}),
    "zip of a data set": zipped({"README.txt": "x", "g_edges.csv": PLAIN, "g_target.csv": "x"}),
    "tar.bz2 from KONECT": bz2.compress(tarred({"g/meta.g": b"x", "g/ent.g": b"x", "g/out.g": PLAIN})),
}


@pytest.mark.parametrize("kind", PACKED)
def test_an_archive_is_known_by_its_content(write, kind):
    assert pairs(write(PACKED[kind], "edges.csv")) == EDGES


@pytest.mark.parametrize("kind", ["gz", "bz2", "xz", "zip"])
@pytest.mark.parametrize("cut", [3, 30])
def test_a_truncated_archive_is_refused(write, kind, cut):
    assert "damaged or truncated" in refusal(pairs, write(PACKED[kind][:-cut]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (gzip.compress(b""), "is empty"),
        (b"\xef\xbb\xbf", "is empty"),
        (bytes(range(256)) * 4, "binary file"),
        (b"1,2\n" * 2000 + b"\0" * 9, "binary file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as .xlsx"),
        (b"version https://git-lfs.example/spec/v1\n", "Git LFS pointer"),
        (zipped({}), "no data file"),
        (zipped({"a.csv": PLAIN, "b.csv": PLAIN}), "several files: 'a.csv', 'b.csv'"),
        (zipped({"mimetype": "x", "content.xml": "x"}), ".ods"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(PLAIN)))), "limit of 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_graph_is_named(write, content, message):
    assert message in refusal(pairs, write(content))


def test_a_path_that_is_no_file(tmp_path):
    assert "is a folder" in refusal(pairs, tmp_path)
    assert "does not exist" in refusal(sides, tmp_path / "none.csv")
    assert "not list" in refusal(pairs, [(1, 2)])
    assert "not dict" in refusal(sides, {})


def test_expansion_has_a_limit(write):
    member = gzip.compress(b"1,2\n" * 2**18)
    assert "more than 100 times its size" in refusal(pairs, write(member * 100))
    bomb = {"[Content_Types].xml": b" " * (FREE_EXPANSION + 1)}
    assert "more than 100 times its size" in refusal(pairs, write(zipped(bomb)))


def test_a_large_archive_is_unpacked_to_disk(write, monkeypatch):
    monkeypatch.setattr("svneo.files.opening.documents.FREE_EXPANSION", 10)
    assert pairs(write(gzip.compress(PLAIN + b"#\n" * 2**19 + b"3,4\n"))) == [*EDGES, (3, 4)]


def test_lines_and_ids_have_limits(write):
    assert "line 2: the line is longer than the limit" in refusal(pairs, write("1,2\n3," + "x" * (MAX_LINE + 1)))
    assert "line 2: a quote opens here and does not close within the limit" in refusal(
        pairs, write('1,2\n3,"' + "1,2\n" * MAX_LINE)
    )
    assert pairs(write(f"1,{'é' * MAX_ID}\n")) == [("1", "é" * MAX_ID)]
    assert "line 1: the id 'xxxxxxxxxxxxxxxxxxxx'… is longer" in refusal(pairs, write(f"1,{'x' * (MAX_ID + 1)}\n"))


@pytest.mark.parametrize("content", [PLAIN, PACKED["zip"], workbook(Edges=EDGES)], ids=["text", "zip", "xlsx"])
def test_standard_input(monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert pairs("-") == EDGES


def test_a_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[PACKED["gz"]], daemon=True).start()
    assert pairs(pipe) == EDGES


@pytest.mark.parametrize(
    ("encoding", "mark"),
    [
        *((encoding, mark) for encoding in ("utf-8", "utf-16-le", "utf-16-be") for mark in ("", "\ufeff")),
        ("utf-32-le", "\ufeff"),
        ("cp1252", ""),
    ],
)
def test_encodings(write, encoding, mark):
    assert pairs(write(f"{mark}source,target\r\nJosé,Zoë O\u2019Hara\r\n".encode(encoding))) == [
        ("José", "Zoë O\u2019Hara")
    ]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1251", ("Александр Иванов", "Мария Петрова")), ("cp1250", ("Łukasz Wałęsa", "Małgorzata Dąbrowska"))],
)
def test_a_guessed_code_page_is_shown_and_can_be_overridden(write, notes, encoding, names):
    path = write("source,target\n{},{}\n".format(*names).encode(encoding))
    assert pairs(path, encoding=encoding) == [names]
    assert not notes.text
    assert pairs(path) == [names]
    assert f"As {encoding}, line 2 is '{names[0]}" in notes.text


def test_a_mark_outranks_the_option_that_was_meant_for_another_file(write):
    assert pairs(write("José,1".encode("utf-8-sig")), encoding="cp1252") == [("José", "1")]


def test_broken_text_names_its_line(write):
    assert "line 3: this is not UTF-8, though" in refusal(pairs, write("é,a\nö,a\n".encode() + b"\xe9,a\n"))
    assert "line 1: this is not UTF-8, though" in refusal(pairs, write("é,a".encode() + b"\xff\n"))
    assert "line 2: this is not UTF-8" in refusal(pairs, write(b"a,b\nb,\xe9"), encoding="utf8")
    assert "line 2: this is not ascii" in refusal(pairs, write(b"a,b\nb,\xe9"), encoding="ascii")
    for name in ("klingon", "zip"):
        assert "is not a known encoding" in refusal(pairs, write(PLAIN), encoding=name)


def test_text_files_are_read_without_pandas(write):
    script = """
import sys
sys.modules["scipy"] = None  # Where it is installed, Numba loads it, and it loads more.
from svneo.files.graphs.reader import read_edges
from svneo.files.markets.reader import read_market
for path in sys.argv[2:]:
    read_market(sys.argv[1], read_edges(path, {}).users, {})
print(sorted({"pandas", "openpyxl", "networkx", "charset_normalizer"} & set(sys.modules)))
"""
    texts = [PACKED["gz"], "1,99999999999\n", 'Source,Target,Type\n"a",b,Undirected\n', "1,2.0\n\n2,x\n"]
    paths = [write(text, str(at)) for at, text in enumerate(["user,role,valuation\n1,requester,0.5\n", *texts])]
    assert subprocess.check_output([sys.executable, "-c", script, *paths], text=True) == "[]\n"
