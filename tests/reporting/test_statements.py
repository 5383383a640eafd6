import csv
import io
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from svneo import InputError
from svneo.reporting.statements import statements, statements_csv
from tests.reporting.outcomes import no_trade, trade

prices = st.builds(lambda a, b, e: Fraction(a, b) * Fraction(10) ** e, *[st.integers(1, 999)] * 2, st.integers(-35, 35))
outcomes = st.builds(
    trade,
    prices,
    st.dictionaries(st.integers(0, 99), st.integers(0, 10**6), min_size=1).filter(lambda gains: any(gains.values())),
    st.dictionaries(st.integers(100, 199), st.integers(1, 7), min_size=1),
    alpha=st.sampled_from(["0.6", "0.5", "0.001", "0.987654321"]),
)


def read(outcome, decimals=2, delimiter=","):
    return list(
        csv.reader(io.StringIO(statements_csv(statements(outcome, decimals)), newline=""), delimiter=delimiter)
    )[1:]


@given(outcomes, st.integers(0, 60))
def test_the_file_balances_and_nobody_is_a_unit_off(outcome, decimals):
    """Where nobody is near its bid or its ask."""
    outcome = replace(
        outcome,
        requesters=tuple(sale._replace(bid=sale.bid + 1) for sale in outcome.requesters),
        suppliers=tuple(hire._replace(ask=Decimal(0)) for hire in outcome.suppliers),
    )
    unit, rows = Fraction(1, 10**decimals), read(outcome, decimals)
    amounts = {user: Fraction(amount) for user, _, _, amount in rows}
    owed = {str(sale.user): outcome.charge(sale) for sale in outcome.requesters}
    due = {str(hire.user): outcome.payout(hire) for hire in outcome.suppliers} | {"operator": outcome.revenue}

    assert sum(amounts[user] for user in owed) == sum(amounts[user] for user in due)
    assert abs(sum(amounts[user] for user in owed) - outcome.charges) <= unit / 2
    assert {len(amount.partition(".")[2]) for *_, amount in rows} == {decimals}
    for side in owed, due:
        assert all(abs(amounts[user] - exact) < unit for user, exact in side.items())
        raised = [exact % unit for user, exact in side.items() if amounts[user] > exact]
        lowered = [exact % unit for user, exact in side.items() if amounts[user] <= exact]
        assert min(raised, default=unit) >= max(lowered, default=0)


@given(outcomes, st.integers(0, 4), st.data())
def test_no_rounding_crosses_a_bid_a_cap_or_an_ask_and_the_operator_takes_the_difference(outcome, decimals, data):
    def at_or_past(exact, looser):
        return data.draw(st.sampled_from([exact, exact * looser]))

    sales = [
        sale._replace(bid=at_or_past(outcome.price, 9), max_spend=at_or_past(outcome.charge(sale), 9))
        for sale in outcome.requesters
    ]
    hires = [hire._replace(ask=at_or_past(outcome.supplier_price, 0)) for hire in outcome.suppliers]
    amounts = {
        row.user: Fraction(row.amount)
        for row in statements(replace(outcome, requesters=sales, suppliers=hires), decimals)
    }
    unit = Fraction(1, 10**decimals)
    for sale in sales:
        assert outcome.charge(sale) - unit < amounts[sale.user] <= min(sale.bid * sale.gain, sale.max_spend)
    for hire in hires:
        assert hire.ask * hire.contribution <= amounts[hire.user] < outcome.payout(hire) + unit
    assert amounts["operator"] == sum(amounts[each.user] for each in sales) - sum(amounts[each.user] for each in hires)


def test_the_operator_can_be_out_of_pocket_by_the_rounding():
    outcome = trade("0.009", {1: 1}, {2: 1}, bid="0.009")
    assert statements_csv(statements(outcome, 2)).split()[1:] == [
        "1,requester,1,0.00",
        "2,supplier,1,0.01",
        "operator,operator,1,-0.01",
    ]


@given(outcomes)
def test_the_order_of_rows_changes_nothing(outcome):
    turned = replace(outcome, requesters=outcome.requesters[::-1], suppliers=outcome.suppliers[::-1])
    assert statements(turned, 2) == statements(outcome, 2)


def test_a_tie_goes_to_the_lower_id_and_last_to_the_operator():
    assert statements_csv(statements(trade("1/3", {10: 1, 9: 1, 11: 1}, {21: 1, 20: 1}), 2)) == (
        "user,role,units,amount\n"
        "9,requester,1,0.34\n10,requester,1,0.33\n11,requester,1,0.33\n"
        "20,supplier,1.5,0.30\n21,supplier,1.5,0.30\noperator,operator,3,0.40\n"
    )
    assert [row.amount for row in statements(trade("1", {1: 1}, {2: 1}, alpha="0.5"), 0)] == [1, 1, 0]


def test_no_trade_has_the_operator_alone():
    assert statements(no_trade(), 2) == [("operator", "operator", 0, Decimal("0.00"))]


@pytest.mark.parametrize("user", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1", " =1", "\uff1d1", "'=1"])
def test_an_id_that_a_spreadsheet_would_run_gets_an_apostrophe(user):
    assert read(trade(gains={user: 1}))[0][0] == "'" + user


@pytest.mark.parametrize("user", [-5, "-5", "007", 'a,"b"', "a\n=1", "a=1", "张伟", "me@example.org"])
def test_any_other_id_reads_back_as_it_is(user):
    assert read(trade(gains={user: 1}))[0][0] == str(user)


@pytest.mark.parametrize("delimiter", ";\t ")
def test_no_formula_appears_when_a_spreadsheet_splits_on_something_else(delimiter):
    cells = read(trade(gains={f"a{delimiter}=1+1": 1}), delimiter=delimiter)[0]
    assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize("decimals", [-1, 101, 1.5, "2", True])
def test_bad_decimals_are_refused(decimals):
    with pytest.raises(InputError, match="decimals must be a whole number from 0 to 100"):
        statements(trade(), decimals)


def test_figures_that_cannot_balance_are_never_written():
    outcome = trade()
    with pytest.raises(ValueError, match="do not add up"):
        statements(replace(outcome, suppliers=outcome.suppliers[:1]), 2)


def test_rounding_that_costs_the_operator_its_profit_draws_a_warning(caplog):
    outcome = trade("0.004", dict.fromkeys(range(1000), 2), {1000: 1}, bid="0.004")
    assert (outcome.revenue, statements(outcome, 2)[-1].amount) == (Fraction("3.2"), Decimal("-4.80"))
    assert "leave the operator -4.80, and the exact revenue is 3.20" in caplog.text
    assert caplog.text.endswith("Give decimals=3.\n")
    caplog.clear()
    assert (statements(outcome, 3)[-1].amount, caplog.text) == (Decimal("3.2"), "")


@pytest.mark.parametrize(
    ("price", "requesters", "kept"),
    [("0.104", 5, "0.19"), ("100.004", 1000, "39997.60")],
    ids=["few units", "under 1%"],
)
def test_a_small_difference_draws_none(caplog, price, requesters, kept):
    outcome = trade(price, dict.fromkeys(range(requesters), 1), {1000: 1}, bid=price)
    assert (statements(outcome, 2)[-1].amount, caplog.text) == (Decimal(kept), "")
