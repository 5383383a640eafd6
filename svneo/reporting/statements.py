"""Who pays and who is paid, rounded once so that charges = payouts + revenue. See docs/reports.md."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from svneo.model.outcome import Outcome, Sale
from svneo.model.parameters import whole
from svneo.model.spreadsheet import as_cell
from svneo.model.users import UserId, id_order

MAX_DECIMALS = 100


class Statement(NamedTuple):
    user: UserId
    role: Literal["requester", "supplier", "operator"]
    units: int | Fraction
    """Viewers gained, contributed or sold."""
    amount: Decimal
    """What a requester pays, a supplier is paid, or the operator keeps."""


def check_decimals(decimals: object) -> int:
    return whole("decimals", decimals, 0, MAX_DECIMALS)


def statements(outcome: Outcome, decimals: int) -> list[Statement]:
    """Requesters by id, suppliers by id, then the operator. No member is a whole unit from its exact amount."""
    scale = 10 ** check_decimals(decimals)
    sales = sorted(outcome.requesters, key=lambda sale: id_order(sale.user))
    hires = sorted(outcome.suppliers, key=lambda hire: id_order(hire.user))
    total = math.floor(outcome.charges * scale + Fraction(1, 2))

    numerator, denominator = ((outcome.price or Fraction()) * scale).as_integer_ratio()
    charges = _largest_remainder([divmod(numerator * sale.gain, denominator) for sale in sales], total)
    receipts = [*map(outcome.payout, hires), outcome.revenue]
    *payouts, _ = _largest_remainder([divmod(receipt * scale, 1) for receipt in receipts], total)

    # No rounding crosses what a member has agreed to. The operator bears the difference.
    charges = [min(units, _most_charged(sale, scale)) for sale, units in zip(sales, charges, strict=True)]
    least = (math.ceil(Fraction(hire.ask) * hire.contribution * scale) for hire in hires)
    payouts = list(map(max, payouts, least))
    revenue = sum(charges) - sum(payouts)

    def amount(units: int) -> Decimal:
        return Decimal(f"{units}e-{decimals}")

    return [
        *(Statement(s.user, "requester", s.gain, amount(units)) for s, units in zip(sales, charges, strict=True)),
        *(
            Statement(h.user, "supplier", h.contribution, amount(units))
            for h, units in zip(hires, payouts, strict=True)
        ),
        Statement("operator", "operator", outcome.improvement, amount(revenue)),
    ]


def statements_csv(outcome: Outcome, decimals: int) -> str:
    lines = [",".join(Statement._fields)]
    for user, role, units, amount in statements(outcome, decimals):
        lines.append(f"{as_cell(user)},{role},{units if units.denominator == 1 else float(units)},{amount:f}")
    return "\n".join(lines) + "\n"


def _most_charged(sale: Sale, scale: int) -> int:
    ceilings = [(sale.bid, sale.gain)] if sale.max_spend is None else [(sale.bid, sale.gain), (sale.max_spend, 1)]
    ratios = ((amount.as_integer_ratio(), times) for amount, times in ceilings)
    return min(numerator * times * scale // denominator for (numerator, denominator), times in ratios)


def _largest_remainder(parts: Sequence[tuple[int, int | Fraction]], total: int) -> list[int]:
    """Round (whole part, remainder) pairs so that they add up to `total`. Of equal remainders, the first wins."""
    rounded = [units for units, _ in parts]
    short = total - sum(rounded)
    if not 0 <= short <= len(parts):
        raise ValueError("the suppliers' contributions do not add up to the requesters' gains")
    for at in sorted(range(len(parts)), key=lambda at: -parts[at][1])[:short]:
        rounded[at] += 1
    return rounded
