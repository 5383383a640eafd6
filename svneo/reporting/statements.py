"""Who pays and who is paid, rounded once so that charges = payouts + revenue. See docs/reports.md."""

import logging
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Literal, NamedTuple

from svneo.model.naming import worded
from svneo.model.outcome import Outcome
from svneo.model.parameters import whole
from svneo.model.spreadsheet import as_cell
from svneo.model.text import counted
from svneo.model.users import UserId, id_order
from svneo.reporting.amounts import money

log = logging.getLogger(__name__)

MAX_DECIMALS = 100
_FEW_UNITS = 3


class Statement(NamedTuple):
    user: UserId
    role: Literal["requester", "supplier", "operator"]
    units: int | Fraction
    """Viewers gained, contributed or sold."""
    amount: Decimal
    """What a requester pays, a supplier is paid, or the operator keeps."""


class Due(NamedTuple):
    """A member's exact amount."""

    user: UserId
    units: int | Fraction
    amount: Fraction
    agreed: Fraction
    """The most that a requester's bid and cap allow, or the least that a supplier's ask does."""


class Dues(NamedTuple):
    charges: Sequence[Due]
    payouts: Sequence[Due]

    @classmethod
    def of(cls, outcome: Outcome) -> "Dues":
        @cache
        def exactly(bid: Decimal, gain: int, cap: Decimal | None) -> tuple[Fraction, Fraction]:
            most = Fraction(bid) * gain
            return (outcome.price or Fraction()) * gain, most if cap is None else min(most, Fraction(cap))

        return cls(
            [Due(sale.user, sale.gain, *exactly(sale.bid, sale.gain, sale.max_spend)) for sale in outcome.requesters],
            [
                Due(hire.user, hire.contribution, outcome.payout(hire), Fraction(hire.ask) * hire.contribution)
                for hire in outcome.suppliers
            ],
        )


def check_decimals(decimals: object) -> int:
    return whole("decimals", decimals, 0, MAX_DECIMALS)


def statements(outcome: Outcome, decimals: int) -> list[Statement]:
    return rounded(Dues.of(outcome), decimals)


def rounded(dues: Dues, decimals: int) -> list[Statement]:
    """Requesters by id, suppliers by id, then the operator. No member is a whole unit from its exact amount."""
    dues = Dues(*(sorted(side, key=lambda due: id_order(due.user)) for side in dues))
    rounding = _Rounding(dues)
    charges, payouts = rounding.to(check_decimals(decimals))

    def amount(units: int) -> Decimal:
        return Decimal(f"{units}e-{decimals}")

    kept = sum(charges) - sum(payouts)
    if rounding.is_far_off(kept, decimals):
        log.warning(
            "Rounded to %s, the statements leave the operator %s, and the exact revenue is %s. No requester is rounded "
            "past its bid or cap, and no supplier under its ask, so the operator bears the difference. Give %s.",
            *(counted(decimals, "decimal place"), f"{amount(kept):,f}", money(rounding.revenue)),
            worded("--decimals {}", "decimals={}").format(rounding.enough_decimals(decimals)),
        )
    return [
        *(Statement(due.user, "requester", due.units, amount(n)) for due, n in zip(dues.charges, charges, strict=True)),
        *(Statement(due.user, "supplier", due.units, amount(n)) for due, n in zip(dues.payouts, payouts, strict=True)),
        Statement("operator", "operator", sum(due.units for due in dues.charges), amount(kept)),
    ]


def statements_csv(rows: Sequence[Statement]) -> str:
    lines = [",".join(Statement._fields)]
    for user, role, units, amount in rows:
        lines.append(f"{as_cell(user)},{role},{units if units.denominator == 1 else float(units)},{amount:f}")
    return "\n".join(lines) + "\n"


class _Rounding:
    def __init__(self, dues: Dues) -> None:
        if sum(due.units for due in dues.charges) != sum(due.units for due in dues.payouts):
            raise ValueError("the suppliers' contributions do not add up to the requesters' gains")
        self._dues, self._unit = dues, math.lcm(*{due.amount.denominator for due in dues.charges})
        # Integers over one denominator: there can be a hundred thousand charges, and fractions are slow.
        self._charges = [due.amount.numerator * self._unit // due.amount.denominator for due in dues.charges]
        self._total = Fraction(sum(self._charges), self._unit)
        self.revenue = self._total - sum(due.amount for due in dues.payouts)

    def to(self, decimals: int) -> tuple[list[int], list[int]]:
        """The charges and the payouts, in units of the last decimal place."""
        scale, (sales, hires) = 10**decimals, self._dues
        total = math.floor(self._total * scale + Fraction(1, 2))
        charges = _largest_remainder([divmod(each * scale, self._unit) for each in self._charges], total)
        receipts = [*(due.amount for due in hires), self.revenue]
        *payouts, _ = _largest_remainder([divmod(receipt * scale, 1) for receipt in receipts], total)

        # No rounding crosses what a member has agreed to. The operator bears the difference.
        most = (due.agreed.numerator * scale // due.agreed.denominator for due in sales)
        return list(map(min, charges, most)), list(map(max, payouts, (math.ceil(due.agreed * scale) for due in hires)))

    def is_far_off(self, kept: int, decimals: int) -> bool:
        """Whether the operator's row shows a loss, or misses the revenue by over 1% and over a few units."""
        revenue = self.revenue * 10**decimals
        return kept < 0 < revenue or abs(kept - revenue) > max(_FEW_UNITS, abs(revenue) / 100)

    def enough_decimals(self, too_few: int) -> int:
        """The fewest that bring the operator's row within 1% of the revenue."""
        for decimals in range(too_few + 1, MAX_DECIMALS):
            (charges, payouts), revenue = self.to(decimals), self.revenue * 10**decimals
            if abs(sum(charges) - sum(payouts) - revenue) <= abs(revenue) / 100:
                return decimals
        return MAX_DECIMALS


def _largest_remainder(parts: Sequence[tuple[int, int | Fraction]], total: int) -> list[int]:
    """Round (whole part, remainder) pairs so that they add up to `total`. Of equal remainders, the first wins."""
    rounded = [units for units, _ in parts]
    short = total - sum(rounded)
    for at in sorted(range(len(parts)), key=lambda at: -parts[at][1])[:short]:
        rounded[at] += 1
    return rounded
