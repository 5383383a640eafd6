from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from svneo.files.markets.reader import market_csv
from svneo.model.market import Market
from svneo.model.options import EdgeOptions, ReadOptions, check_options
from tests.files.reading import refusal, sides
from tests.support import DATA, needs_data

HEADER = "user,role,valuation\n"

FORMS = {
    "clean": HEADER + "42,requester,0.5\n2,supplier,0.25\n",
    "any order and case": "Valuation,note,USER,Role\n0.5,x,42,Requesters\n.25,,2, SUPPLIER \n",
    "continental": "sep=;\r\nMay;;\r\n;;\r\nUser ID;Role;Valuation (€)\r\n42,0;requester;0,50 €\r\n2;supplier;0,25 €",
    "float ids": HEADER + "42.0,requester,0.5\n2.00,supplier,0.25\n",
    "marked as text": HEADER + "'42,requester,'0.5\n2,supplier,0.25\n",
    "spaces": "user role valuation\n42  requester 0,5\n2   supplier  0,25\n",
    "no header": "42\trequester\t0.5\n2\tsupplier\t0.25\n",
    "wide": "user,bid,ask\n42,0.5,\n2,,0.25\n",
    "wide from R": '"","ask","bid","user"\n"1",NA,0.5,42\n"2",0.25,NA,2\n',
    "a repeat that agrees": HEADER + "42,requester,0.5\n2,supplier,0.25\n" + HEADER + "42,requester,0.50\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_market(write, form):
    assert sides(write(FORMS[form])) == ({42: Decimal("0.5")}, {2: Decimal("0.25")})


def column(*cells, delimiter=","):
    rows = [("user", "role", "valuation"), *((at, "requester", f'"{cell}"') for at, cell in enumerate(cells))]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["0", "-0", "+2", "5.", "2.5e-1", "2,5E+01", "1e40"], ["0", "0", "2", "5", "0.25", "25", "1e40"]),
        (["$0.25", "US$ 3", "4 USD", "$1,200.50"], ["0.25", "3", "4", "1200.5"]),
        (["1.200,50 €", "EUR 3", "5,-", "1\u202f200,5"], ["1200.5", "3", "5", "1200.5"]),
        (["CHF 1\u2019200.50", "1,234,567", "1,23,456.5", "\uff11\uff12"], ["1200.5", "1234567", "123456.5", "12"]),
        (["0,125", "1234,567"], ["0.125", "1234.567"]),
        (["1,234", "0.5"], ["1234", "0.5"]),
        (["1,234", "0,5"], ["1.234", "0.5"]),
        (["1.234", "0,5"], ["1234", "0.5"]),
        (["1.234", "2.500", "3"], ["1.234", "2.5", "3"]),
        (["0.1234567890123456789012345678901234567891"], ["0.1234567890123456789012345678901234567891"]),
    ],
)
def test_valuations_as_people_type_them(write, cells, values):
    assert list(sides(write(column(*cells)))[0].values()) == list(map(Decimal, values))


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        (column("1,234", "7"), "1234", "1.234"),
        (column("1.234", "7", delimiter=";"), "1.234", "1234"),
        (column("1.234 €"), "1.234", "1234"),
        (column("1.200", "950", delimiter="\t"), "1.2", "1200"),
    ],
)
def test_a_number_that_reads_two_ways_needs_the_option(write, text, point, comma):
    path = write(text)
    error = refusal(sides, path)
    assert "line 2: the valuation '1" in error
    assert "decimal_mark=" in error
    assert sides(path, decimal_mark="point")[0][0] == Decimal(point)
    assert sides(path, decimal_mark="comma")[0][0] == Decimal(comma)


def test_marks_that_disagree_settle_nothing(write):
    assert "line 4: the valuation '1,234' is 1234 with" in refusal(sides, write(column("0.5", "0,5", "1,234")))
    assert 'does not fit decimal_mark="comma"' in refusal(sides, write(column("0.5")), decimal_mark="comma")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        *((cell, "is missing") for cell in ("", " ")),
        *((cell, "is negative") for cell in ("-1", "\u22120.5", "($2)", "2-", "-$2", "$-2")),
        *((cell, "is not a number") for cell in ("abc", "NaN", "inf", "1_0", "0x10", "5%", "5k", "5 MIO", "1 2", "½")),
        *((cell, "is not a number") for cell in ("1.2.3", "1,23,4", "2²", ".", "1/2", "1-2", "2020-01-01", "50¢")),
        ("1" * 41, "the limit is 40 digits"),
        ("1" * 9000, "the limit is 40 digits"),
        *((cell, "limit on the exponent") for cell in ("1e41", "1e-41", "1e" + "9" * 30)),
        ("£2", "another currency than '$1'"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_valuation_names_its_line(write, cell, message):
    error = refusal(sides, write(column("$1", cell)))
    assert "line 3: the valuation" in error
    assert message in error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "1,requester,1\n\n2,supplier\n", "line 4: the row is too short"),
        (HEADER + "1,requester,0,5\n2,supplier,0,25\n", "line 2: the row has more cells than the header"),
        (HEADER + " ,requester,1\n", "line 2: an id is empty"),
        (HEADER + "1,buyer,1\n", "line 2: the role 'buyer' is unknown"),
        (HEADER + "1,supplier,1\n1,supplier,2\n", "line 3: user 1 has two valuations, 2 here and 1 on line 2"),
        ("user,bid,ask\n1,,\n", "line 2: the valuation of user 1 is missing"),
        ("user,role,valuation,valuation\n1,requester,1,2\n", "two columns called 'valuation'"),
        ("user,role,valuation,bid,ask\n1,requester,1,2,\n", "both forms"),
        ("source,target\n1,2\n", "line 1: a market needs the columns"),
        (HEADER, "has no market"),
        ("\n", "has no market"),
    ],
)
def test_a_bad_market_is_refused_with_its_line(write, text, message):
    assert message in refusal(sides, write(text))


@pytest.mark.parametrize(
    ("users", "cells", "members"),
    [
        ([7, 42], ["42", "007", "x", "99", "1.000"], [42, "007", "x", 99, "1.000"]),
        ([1500], ['"1,500"', "2\u00a0000", "1.000.000"], [1500, 2000, 1000000]),
        (["1.0", "2.0"], ["1"], ["1.0"]),
        (["007", "7", "42"], ["007", "7", "42.0"], ["007", "7", "42"]),
        (["1", "2", "x"], ["1", "2"], ["1", "2"]),
        (["1.0", "1", "NA"], ["1.0", " 1", "NA"], ["1.0", "1", "NA"]),
        (["=a", "'t", "007"], ["=a", "'t", "'007"], ["=a", "'t", "007"]),
    ],
)
def test_ids_are_matched_in_the_type_of_the_graph(write, users, cells, members):
    assert list(sides(write(HEADER + "".join(f"{cell},requester,1\n" for cell in cells)), users)[0]) == members


def test_the_market_may_have_an_encoding_of_its_own(write):
    path = write((HEADER + "Žofie,requester,1\n").encode("cp852"))
    assert sides(path, ["Žofie"], encoding="utf-8", market_encoding="cp852") == ({"Žofie": 1}, {})


AWKWARD = st.lists(st.sampled_from([*"=+-@'\",;|#% \t\r\n\ufeff\x1b\x01a7", "007", ".0", "user"]), max_size=4).map(
    "".join
)
AMOUNTS = st.builds(lambda units, power: Decimal(units).scaleb(power), st.integers(0, 10**9), st.integers(-30, 30))


@given(
    st.dictionaries(AWKWARD | st.text(st.characters(min_codepoint=1, codec="utf-8")), AMOUNTS, min_size=1)
    | st.dictionaries(st.integers(-(2**63), 2**63 - 1), AMOUNTS, min_size=1)
)
def test_a_written_market_reads_back(tmp_path_factory, valuations):
    members = list(valuations.items())
    market = Market(dict(members[::2]), dict(members[1::2]))
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(market_csv(market).encode())
    assert sides(path, valuations) == (market.bids, market.asks)


def test_a_written_market_holds_no_formula():
    market = Market({"=1+1": Decimal("0.50"), "#a": Decimal(2)}, {"@b": Decimal(1)})
    assert market_csv(market) == HEADER + '"#a",requester,2\n"\'=1+1",requester,0.50\n"\'@b",supplier,1\n'


def test_a_misspelled_keyword_is_a_type_error():
    check_options({"undirected": True, "decimal_mark": "comma"}, ReadOptions)
    with pytest.raises(TypeError, match="decimal_mark"):
        check_options({"decimal_mark": "comma"}, EdgeOptions)


@needs_data
def test_the_published_markets():
    paths = sorted((DATA / "markets").glob("*.csv"))
    assert paths
    for path in paths:
        rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
        expected = [{int(u): Decimal(v) for u, r, v in rows if r == role} for role in ("requester", "supplier")]
        assert list(sides(path)) == expected
