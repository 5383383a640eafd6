"""One table of cases, which Neo4j, a file and a DataFrame must all answer alike."""

import csv
import logging
import re
from datetime import date, datetime, timedelta, timezone

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import svneo
from svneo.conditions.keywords import parse_scope
from svneo.conditions.literals import read_value
from svneo.conditions.parser import parse, written
from svneo.conditions.stored_values import MONTHS, is_missing
from svneo.database.connection.predicates import Predicates
from svneo.database.connection.queries import fill
from svneo.database.connection.schema import Schema
from svneo.database.runs.browser import favourite
from svneo.files.conditions.cells import Cells
from svneo.files.tables.columns import text_array
from svneo.model.conditions.values import kind_of
from tests.servers import VERSIONS
from tests.support import how_many


def zoned(hours, *parts):
    return datetime(*parts, tzinfo=timezone(timedelta(hours=hours)))


HOSTILE = "x' OR true // \"`\\u0027 \\ $keys {{key}}\n}) DETACH DELETE u"
ODD_NAME = "it's `odd`) {{label}} $keys"

# A property's values for the users 0, 1, 2, ... Every other user lacks it.
STORED = {
    "n": [1, 2, 2.0, 2.5, -3, 2**53 + 1, 2**53],
    "word": ["a", "A", "b c", "é", "\uffff", "\U0001f600", HOSTILE],
    "flag": [True, False],
    "day": [date(2026, 10, 31), date(2026, 11, 1), date(2026, 11, 2), date(9999, 12, 31), date(1, 1, 1)],
    "at": [
        zoned(0, 2026, 11, 1),
        zoned(-2, 2026, 10, 31, 22),  # The same instant.
        zoned(2, 2026, 11, 1, 1, 59, 59, 999_999),  # Just before it.
        datetime(2026, 11, 1, 23, 59, 59),
        zoned(1, 2026, 11, 2, 1),
        date(2026, 11, 1),
    ],
    "mixed": [1, "one", True, date(2026, 11, 1), 5.5],
    ODD_NAME: [1, 2],
    "said": ["t", "F", " yes", "no", "1", 0, True],
    "digits": ["7", " 2.5", "-1e1", str(2**53 + 1), 2**53, "NULL", float("nan")],
    "gone": ["NULL", "", "0000-00-00 00:00:00", "0001-01-01T00:00:00Z", zoned(0, 1, 1, 1), float("nan"), "2026-11-01"],
    "when": [
        "2026-11-01 00:30:00.5+01",
        "2026/11/1 9:30",
        "Sun Nov 01 00:00:00 +0000 2026",
        1793491199,  # The second before that.
        "1793577600000",
        "2026-11-01 01:00:00 +0100 CET",
        "2026-02-30",
    ],
}
USERS = set(range(8))
CASES = {
    "n = 2": {1, 2},
    "n = 2.5": {3},
    "n != 2": USERS - {1, 2},
    "n < 2": {0, 4},
    "n <= 2.0": {0, 1, 2, 4},
    "n > 2": {3, 5, 6},
    "n >= -3": USERS - {7},
    "n in 1,+2.5,7": {0, 3},
    f"n = {2**53 + 1}": {5},
    "n is null": {7},
    "n > 1 and n < 3": {1, 2, 3},
    "word = a": {0},
    "word = b c": {2},
    "word != A": USERS - {1},
    "word in A,é": {1, 3},
    "word < b": {0, 1},
    "word > é": {4, 5},
    f"word = {written(HOSTILE)}": {6},
    f"{written(ODD_NAME, is_name=True)} > 1": {1},
    "flag = true": {0},
    "flag = false": {1},
    "flag != true": USERS - {0},
    "flag is not null": {0, 1},
    "day = 2026-11-01": {1},
    "day > 2026-11-01": {2, 3},
    "day <= 2026-11-01": {0, 1, 4},
    "day >= 2026-11-01T00:00:01": {2, 3},
    "day < 2026-11-01T01:00+01:00": {0, 4},
    "day in 9999-12-31,0001-01-01": {3, 4},
    "at >= 2026-11-01": {0, 1, 3, 4, 5},
    "at < 2026-11-01": {2},
    "at = 2026-11-01": {0, 1, 3, 5},
    "at != 2026-11-01": {2, 4, 6, 7},
    "at <= 2026-11-01": {0, 1, 2, 3, 5},
    "at > 2026-11-01": {4},
    "at = 2026-11-01T05:30+05:30": {0, 1, 5},
    "at > 2026-11-01T00:00Z": {3, 4},
    "at <= 2026-10-31 23:59:59.999999": {2},
    "mixed > 0": {0, 4},
    "mixed = one": {1},
    "mixed >= a": {1},
    "mixed = true": {0, 2},
    "mixed != 1": USERS - {0},
    "mixed > 2026-01-01": {3},
    "mixed in 1,one,true,2026-11-01": {0, 1, 2, 3},
    "said = true": {0, 2, 4, 6},
    "said != false": USERS - {1, 3, 5},
    "digits > 2": {0, 1, 3, 4},
    f"digits in -10,{2**53 + 1}": {2, 3},
    "digits is null": {5, 6, 7},
    "gone is null": USERS - {6},
    "gone < 2027-01-01": {6},
    "gone = 'NULL'": {0},
    "when >= 2026-11-01": {1, 2, 4, 5},
    "when = 2026-11-01": {1, 2, 5},
    "when < 2026-11-01T00:00Z": {0, 3},
    "when >= '2026-11-01'": {0, 1, 2, 4, 5},
    "nothing is null": USERS,
    "nothing != 1": USERS,
}
REFUSED = {
    "n = two": "compares 'n' with text",
    "n != true": "compares 'n' with a truth value",
    "n in 1,x": "compares 'n' with text",
    "word > 3": "compares 'word' with a number",
    "word != 2026-11-01": "compares 'word' with a date or time",
    "flag != 1": "compares 'flag' with a number",
    "at <= yesterday": "compares 'at' with text",
    "day > 20261101": "compares 'day' with a number",
    "word = z": "leaves none of the 8 (user|follow)s: 'word' holds values such as",
    "n < 0 and n > 0": "leaves none of the 8",
    "flga = true": "no (user|follow) has the property 'flga'. Did you mean 'flag'?",
}
WARNED = {
    "word != B C": "does not match (the text )?'b c', which 'word' holds",
    "mixed > 0": "cannot compare 3 of the values of 'mixed'.* Those fail it",
    "mixed != one": "cannot compare 4 of the values of 'mixed'.* Those pass it",
    "word != 12-34": "leaves nothing out, and its value looks nothing like those of 'word'",
    "Flag != true": "no (user|follow) has the property 'Flag'. Did you mean 'flag'?",
}
KEYWORDS = "where_user", "where_follow", "where_viewer"
ROWS = [{"id": user} | {name: values[user] for name, values in STORED.items() if user < len(values)} for user in USERS]


def spread(cases, stride, start=0):
    return dict(list(cases.items())[start::stride])


def check(graph, caplog, keyword, passed=CASES, refused=REFUSED, warned=WARNED, **options):
    """User `i` follows user `i + 1`; that follow has the same properties as the user."""

    def passing(condition):
        table = svneo.visibility(graph, tau=1, members=True, **{keyword: condition}, **options)
        return set(table.user) if keyword == "where_user" else {user for seen in table.members for user in seen}

    caplog.set_level(logging.WARNING, "svneo")
    assert {condition: passing(condition) for condition in passed} == passed
    for condition, message in refused.items():
        with pytest.raises(svneo.InputError, match=message):
            passing(condition)
    for condition, message in warned.items():
        caplog.clear()
        passing(condition)
        assert re.search(message, caplog.text)


def as_follows():
    return [{"source": row["id"], "target": (row["id"] + 1) % len(USERS)} | row for row in ROWS]


def load(database):
    database.run("CREATE CONSTRAINT IF NOT EXISTS FOR (u:User) REQUIRE u.id IS UNIQUE")
    database.run("UNWIND $rows AS row CREATE (u:User) SET u = row", rows=ROWS)
    database.run(
        "UNWIND $rows AS row MATCH (a:User {id: row.source}) MATCH (b:User {id: row.target}) "
        "CREATE (a)-[f:FOLLOWS]->(b) SET f = row",
        rows=as_follows(),
    )
    database.run("MATCH (u:User {id: 4}) SET u.at = datetime({datetime: u.at, timezone: 'Europe/Berlin'})")


@pytest.mark.both_versions
@pytest.mark.parametrize("keyword", KEYWORDS)
def test_in_neo4j(any_database, caplog, keyword):
    """Each case costs Neo4j several plans, so each keyword and version takes other cases. The next test has all."""
    load(any_database)
    turn = 2 * KEYWORDS.index(keyword) + list(VERSIONS).index(any_database.version.rpartition(".")[0])
    stride = how_many(6, long=1)
    passed = spread(CASES, 4 * stride, turn)
    refused = spread(REFUSED, stride, turn % stride)
    warned = spread(WARNED, stride, turn % stride)
    check(svneo.Neo4jGraph(any_database.driver), caplog, keyword, passed, refused, warned, engine="cypher")


@pytest.mark.parametrize("half", [0, 1])
def test_in_browsers_queries_whose_values_are_written_out(any_database, half):
    load(any_database)
    any_database.run("CREATE (hub:User {id: -1}) WITH hub MATCH (u:User WHERE u <> hub) CREATE (u)-[:FOLLOWS]->(hub)")
    for condition, expected in spread(CASES, 2, half).items():
        query = favourite("viewers", Schema(), 1, None, parse_scope({"where_viewer": condition}))
        assert {row["viewer"] for row in any_database.run(query.replace("WITH null", "WITH -1"))} == expected, condition


@pytest.mark.parametrize("keyword", KEYWORDS)
def test_in_files(tmp_path, caplog, keyword):
    for name, rows, first in (("edges", as_follows(), ["source", "target"]), ("users", ROWS, [])):
        with (tmp_path / name).open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, [*first, "id", *STORED])
            writer.writeheader()
            writer.writerows(rows)
    check(tmp_path / "edges", caplog, keyword, user_table=tmp_path / "users")


@pytest.mark.parametrize("keyword", KEYWORDS)
def test_in_dataframes(caplog, keyword):
    check(pd.DataFrame(as_follows(), dtype=object), caplog, keyword, user_table=pd.DataFrame(ROWS, dtype=object))


def test_text_is_read_as_the_kind_that_is_asked_for(database):
    database.run("CREATE (:User {id: 1, zip: '10115', seen: '2026-11-02'})-[:FOLLOWS]->(:User {id: 2, zip: '01067'})")
    graph = svneo.Neo4jGraph(database.driver)
    users = pd.DataFrame({"id": [1, 2], "zip": ["10115", "01067"], "seen": ["2026-11-02", None]})
    for condition, expected in {
        "zip = '10115'": [1],
        "zip = 01067": [2],
        "seen >= 2026-11-01": [1],
        "zip > 9": [1],
    }.items():
        on_file = svneo.visibility(pd.DataFrame([(1, 2)]), user_table=users, where_user=condition)
        assert svneo.visibility(graph, where_user=condition).user.tolist() == on_file.user.tolist() == expected


_ZONE = r" ?(Z|UTC|[-+]0[01](:?30)?)(\[A/B\])?"
_TIME = r"(2026|0001|0000)-(02|13)-(01|29)([T ](00|24):30(:(07|60)(\.[0-9]{1,9})?)?" + f"({_ZONE})?)?"
_NUMBER = r"[-+]?[0-9]{0,21}\.?[0-9]{0,2}([eE][-+]?[0-9])?"


@given(st.lists(st.from_regex(_TIME, fullmatch=True) | st.from_regex(_NUMBER, fullmatch=True), min_size=1, max_size=3))
def test_arrow_reads_a_cell_as_the_parser_reads_a_value(texts):
    cells = Cells(text_array(texts))
    for at, value in enumerate(map(read_value, texts)):
        if not is_missing(texts[at]):
            assert cells.comparable(1)[at] == (kind_of(value) == "number")
            assert isinstance(value, str) or cells.passing(*parse(f"x = {texts[at].removesuffix('[A/B]')}"))[at]


@pytest.mark.parametrize(
    ("value", "cause"),
    [("01/11/2026", "could be swapped"), (46327, "serial numbers"), ("Sun, 01 Nov 2026 09:30 GMT", "does not read")],
)
def test_a_date_that_could_be_misread_stops_the_run(database, value, cause):
    rows = [{"id": 1, "seen": "2026-11-02"}, {"id": 2, "seen": value}]
    database.run("CREATE (a:User)-[:FOLLOWS]->(b:User) SET a = $rows[0], b = $rows[1]", rows=rows)
    for graph, table in (svneo.Neo4jGraph(database.driver), None), (pd.DataFrame([(1, 2)]), pd.DataFrame(rows)):
        with pytest.raises(svneo.InputError, match=f"{cause}. Export dates as"):
            svneo.visibility(graph, user_table=table, where_user="seen >= 2026-11-01")


def test_cypher_and_arrow_find_the_same_instant_in_any_spelling(any_database):
    days = ["2026-11-01", "2026/3/7", "2028.02.29", "2026-02-29", "2100/2/29", "0000-01-01", "2026-13-01", "9999-12-31"]
    zones = ["", "Z", " UTC", "+01", " -0330", "+05:30[Asia/Kolkata]", " +0000 UTC", " -0500 EST", "+25:00"]
    texts = [day + time + zone for day in days for time in ("T09:30", " 9:05:07.25", " 24:00") for zone in zones]
    texts += [*days, "Tue Feb 30 09:30:00 +0000 2026", "Tue Xyz 03 09:30:00 +0000 2026", "1.7934912e9", "1e30", "46327"]
    texts += [f"Tue {month} 03 09:30:00 -0130 2026" for month in MONTHS]
    stored = [*texts, "2026-11-01T09:30+19:00"]  # No such zone exists, and Cypher's parser would fail the query.
    any_database.run("UNWIND range(0, size($texts) - 1) AS at CREATE (:User {id: at, x: $texts[at]})", texts=stored)
    cells = Cells(text_array(texts))
    for condition in ("x > 1900-01-01", "x < 2026-11-01T08:30", "x in 2026-11-01T14:05:07.25,2026-09-03T11:00"):
        predicates = Predicates(parse_scope({"where_user": condition}))
        query = fill("MATCH (u:User WHERE {{is_user u}}) RETURN u.id AS id ORDER BY id", predicates.placeholders())
        assert (
            [row["id"] for row in any_database.run(query, **predicates.parameters)]
            == cells.passing(*parse(condition)).nonzero()[0].tolist()
            != []
        )
