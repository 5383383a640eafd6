"""An outcome as JSON text that loses no digit. Every field is spelled out, because this is a stored format."""

import json
from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from svneo.model.conditions.scope import LeftOut, Omission, Totals
from svneo.model.outcome import BudgetPoint, Curves, Hire, Outcome, PricePoint, Sale, Terms
from svneo.model.parameters import Parameters
from svneo.model.settlement import Bill, Settlement, Share
from svneo.model.users import UserId

Pair = tuple[UserId, UserId]
"""A supplier and a requester."""


def encode(outcome: Outcome, existing: Collection[Pair]) -> str:
    """`existing` are the planned follows that the graph has already."""
    curves = outcome.curves
    ledger: dict[str, object] = {
        "engine": outcome.engine,
        "price": None if outcome.price is None else str(outcome.price),
        "upper_bound": str(outcome.upper_bound),
        "timed_out": outcome.timed_out,
        "no_trade_reason": outcome.no_trade_reason,
        "unknown_users": outcome.unknown_users,
        "suppliers": [
            [hire.user, str(hire.ask), str(hire.contribution), hire.error_bound] for hire in outcome.suppliers
        ],
        "requesters": [[sale.user, str(sale.bid), sale.visibility_before, sale.gain] for sale in outcome.requesters],
        "existing": sorted(existing),
        "curves": curves
        and {
            "by_price": [[point.price, point.revenue, point.upper_bound] for point in curves.by_price],
            "by_budget": [[point.budget, point.revenue, bool(point.proven)] for point in curves.by_budget],
        },
    }
    if left_out := outcome.left_out.by_condition:
        ledger["conditions"] = [
            [each.option, each.condition, each.users, each.follows, each.members] for each in left_out
        ]
        totals = outcome.left_out.totals
        ledger["left_out"] = [totals.users, totals.follows, totals.viewers, totals.members]
    if terms := outcome.terms:
        ledger["terms"] = {
            "revenue_without": str(terms.revenue_without),
            "caps_binding": terms.caps_binding,
            "unserved": terms.unserved,
            "blocks": terms.blocks,
            "suppliers": [[hire.max_follows] for hire in outcome.suppliers],
            "requesters": [
                [None if sale.max_spend is None else str(sale.max_spend), sale.followers] for sale in outcome.requesters
            ],
        }
    return json.dumps(ledger, separators=(",", ":"))


def decode(text: str, parameters: Parameters, run_id: str) -> Outcome:
    ledger = json.loads(text)
    curves = ledger["curves"] and Curves(
        tuple(PricePoint(*point) for point in ledger["curves"]["by_price"]),
        tuple(BudgetPoint(*point) for point in ledger["curves"]["by_budget"]),
    )
    outcome = Outcome(
        parameters=parameters,
        engine=ledger["engine"],
        price=None if ledger["price"] is None else Fraction(ledger["price"]),
        upper_bound=Fraction(ledger["upper_bound"]),
        suppliers=tuple(
            Hire(user, Decimal(ask), Fraction(share), error) for user, ask, share, error in ledger["suppliers"]
        ),
        requesters=tuple(Sale(user, Decimal(bid), before, gain) for user, bid, before, gain in ledger["requesters"]),
        no_trade_reason=ledger["no_trade_reason"],
        timed_out=ledger["timed_out"],
        unknown_users=tuple(ledger["unknown_users"]),
        curves=curves,
        run_id=run_id,
        left_out=LeftOut(
            tuple(Omission(*row) for row in ledger.get("conditions", ())), Totals(*ledger.get("left_out", ()))
        ),
    )
    return _with_terms(outcome, ledger["terms"]) if "terms" in ledger else outcome


def existing(text: str) -> set[Pair] | None:
    """None for a run that did not record them."""
    pairs = json.loads(text).get("existing")
    return None if pairs is None else {(supplier, requester) for supplier, requester in pairs}


def encode_settlement(settlement: Settlement) -> str:
    """Scaled shares can have more digits than Python turns into decimal text, so they are hexadecimal."""
    fields = {
        "assumed": settlement.assumed,
        "requesters": [[user, bill.delivered] for user, bill in settlement.bills.items()],
        "suppliers": [
            [user, f"{share.contribution.numerator:x}", f"{share.contribution.denominator:x}", share.missing]
            for user, share in settlement.shares.items()
        ],
    }
    return json.dumps(fields, separators=(",", ":"))


def decode_settlement(text: str, quote: Outcome) -> Settlement:
    fields = json.loads(text)
    sales = zip(quote.requesters, fields["requesters"], strict=True)
    hires = zip(quote.suppliers, fields["suppliers"], strict=True)
    bills = {user: Bill(sale.gain, delivered) for sale, (user, delivered) in sales}
    shares = {
        user: Share(hire.contribution, Fraction(int(above, 16), int(below, 16)), tuple(missing))
        for hire, (user, above, below, missing) in hires
    }
    return Settlement(bills, shares, fields["assumed"], final=True)


def _with_terms(outcome: Outcome, terms: dict[str, Any]) -> Outcome:
    hires = zip(outcome.suppliers, terms["suppliers"], strict=True)
    sales = zip(outcome.requesters, terms["requesters"], strict=True)
    return replace(
        outcome,
        terms=Terms(Fraction(terms["revenue_without"]), terms["caps_binding"], terms["unserved"], terms["blocks"]),
        suppliers=tuple(hire._replace(max_follows=limit) for hire, [limit] in hires),
        requesters=tuple(
            sale._replace(max_spend=None if cap is None else Decimal(cap), followers=tuple(followers))
            for sale, (cap, followers) in sales
        ),
    )
