"""Markets, blocks and user tables that would be priced as something else."""

import pandas as pd
import pytest

from tests.files.reading import refusal, sides, workbook
from tests.files.samples import FOLLOWS, MARKET, RIGHT, priced, stopped

LONG, WIDE = "user,role,valuation\n", "user,bid,ask\n"


def formatted(*formats):
    def edit(book):
        for row, each in enumerate(formats, 2):
            book.active.cell(row, 3).number_format = each

    return workbook(edit, Sheet=[("user", "role", "valuation"), (1, "requester", 2), (2, "supplier", 1)])


@pytest.mark.parametrize(
    "content",
    [
        "user,role,valuation,Currency Code\n1,requester,2,usd\n2,supplier,1,THB\n",
        "user,role,valuation,paid in\n1,requester,2,€\n2,supplier,1,£\n",
        "user,role,valuation,unit\n1,requester,2,per viewer\n2,supplier,1,per 1000\n",
        "user,role,valuation,currency\n1,requester,2 €,USD\n2,supplier,1,USD\n",
        "user,role,valuation,ccy\n1,requester,2,JPY\n2,supplier,1,\n2,supplier,1,\n",
        "user,bid (USD),ask (EUR)\n1,2,\n2,,1\n",
        "user,role,valuation (GBP)\n1,requester,$2\n2,supplier,1\n",
        formatted('"$"#,##0.00', "#,##0.00\\ [$€-407]"),
        formatted("[$JPY] #,##0", "_-£* #,##0.00_-"),
        pd.DataFrame({"user": [1, 2], "bid": [2, None], "ask": [None, 1], "ccy": ["EUR", "SEK"]}).to_parquet(),
    ],
    ids=lambda _: "",
)
def test_amounts_in_two_units(write, content):
    assert "not in one unit" in refusal(sides, write(content))
    assert sides(write(content), as_is=True) == ({1: 2}, {2: 1})


@pytest.mark.parametrize(
    "content",
    [
        "user,role,valuation (USD),currency\n1,requester,$2,usd\n2,supplier,1,\n",
        "user,bid (cents),ask (USD)\n1,200,\n2,,1\n",
        "user,role,valuation,currency\n1,requester,$2,CAD\n2,supplier,$1,CAD\n",
        "user,role,valuation,unit,payout_currency\n1,requester,2,Sales,EUR\n2,supplier,1,Marketing,USD\n",
        formatted("[$€-407] 0.00", '0.00 "EUR"'),
        formatted("[$-409]0.00", '"$"0.00_);("$"0.00)'),
        '{"user": 1, "role": "requester", "valuation": 2}\n'
        '{"user": "=\\"2\\"", "role": "supplier", "valuation": 1.0}\n',
    ],
    ids=lambda _: "",
)
def test_amounts_in_one_unit(write, content):
    assert sides(write(content)) == ({1: 2}, {2: 1})


@pytest.mark.parametrize(
    ("header", "above", "below", "cause"),
    [
        (LONG, "", "Total,,3\n", "line 4: this is a row of totals"),
        (LONG, "", ",,3\n", "line 4: this is a row of totals"),
        (LONG, "", "Summe,3\n", "line 4: this is a row of totals"),
        (WIDE, "", "Grand Total,2,\n", "line 4: this is a row of totals"),
        (LONG, ",,EUR per 1000\n", "", "line 2: '', '', 'EUR per 1000' is a row of units"),
        (LONG, ",,-\n", "", "is a row of units"),
        (WIDE, "id,USD,USD\n", "", "is a row of units"),
    ],
)
def test_a_row_of_totals_or_units_is_named(write, header, above, below, cause):
    rows = "1,requester,2\n2,supplier,1\n" if header == LONG else "1,2,\n2,,1\n"
    assert cause in refusal(sides, write(header + above + rows + below))
    assert sides(write(header + rows)) == ({1: 2}, {2: 1})


@pytest.mark.parametrize(
    ("typed", "user"), [("0112", 112), ("@112", 112), ("1294037200000030000", 1294037200000035424)]
)
def test_a_member_who_is_nearly_in_a_graph_of_integers(write, typed, user):
    edges, market = write(f"1,{user}\n2,1\n"), write(f"{LONG}1,requester,2\n2,supplier,1\n{typed},supplier,1\n", "m")
    assert f"but has {user}." in stopped(edges, market)


def test_a_block_or_a_property_of_someone_who_is_nearly_in_the_graph(write):
    assert "has no 'Oak', but has 'oak'" in stopped(FOLLOWS, MARKET, "--blocks", write("blocker,blocked\nfern,Oak\n"))
    assert "more than two users" in stopped(FOLLOWS, MARKET, "--blocks", write("blocker,blocked\nfern,oak,pine\n"))
    assert "several users in one cell" in stopped(
        FOLLOWS, MARKET, "--blocks", write("blocker,blocked\nfern,oak|pine\n")
    )
    where = "--where-user", "deleted != true", "--users"
    assert "has no '@oak', but has 'oak'" in stopped(
        FOLLOWS, MARKET, *where, write("id,deleted\nash,false\n@oak,true\n")
    )
    assert "row of totals" in stopped(FOLLOWS, MARKET, *where, write("id,deleted\nash,false\nTotal,0\n"))


def test_a_market_in_parts(write, tmp_path):
    header, *rows = MARKET.read_text().splitlines(keepends=True)
    for at in (0, 1):
        write("".join([header, *rows[at::2]]), f"part-{at}.csv")
    assert priced(FOLLOWS, tmp_path) == (RIGHT, [])
