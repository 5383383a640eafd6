from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from svneo.reporting.amounts import money


@given(st.integers(1, 10**15), st.integers(1, 999), st.integers(-60, 60))
def test_money_is_short_close_and_rounded_the_way_asked(numerator, denominator, exponent):
    value = Fraction(numerator, denominator) * Fraction(10) ** exponent
    near, low, high = (Fraction(money(value, *way).replace(",", "")) for way in ((), [ROUND_FLOOR], [ROUND_CEILING]))
    assert low <= value <= high
    assert near in (low, high)
    assert abs(near - value) <= value / 200
    assert len(money(value)) <= 18
