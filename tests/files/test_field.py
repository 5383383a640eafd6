"""Files in the shapes that people report. Each holds the graph of `follows.csv`, or seems to.

Every stop is followed to the right revenue, by the very options that its message gives where it gives any.
"""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from svneo.files.graphs.non_edge_tables import MATRIX_AS_EDGES
from tests.files.samples import FIELD, FOLLOWS, INTEGERS, MARKET, RIGHT, advice, priced, stopped
from tests.support import cli, cli_json


@pytest.mark.parametrize(
    ("name", "market", "options"),
    [
        ("follows.csv", MARKET, ()),
        ("pandas_float_target.csv", INTEGERS, ()),
        ("apoc_export_all.csv", MARKET, ("--node-ids", "label")),
        ("apoc_export_all.csv", MARKET, ("--id-property", "name")),
        ("browser_triple_quotes.csv", MARKET, ()),
        ("separate_header.zip", MARKET, ()),
        ("spark_parts.parquet", MARKET, ()),
        ("nodexl.xlsx", MARKET, ()),
        ("follows.jsonl", MARKET, ()),
        ("follows.csv.zst", MARKET, ()),
    ],
)
def test_it_is_read(name, market, options):
    assert priced(FIELD / name, market, *options) == (RIGHT, [])
    assert cli_json("import", FIELD / name, "--dry-run")["edges"] == 15


@pytest.mark.parametrize(
    ("name", "market", "cause", "remedy", "as_it_stands"),
    [
        ("gephi_adjacency_list.csv", MARKET, "more than two users", ["--adjacency-list"], 6.6),
        ("kumu_pipe_in_to.csv", MARKET, "several ids in a cell", ["--adjacency-list"], 3.6),
        ("admin_import_type_blocks.csv", MARKET, "'BLOCKS'", ["--where-follow", ":TYPE = FOLLOWS"], 7.2),
        ("signed_edges.txt", INTEGERS, "'Sign' holds '-1'", ["--where-follow", "Sign > 0"], 7.2),
    ],
)
def test_it_is_stopped_with_the_option_that_reads_it(name, market, cause, remedy, as_it_stands):
    message = stopped(FIELD / name, market)
    assert cause in message
    assert advice(message) == remedy
    assert priced(FIELD / name, market, *remedy) == (RIGHT, [])
    revenue, warnings = priced(FIELD / name, market, "--as-is")
    assert revenue == as_it_stands
    assert cause in warnings[0]


def test_a_matrix(tmp_path):
    message = stopped(FIELD / "matrix_named_corner.csv")
    assert "is an adjacency matrix" in message
    assert MATRIX_AS_EDGES in message
    edges = eval(MATRIX_AS_EDGES, {"matrix": pd.read_csv(FIELD / "matrix_named_corner.csv", index_col=0)})
    edges.to_csv(tmp_path / "edges.csv", index=False)
    assert priced(tmp_path / "edges.csv") == (RIGHT, [])


@pytest.mark.parametrize("options", [(), ("--header",), ("--no-header",)])
def test_one_accounts_list(options):
    assert "is a list of accounts" in stopped(FIELD / "mastodon_following_accounts.csv", MARKET, *options)


def test_a_direction_of_mutual():
    assert priced(FIELD / "kumu_direction_mutual.csv") == (4.5, [])
    assert cli_json("import", FIELD / "kumu_direction_mutual.csv", "--dry-run")["edges"] == 30


def test_ids_that_a_spreadsheet_has_rounded(write):
    rounded = FIELD / "twitter_ids_excel_sci_both.market.csv"
    message = stopped(FIELD / "twitter_ids_excel_sci_both.csv", rounded)
    assert "line 2: the id '1.29403E+18' has been rounded" in message

    whole = pd.read_csv(FIELD / "market_long_ids.csv")
    ids = dict(zip(pd.read_csv(MARKET).user, whole.user, strict=True))
    edges = pd.read_csv(FOLLOWS).map(lambda user: ids.setdefault(user, 1294030000000000001 + len(ids)))
    exported = write(edges.to_csv(index=False))
    assert "line 2: the id '1.40000E+18' has been rounded" in stopped(exported, rounded)
    assert priced(exported, FIELD / "market_long_ids.csv") == (RIGHT, [])


def test_a_missing_id(write):
    copied = FIELD / "postgres_copy_null.tsv"
    assert "line 16: '\\\\N' stands for a missing id" in stopped(copied, INTEGERS)
    rows = [row for row in copied.read_text().splitlines(keepends=True) if "\\N" not in row]
    assert priced(write("".join(rows)), INTEGERS) == (RIGHT, [])


def test_ids_in_two_spellings_are_named_and_not_merged(write):
    mixed = FIELD / "handles_mixed_case_and_at.csv"
    revenue, [warning] = priced(mixed)
    assert revenue == 4.5
    assert "'@pine' and 'pine'; 'Oak' and 'oak'" in warning
    assert priced(write(mixed.read_text().lower().replace("@", ""))) == (RIGHT, [])


def test_members_who_are_nearly_in_the_graph(write):
    market = FIELD / "market_at_handle.csv"
    assert "has no '@oak', but has 'oak'; 'Pine', but has 'pine'" in stopped(FOLLOWS, market)
    assert priced(FOLLOWS, write(market.read_text().lower().replace("@", ""))) == (RIGHT, [])
    assert priced(FOLLOWS, market, "--as-is")[0] == 3.6


def test_a_bid_in_another_currency(write):
    market = FIELD / "market_currency_column.csv"
    assert "not in one unit: 'USD' in line 2, but 'JPY' in line 3" in stopped(FOLLOWS, market)
    assert priced(FOLLOWS, write(market.read_text().replace("112,JPY", "0.75,USD"))) == (RIGHT, [])


def test_a_hidden_row(tmp_path):
    revenue, [warning] = priced(FOLLOWS, FIELD / "market_hidden_row.xlsx")
    assert revenue == 18
    assert "hidden or filtered rows count like any other: row 8." in warning
    book = openpyxl.load_workbook(FIELD / "market_hidden_row.xlsx")
    book.active.delete_rows(8)
    book.save(tmp_path / "market.xlsx")
    assert priced(FOLLOWS, tmp_path / "market.xlsx") == (RIGHT, [])


@pytest.mark.parametrize("settings", [{"SVNEO_DIRECTION": "in"}, {}], ids=["environment", "file"])
def test_a_setting_that_cannot_apply_is_named(settings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if not settings:
        Path("svneo.toml").write_text('direction = "in"\n')
    for command in (("price", "--market", MARKET), ("visibility", "oak")):
        assert "do nothing: direction. For a file, see" in cli(*command, "--edges", FOLLOWS, env=settings).stderr


def test_settings_with_cr_line_ends(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("svneo.toml").write_bytes(b'label = "A"\rkey = "b"\r')
    assert "svneo.toml has CR line ends" in stopped(FOLLOWS)
