import io
import re
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

from svneo.model.text import visible
from svneo.reporting.terminal import describe
from tests.reporting.outcomes import HOSTILE, no_trade, trade


def shown(outcome, width=10_000):
    console = Console(file=io.StringIO(), width=width, color_system=None)
    console.print(describe(outcome))
    return console.file.getvalue()


def test_a_proven_trade():
    assert (
        shown(trade(run_id="run-1"))
        == """\
Price     0.4 per new viewer; suppliers get 0.24
Revenue   16.00 for the operator (40.00 charged, 24.00 paid out)
Proof     Proven optimal: no other price or choice of suppliers earns more.
Gain      100 new viewers for 3 requesters, through 2 suppliers
Plan      Each supplier must make 3 follows, and the largest bill is 24.00. max_follows= and max_spend= limit these.

Hired supplier   Ask  Viewers brought  Payout
10              0.12             75.0   18.00
11              0.12             25.0    6.00

Requester, by gain  Bid  Viewers before  Gain  Charge
1                   0.8               7   +60   24.00
2                   0.8               8   +40   16.00
3                   0.8               9    +0    0.00

Surplus   requesters pay 40.00 under their bids, and suppliers get 12.00 over their asks
Welfare   68.00 (both surpluses and the revenue)
Model     tau 2 (hops), alpha 0.6 (suppliers' share), budget 2 (suppliers)
Method    optimal search, optimal suppliers, memory engine
Saved as  run-1
State     saved. These figures are a quote until settle_run() bills for what was delivered.
"""
    )


@pytest.mark.parametrize("timed_out", [False, True])
def test_a_gap_is_rounded_up_and_says_whether_time_ran_out(timed_out):
    text = shown(trade(upper_bound=Fraction("20.001"), timed_out=timed_out))
    assert "No plan earns more than 20.01, so at most 4.01 (25.1%) more." in text
    assert ("time limit" in text) == timed_out
    assert "Proven optimal" not in text


def test_no_trade_gives_the_reason_and_what_may_have_been_missed():
    assert shown(no_trade("Too dear.")).startswith("No trade  Too dear.\nModel")
    assert "No plan earns more than 3.00." in shown(no_trade(upper_bound=Fraction(3)))


def test_sampled_contributions_carry_their_error():
    text = shown(trade(error=0.01))
    assert re.search(r"75\.0 +\+/-0\.1 +18\.00", text)
    assert text.isascii()
    assert "95% confidence" in text


@given(st.integers(1, 10**12), st.integers(1, 999), st.integers(-25, 20), st.integers(0, 25))
def test_posting_the_printed_prices_changes_nobodys_mind(ask_digits, alpha_digits, exponent, closeness):
    ask, alpha = Fraction(ask_digits) * Fraction(10) ** exponent, Fraction(alpha_digits, 1000)
    price, places = ask / alpha, closeness - exponent
    # The lowest bid is the price itself where that can be written, and otherwise only just above it.
    bid = Decimal(f"{-(-price * Fraction(10) ** places // 1)}e{-places}")
    text = shown(trade(price, bid=bid, alpha=f"0.{alpha_digits:03}"))
    posted, paid = map(Fraction, re.match(r"Price +(\S+) .*get (\S+)", text).groups())
    assert price <= posted <= Fraction(bid)
    assert paid == ask
    assert ("rounded up" in text) == (posted != price)


@pytest.mark.parametrize("user", HOSTILE)
def test_ids_stay_text(user):
    text = shown(trade(gains={user: 1}, shares={user + "!": 1}))
    assert text.count(visible(user)) == 2
    assert "\x1b" not in text


@pytest.mark.parametrize("price", ["1.23456789e-38", "1/3", "98765432", "9.87654321e38"])
def test_everything_fits_in_80_columns_uncut(price):
    outcome = trade(price, {"张" * 90: 10**9}, {"z" * 300: 1}, error=12345.6, upper_bound=Fraction(price) * 10**10)
    text = shown(outcome, width=80)
    assert max(map(cell_len, text.splitlines())) <= 80
    assert (text.count("张"), text.count("z")) == (90, 300)
    figures = re.findall(r"\S*\d\S*", shown(outcome))
    assert set(figures) <= set(text.split())


def test_long_lists_are_cut_and_say_so():
    text = shown(trade(gains=dict.fromkeys(range(2000), 1), shares=dict.fromkeys(range(2000, 2500), 1)))
    assert re.findall(r"and (\S+) more", text) == ["480", "1,995"]
    assert len(text.splitlines()) < 45
