from decimal import Decimal

import pandas as pd
import pytest

from svneo.files.markets.blocks import read_blocks
from svneo.files.markets.reader import read_market
from svneo.model.users import Users
from tests.files.reading import pairs, refusal, workbook

USERS = Users.of([1, 2, 3, 4])
HEADER = "user,role,valuation,max_spend,max_follows\n"

FORMS = {
    "clean": HEADER + "1,requester,0.5,1200.5,\n2,supplier,0.25,,0\n3,requester,1,,\n",
    "short rows": HEADER + "1,requester,0.5,1200.5\n2,supplier,0.25,,0\n3,requester,1\n",
    "from R": HEADER + "1,requester,0.5,1200.5,NA\n2,supplier,0.25,NA,0.0\n3,requester,1,NA,NA\n",
    "continental": "User;Bid;Ask;Max. spend (€);Max follows\n1;0,5;;1.200,50 €;-\n2;;0,25;-;0\n3;1;;-;-\n",
    "as stored": "user,bid,ask,svneo_max_follows,svneo_max_spend\n1,0.5,,,1200.5\n2,,0.25,0,\n3,1,,,\n",
    "a repeat that agrees": HEADER + "1,requester,0.5,1200.5,\n2,supplier,0.25,,0\n1,requester,0.5,1200.50,\n",
    "workbook": workbook(
        market=[["user", "bid", "ask", "MaxSpend", "MaxFollows"], [1, 1, None, 1200.5], [2, None, 1, None, 0]]
    ),
}


def terms(source):
    market = read_market(source, USERS, {})
    return market.max_spend, market.max_follows


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_terms(write, form, notes):
    assert terms(write(FORMS[form])) == ({1: Decimal("1200.5")}, {2: 0})
    assert "not read" not in notes.text


@pytest.mark.parametrize("kind", [float, "Int64", object])
def test_the_gaps_of_a_frame_are_no_terms(kind):
    frame = pd.DataFrame(
        {"user": [1, 2], "bid": [1, None], "ask": [None, 1], "max_spend": [3, None], "max_follows": [None, 7]}
    )
    assert terms(frame.astype({"max_spend": kind, "max_follows": kind})) == ({1: 3}, {2: 7})


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("3,requester,1,-5,", "negative"),
        ("3,requester,1,lots,", "'lots'"),
        ("3,requester,1,inf,", "'inf'"),
        ("3,supplier,1,,2.5", "the max_follows '2.5' is not a whole number"),
        ("3,supplier,1,,-1", "negative"),
        ("3,supplier,1,5,", "user 3 is a supplier, and only a requester has a max_spend"),
        ("3,requester,1,,5", "user 3 is a requester, and only a supplier has a max_follows"),
        ("1,requester,1,6,", "user 1 has two values of max_spend"),
    ],
)
def test_a_bad_term_names_its_line(write, row, problem):
    message = refusal(terms, write(f"{HEADER}1,requester,1,5,\n{row}\n"))
    assert ("line 3" in message, problem in message) == (True, True), message


@pytest.mark.parametrize("name", ["budget", "cap", "Daily cap", "limit", "max", "max_spnd", "slots", "blocked"])
def test_a_column_that_may_be_a_term_is_not_dropped_in_silence(write, notes, name):
    assert terms(write(f"user,role,valuation,{name},note\n1,requester,1,5,x\n")) == ({}, {})
    assert [f"the column {name!r} is not read" in each for each in notes.messages] == [True]


def test_two_columns_for_one_term_are_refused(write):
    assert "two columns for max_spend" in refusal(terms, write("user,bid,ask,max spend,spend_cap\n1,1,,5,6\n"))


def test_terms_need_a_header(write):
    assert "a market needs the columns" in refusal(terms, write("1,requester,0.5,30\n2,supplier,0.25,100\n"))


def blocks(source):
    return sorted(map(sorted, read_blocks(source, USERS, [1, 2, 3], {})))


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n4,3\n",
        "# who blocks whom\n1 2\n4 3\n",
        "blocker,blocked\n1,2\n4,3\n",
        "supplier;requester\r\n1.0;2\r\n4.0;3\r\n",
        "source,target\n1,2\n4,3\n",
        "id,account_id,target_account_id,created_at\n70,1,2,2026-01-01\n71,4,3,2026-01-02\n",
        "user_id,blocked_by\n1,2\n4,3\n",
        "user_id,other_user_id,blocked_by\n1,2,1\n4,3,3\n",
        "user_id,blocked_user_id,blocked_by\n1,2,1\n4,3,3\n",
        "id,user_id,blocked_user_id\n70,1,2\n71,4,3\n",
    ],
)
def test_every_form_gives_the_same_blocks(write, text):
    assert blocks(write(text)) == [[1, 2], [3, 4]]


def test_a_first_pair_of_names_is_no_header(write):
    users = Users.of(["user", "target", "al", "bo"])
    assert read_blocks(write("al,bo\n"), users, [], {}) == [("al", "bo")]


def test_nobody_may_have_blocked_anyone(write):
    assert blocks(write("blocker,blocked\n")) == blocks(pd.DataFrame(columns=["blocker", "blocked"])) == []


def test_unknown_users_draw_a_warning_and_a_list_of_mostly_those_is_refused(write, notes):
    assert blocks(write("1,2\n3,99\n")) == [[1, 2], [3, 99]]
    assert "1 of the 4 users in the blocks are not in the graph: 99." in notes.text
    assert "3 of the 4 users in the blocks are not in the graph" in refusal(blocks, write("97,98\n3,99\n"))
    assert blocks(write("blocker,blocked\n97,98\n3,99\n")) == [[3, 99], [97, 98]]


def test_what_may_be_a_misread_column_is_said(write, notes):
    blocks(write("1,2\n3,3\n"))
    assert "In 1 of the blocks both users are the same" in notes.text
    assert "Give blocker_column= and blocked_column=" in refusal(blocks, write("id,a,b\n1,2,3\n"))


def test_the_header_of_blocks_is_no_edge_when_they_are_imported(write):
    assert pairs(write("blocker,blocked\nivy,oak\n")) == [("ivy", "oak")]
