"""Outcomes made by hand, so that these tests can choose awkward ids, sizes and amounts."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from svneo.model.outcome import BudgetPoint, Curves, Hire, Outcome, PricePoint, Sale
from svneo.model.parameters import Parameters

HOSTILE = [
    "[bold red]x[/]",
    ":smile:",
    "\x1b[2Jwiped",
    "<script>document.title='run'</script>",
    '"><img src=x onerror=alert(1)>',
    "$\\frac{$ & $x^2$",
    "{{ 7 * 7 }}",
    "张伟",
]


def trade(price="0.4", gains=None, shares=None, *, bid=None, error=None, alpha="0.6", **changes):
    """Requesters with these gains, and suppliers who split the improvement in proportion to `shares`."""
    price = Fraction(price)
    gains, shares = gains or {1: 60, 2: 40, 3: 0}, shares or {10: 3, 11: 1}
    bid = Decimal(bid or f"{float(price * 2):.3e}")
    ask = Decimal(f"{float(price * Fraction(alpha) / 2):.3e}")
    unit = Fraction(sum(gains.values()), sum(shares.values()))
    outcome = Outcome(
        parameters=Parameters.of(alpha=alpha, budget=len(shares), shapley="sample" if error else "exact"),
        engine="memory",
        price=price,
        upper_bound=price * (1 - Fraction(alpha)) * sum(gains.values()),
        suppliers=tuple(Hire(user, ask, share * unit, error) for user, share in shares.items()),
        requesters=tuple(Sale(user, bid, 7 + at % 1000, gain) for at, (user, gain) in enumerate(gains.items())),
    )
    return replace(outcome, **changes)


def with_curves(outcome):
    price, revenue, budget = float(outcome.price), float(outcome.revenue), outcome.parameters.budget
    heights = {step / 10: 1 - (1 - step / 10) ** 2 for step in range(1, 21)}
    by_price = [PricePoint(price * x, revenue * y, revenue * min(1, y * 1.1)) for x, y in heights.items()]
    by_budget = [BudgetPoint(b, revenue * (b / budget) ** 0.5, b == budget) for b in range(1, budget + 4)]
    return replace(outcome, curves=Curves(tuple(by_price), tuple(by_budget)))


def no_trade(reason="The cheapest supplier needs a price of 0.9, above the highest bid of 0.5.", **changes):
    return replace(Outcome(Parameters.of(), "memory", None, Fraction(), no_trade_reason=reason), **changes)
