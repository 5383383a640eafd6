"""Every term in the table is complete. For a new term, the failures here list what is still to be added."""

import inspect
from dataclasses import fields, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import svneo
from svneo.campaign.allowances import Allowances
from svneo.campaign.quoting import Remainder
from svneo.database import formats
from svneo.database.runs import ledger
from svneo.files.markets.reader import read_market
from svneo.model.books import PLANNED, Entry, Figures
from svneo.model.market import Market
from svneo.model.outcome import Campaign, Hire, Outcome, Sale, Terms, Withheld
from svneo.model.parameters import Parameters
from svneo.model.terms import TERMS
from svneo.model.users import Users
from tests.support import ROOT

pytestmark = pytest.mark.parametrize("term", TERMS, ids=lambda term: term.name)

MEMBER = {"requester": 1, "supplier": 2}
USERS = Users.of([1, 2])


def market_with(term):
    """A requester and a supplier, of whom one states 10 for the term."""
    value = Decimal(10) if term.is_amount else 10
    return Market({1: Decimal(3)}, {2: Decimal(0)}).with_terms({term: {MEMBER[term.role]: value}})


def quote_on(market):
    """In a campaign, the supplier follows the requester and brings 2 viewers at a price of 3."""
    plan = Outcome(
        Parameters.of(alpha="0.5"),
        "memory",
        price=Fraction(3),
        upper_bound=Fraction(3),
        suppliers=(Hire.on_terms(market, 2, Fraction(2), None),),
        requesters=(Sale.on_terms(market, 1, 0, 2, (0,)),),
        terms=Terms(Fraction(3)),
        run_id="run",
    )
    return Remainder.whole(market, "may", own=market).quote(plan, USERS)


def test_the_public_signatures_name_it(term):
    assert term.name in inspect.signature(svneo.price).parameters
    assert inspect.signature(svneo.Neo4jGraph).parameters[term.property_option].default == term.default_property


def test_the_value_classes_have_its_fields(term):
    assert term.name in {field.name for field in fields(Market)}
    assert term.name in {field.name for field in fields(Parameters)}
    assert term.name in (Sale if term.role == "requester" else Hire)._fields
    assert term.name in Campaign._fields
    assert {term.lowered_key, term.used_key} <= set(Withheld._fields)


def test_its_row_fits_the_other_rows(term):
    assert term.is_amount == (term.used_up_by == "money") or term.used_up_by is None
    assert term.is_amount != bool(term.unit)
    for other in set(TERMS) - {term}:
        assert {term.count_key, term.used_key, *term.headers}.isdisjoint(
            {other.count_key, other.used_key, *other.headers}
        )


def test_its_default_has_the_type_of_its_kind(term):
    market = Market({1: Decimal(3)}, {2: Decimal(0)}).with_defaults(*Parameters.of(**{term.name: 10}).default_terms)
    assert repr(market) == repr(market_with(term))


def test_a_market_file_may_use_any_of_its_headers(term):
    for header in (term.name, term.default_property, *term.other_headers):
        table = pd.DataFrame({"user": [1, 2], "role": ["requester", "supplier"], "valuation": [3, 0]})
        table[header] = ["10" if role == term.role else "" for role in table.role]
        assert read_market(table, USERS, {}) == market_with(term)


def test_a_ledger_keeps_it(term):
    withheld = Withheld(**{term.lowered_key: 1, term.used_key: 4})
    quote = replace(quote_on(market_with(term)), withheld=withheld)
    text = ledger.encode(quote, np.array([PLANNED], np.uint8))
    stored = ledger.decode(text, quote.parameters, "run", "saved").quote
    assert stored == quote
    assert [term.value_in(member) for member in stored.members(term.role)] == [10]


def test_an_open_run_leaves_the_rest_of_it_to_its_campaign(term):
    quote = quote_on(market_with(term))
    run = Entry(quote, Figures.of(quote, np.array([False])), datetime.min, datetime.min, stage="open")
    left, _ = Allowances.of([run]).lowered(market_with(term))
    used = {"money": 6 if term.role == "requester" else 3, "follows": 1, "viewers": 2, None: 0}[term.used_up_by]
    assert left.values_of(term) == {MEMBER[term.role]: 10 - used}


def test_a_release_from_before_it_refuses_a_run_that_has_it(term, monkeypatch):
    monkeypatch.setattr(formats, "BOOKS", term.stored_format - 1)
    assert formats.run_format(quote_on(market_with(term))) == term.stored_format
    assert formats.run_format(quote_on(Market({1: Decimal(3)}, {2: Decimal(0)}))) == term.stored_format - 1


def test_the_manual_names_it_and_its_property(term):
    assert term.name in (ROOT / "docs" / "terms.md").read_text("utf-8")
    for page in ("deployment.md", "stored-format.md"):
        assert term.default_property in (ROOT / "docs" / page).read_text("utf-8")


def test_a_tight_value_lowers_the_revenue_and_passes_the_guard(term):
    files = ROOT / "examples" / "follows.csv", ROOT / "examples" / "market.csv"
    limited = svneo.price(*files, budget=2, **{term.name: 3 if term.is_amount else 1})
    assert limited.revenue < svneo.price(*files, budget=2).revenue
