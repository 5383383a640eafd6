"""DataFrames, Parquet and workbooks, whose cells have types."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from tests.files.reading import pairs, refusal, sides, workbook, zipped

EDGES = [(1, 2), (2, 3)]
HEADER = ("user", "role", "valuation")


@pytest.fixture(params=["DataFrame", "Parquet"])
def source(request, write):
    return lambda frame: frame if request.param == "DataFrame" else write(frame.to_parquet())


@pytest.mark.parametrize(
    "dtype",
    ["int8", "uint64", "Int64", "float64", "float32", "Float64", "category", object, str, "string", "int32[pyarrow]"],
)
def test_ids_of_any_type(source, dtype):
    assert pairs(source(pd.DataFrame(EDGES, columns=["a", "b"]).astype(dtype))) == EDGES


def test_columns_by_name_and_in_the_index(source):
    frame = pd.DataFrame({"weight": [9, 9], "Followed": [2, 3], "Follower": [1, 2]})
    assert pairs(source(frame)) == EDGES
    assert pairs(source(frame.set_index(["Followed", "Follower"]))) == EDGES
    assert pairs(source(frame), source_column="weight", target_column="followed") == [(9, 2), (9, 3)]


def test_frames_without_names_or_with_mixed_cells():
    assert pairs(pd.DataFrame(EDGES)) == EDGES
    assert pairs(pd.DataFrame(EDGES), source_column=1, target_column=0) == [(2, 1), (3, 2)]
    mixed = pd.DataFrame({"a": [1, "x", 2.0], "b": pd.Categorical(["1", 2, "007"])})
    assert pairs(mixed) == [("1", "1"), ("x", "2"), ("2", "007")]
    assert pairs(pd.DataFrame({"a": np.array([2**64 - 1], np.uint64), "b": [1]})) == [(str(2**64 - 1), "1")]


@pytest.mark.parametrize("dtype", ["float64", "Int64", "category", "string", object])
def test_a_missing_id_names_its_row(dtype):
    frame = pd.DataFrame({"a": [1, 2], "b": pd.Series([2, None], dtype=dtype)})
    assert "row 1: an id is empty" in refusal(pairs, frame)


def test_a_row_with_nothing_in_it_is_passed_over():
    assert pairs(pd.DataFrame([(1, 2), (None, None), (2, 3)], columns=["a", "b"])) == EDGES


@pytest.mark.parametrize("value", [2.0**53, np.float32(2**24), float("inf"), True, pd.Timestamp("2020-01-01")])
def test_a_value_that_is_no_id_is_refused(source, value):
    assert "Store ids as text" in refusal(pairs, source(pd.DataFrame({"a": [1], "b": [value]})))


def test_a_table_without_edges(source):
    assert "has no edges" in refusal(pairs, source(pd.DataFrame({"a": [], "b": []})))
    assert "needs two columns" in refusal(pairs, source(pd.DataFrame({"a": [1]})))


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64", str, object])
def test_a_float_valuation_is_the_decimal_that_it_prints_as(source, dtype):
    frame = pd.DataFrame({"user": [42.0, 2.0], "role": ["requester", "supplier"], "valuation": [0.3, 1.234]})
    assert sides(source(frame.astype({"valuation": dtype}))) == ({42: Decimal("0.3")}, {2: Decimal("1.234")})


def test_a_wide_market_with_gaps(source):
    frame = pd.DataFrame({"user": ["1", "2"], "bid": [1e20, None], "ask": [None, Decimal("0.25")]}).set_index("user")
    assert sides(source(frame)) == ({1: Decimal("1e20")}, {2: Decimal("0.25")})


@pytest.mark.parametrize(("value", "message"), [(np.nan, "missing"), (-1.0, "negative"), (np.inf, "not a number")])
def test_a_bad_valuation_names_its_row(value, message):
    frame = pd.DataFrame({"user": [1, 2], "role": "requester", "valuation": [1.5, value]})
    error = refusal(sides, frame)
    assert "row 1" in error
    assert message in error


def test_damaged_parquet_and_parquet_that_expands(write):
    assert "damaged or truncated Parquet" in refusal(pairs, write(pd.DataFrame(EDGES).to_parquet()[:-9]))
    repeated = pd.Categorical.from_codes(np.zeros(100_000, np.int8), ["x" * 100_000])
    assert "times its size" in refusal(pairs, write(pd.DataFrame({"a": repeated, "b": repeated}).to_parquet()))


def test_a_sheet_with_titles_margins_and_gaps(write):
    rows = [["Followers"], [], [None, "Target", " Source "], [None, 2, 1], [], [None, "3", 2.0]]
    assert pairs(write(workbook(Edges=rows))) == EDGES
    assert pairs(write(workbook(Edges=EDGES))) == EDGES


def test_one_workbook_may_hold_the_graph_and_the_market(write):
    market = [HEADER, (42, "requester", 1.234), ("2", "supplier", "0,5"), (3, "supplier", 0.1 + 0.7)]
    path = write(workbook(Notes=[["Hello"]], Edges=[("from", "to"), *EDGES], Market=market))
    assert pairs(path) == EDGES
    assert sides(path) == ({42: Decimal("1.234")}, {2: Decimal("0.5"), 3: Decimal("0.8")})


def test_sheets_alike_need_the_option(write):
    path = write(workbook(May=[HEADER, (1, "requester", 1)], June=[HEADER, (1, "requester", 2)]))
    assert "several sheets: 'May', 'June'. Name one with market_sheet=" in refusal(sides, path)
    assert sides(path, market_sheet="june") == ({1: 2}, {})
    assert "no sheet 'July'" in refusal(pairs, path, sheet="July")


@pytest.mark.parametrize("value", [date(2020, 3, 1), 1234567890123456789, "#N/A"])
def test_an_id_that_a_spreadsheet_has_mangled_is_refused(write, value):
    assert "sheet 'Edges', row 3" in refusal(pairs, write(workbook(Edges=[("from", "to"), (1, 2), (1, value)])))


def test_zeros_that_a_cell_shows_belong_to_its_id(write):
    def pad(book):
        book["Edges"]["A1"].number_format = "000"

    assert pairs(write(workbook(pad, Edges=[(7, 1)]))) == [("007", "1")]


def edited_sheet(old, new):
    with zipfile.ZipFile(io.BytesIO(workbook(Edges=EDGES))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members["xl/worksheets/sheet1.xml"]
    members["xl/worksheets/sheet1.xml"] = members["xl/worksheets/sheet1.xml"].replace(old, new)
    return zipped(members)


def test_a_sheet_is_read_past_its_declared_size(write):
    assert pairs(write(edited_sheet(b'ref="A1:B2"', b'ref="A1:A1"'))) == EDGES


def test_a_sheet_expands_no_entities(write):
    path = write(edited_sheet(b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "1">]><worksheet'))
    assert "damaged or truncated workbook" in refusal(pairs, path)
