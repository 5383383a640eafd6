"""Exact figures, written for people. Valuations span eighty orders of magnitude, so no fixed format serves."""

from decimal import MAX_PREC, ROUND_CEILING, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from itertools import count

from svneo.model.terms import Term
from svneo.model.text import counted

Figure = Fraction | Decimal | float | int

_PLAIN_EXPONENTS = range(-6, 12)
_EXACT = Context(prec=MAX_PREC)


def money(value: Figure, rounding: str = ROUND_HALF_UP) -> str:
    """Two decimals, or more where the first three digits need them. An amount that is not zero never looks like it.

    >>> money(1234.5), money(0.9), money(0.012345), money(Fraction(1, 3 * 10**9)), money(2.5e30), money(0)
    ('1,234.50', '0.90', '0.0123', '3.33e-10', '2.50e+30', '0.00')
    """
    if not value:
        return "0.00"
    rough = _significant(value, 3, rounding)
    if rough.adjusted() not in _PLAIN_EXPONENTS:
        return f"{rough:.2e}"
    cents = Decimal(f"1e{min(-2, int(rough.normalize().as_tuple().exponent))}")
    return f"{_significant(value, 40, rounding).quantize(cents, rounding, _EXACT):,f}"


def viewers(value: Figure) -> str:
    """A contribution, which is seldom whole.

    >>> viewers(1640), viewers(Fraction(100, 3))
    ('1,640.0', '33.3')
    """
    return f"{float(value):,.1f}"


def term_quantity(term: Term, quantity: Fraction | int) -> str:
    """Write how much of a term is used: as money for an amount, and with its unit for a count.

    >>> from svneo.model.terms import CAP, FOLLOWER_LIMIT
    >>> term_quantity(CAP, 8), term_quantity(FOLLOWER_LIMIT, 2)
    ('8.00', '2 new followers')
    """
    return money(quantity) if term.is_amount else counted(int(quantity), term.unit)


def percent_above(value: Fraction) -> str:
    """A share, rounded up so that "at most" stays true.

    >>> percent_above(Fraction(1, 3)), percent_above(Fraction(1, 10**9))
    ('33.4%', '0.01%')
    """
    return f"{exact(_significant(max(value * 100, Fraction(1, 100)), 3, ROUND_CEILING))}%"


def exact(number: Decimal) -> str:
    """Every digit, in a form that can be typed back.

    >>> exact(Decimal("0.41820")), exact(Decimal("1200")), exact(Decimal("25e-31"))
    ('0.4182', '1200', '2.5e-30')
    """
    number = number.normalize(_EXACT)
    return f"{number:f}" if number.adjusted() in _PLAIN_EXPONENTS else f"{number:e}"


def postable(price: Fraction, ceiling: Fraction) -> Decimal:
    """The price itself if its digits end; otherwise a short decimal just above it, and no higher than `ceiling`.

    A price that repeats is some supplier's ask over alpha: rounding it down would lose that supplier.

    >>> postable(Fraction(5, 12), Fraction("0.5")), postable(Fraction(5, 12), Fraction("0.4166668"))
    (Decimal('0.416667'), Decimal('0.4166667'))
    """
    numerator, denominator = price.as_integer_ratio()
    if pow(10, denominator.bit_length(), denominator) == 0:
        return _significant(price, len(str(numerator)) + denominator.bit_length(), ROUND_CEILING)
    if ceiling <= price:
        raise ValueError(f"no decimal lies between {price} and {ceiling}")
    candidates = (_significant(price, digits, ROUND_CEILING) for digits in count(6))
    return next(candidate for candidate in candidates if Fraction(candidate) <= ceiling)


def _significant(value: Figure, digits: int, rounding: str) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    return Context(prec=digits, rounding=rounding).divide(numerator, denominator)
