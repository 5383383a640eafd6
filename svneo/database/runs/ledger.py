"""A quote as JSON text that loses no digit. Every field is spelled out, because this is a stored format.

Fractions are text such as "5/3", and valuations are decimal text. The fields:

- `price`, `upper_bound`: Fractions; the price is `null` when there is no trade.
- `engine`, `timed_out`, `no_trade_reason`, `unknown_users`: As in `price --json`.
- `suppliers`: Rows of user, ask, contribution (a fraction), error bound.
- `requesters`: Rows of user, bid, visibility before, gain.
- `conditions`, `left_out`: Only with conditions: rows of option, condition, users, follows, members; and the total
  users, follows, viewers, members.
- `terms`: Only with terms: `revenue_without`, `caps_binding`, `unserved`, `blocks`; for each of `suppliers` a row of
  its limit; for each of `requesters` a row of its cap, which in format 2 also has its `followers`; from format 3,
  `budget_binding`, and `max_new_followers` for each of `requesters`.
- `unserved`: Rows of role, reason and count, as in `price --json`.
- `followers`: For each of `requesters`, its followers as places in `suppliers`; `null` if every hire follows every
  requester.
- `fates`: A letter for each planned follow, in the order of the requesters and then of the suppliers: `p` if it is
  for sale, `e` if it existed already.
- `existing`: In formats 1 and 2 instead, and optional: the pairs of supplier and requester whose planned follow
  existed already.
- `campaign`: Only with a name: `name`; and `max_spend`, `max_follows` and `max_new_followers`, as rows of user and
  the term for the whole campaign, for every member of the market who has one.
- `books`: Only if the books took something away: as in `price --json`.
- `curves`: `null`, or `by_price` (rows of price, revenue, upper bound) and `by_budget` (rows of budget, revenue,
  proven).
"""

import json
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np

from svneo.model.books import EXISTED, Fates, Figures
from svneo.model.conditions.scope import LeftOut, Omission, Totals
from svneo.model.outcome import BudgetPoint, Campaign, Curves, Hire, Outcome, PricePoint, Sale, Terms, Withheld
from svneo.model.parameters import Parameters
from svneo.model.unserved import Unserved


def as_json(fields: object) -> str:
    return json.dumps(fields, separators=(",", ":"))


def as_fates(letters: str) -> Fates:
    return np.frombuffer(letters.encode(), np.uint8)


def as_letters(fates: Fates) -> str:
    return fates.tobytes().decode()


def encode(outcome: Outcome, fates: Fates) -> str:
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
        "followers": [sale.followers for sale in outcome.requesters] if outcome.is_paired else None,
        "fates": as_letters(fates),
        "unserved": [[*group, count] for group, count in outcome.unserved.counts.items()],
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
            "requesters": [[None if sale.max_spend is None else str(sale.max_spend)] for sale in outcome.requesters],
            "max_new_followers": [sale.max_new_followers for sale in outcome.requesters],
            "budget_binding": terms.budget_binding,
        }
    if campaign := outcome.campaign:
        ledger["campaign"] = {
            "name": campaign.name,
            "max_spend": [[user, str(cap)] for user, cap in campaign.max_spend.items()],
            "max_follows": list(campaign.max_follows.items()),
            "max_new_followers": list(campaign.max_new_followers.items()),
        }
    if withheld := outcome.withheld:
        ledger["books"] = withheld._asdict() | {"spend_used": str(withheld.spend_used)}
    return as_json(ledger)


def decode(text: str, parameters: Parameters, run_id: str, state: str) -> tuple[Outcome, Figures, bool]:
    """The quote, its figures, and whether it recorded which of its follows existed."""
    ledger = json.loads(text)
    curves, terms, withheld = ledger["curves"], ledger.get("terms"), ledger.get("books")
    limits = (limit for [limit] in terms["suppliers"]) if terms else repeat(None)
    quote = Outcome(
        parameters=parameters,
        engine=ledger["engine"],
        price=None if ledger["price"] is None else Fraction(ledger["price"]),
        upper_bound=Fraction(ledger["upper_bound"]),
        suppliers=tuple(
            Hire(user, Decimal(ask), Fraction(share), error, limit)
            for (user, ask, share, error), limit in zip(ledger["suppliers"], limits, strict=False)
        ),
        requesters=_sales(ledger),
        no_trade_reason=ledger["no_trade_reason"],
        timed_out=ledger["timed_out"],
        unknown_users=tuple(ledger["unknown_users"]),
        curves=curves
        and Curves(
            tuple(PricePoint(*point) for point in curves["by_price"]),
            tuple(BudgetPoint(*point) for point in curves["by_budget"]),
        ),
        run_id=run_id,
        left_out=LeftOut(
            tuple(Omission(*row) for row in ledger.get("conditions", ())), Totals(*ledger.get("left_out", ()))
        ),
        terms=terms and _terms(terms),
        unserved=Unserved({(role, reason): count for role, reason, count in ledger.get("unserved", ())}),
        campaign=_campaign(ledger["campaign"]) if "campaign" in ledger else None,
        withheld=withheld and Withheld(**withheld | {"spend_used": Fraction(withheld["spend_used"])}),
        state=state,
    )
    if "fates" in ledger:
        return quote, Figures.of(quote, as_fates(ledger["fates"]) == EXISTED), True
    existed = quote.follow_list.among(map(tuple, ledger.get("existing", ())))
    return quote, Figures.of(quote, existed), "existing" in ledger


def _sales(ledger: dict[str, Any]) -> tuple[Sale, ...]:
    amount, rows = cache(Decimal), ledger["terms"]["requesters"] if "terms" in ledger else ()
    caps = (cap and amount(cap) for cap, *_ in rows) if rows else repeat(None)
    # Format 2 keeps a requester's followers beside its cap.
    lists = ledger.get("followers") or [followers for _, followers in rows]
    followers = map(tuple, lists) if lists else repeat(None)
    slots = ledger.get("terms", {}).get("max_new_followers") or repeat(None)
    return tuple(
        Sale(user, amount(bid), before, gain, cap, own, most)
        for (user, bid, before, gain), cap, own, most in zip(ledger["requesters"], caps, followers, slots, strict=False)
    )


def _terms(fields: dict[str, Any]) -> Terms:
    counts = fields["caps_binding"], fields["unserved"], fields["blocks"]
    return Terms(Fraction(fields["revenue_without"]), *counts, fields.get("budget_binding", False))


def _campaign(fields: dict[str, Any]) -> Campaign:
    caps = {user: Decimal(cap) for user, cap in fields["max_spend"]}
    return Campaign(fields["name"], caps, dict(fields["max_follows"]), dict(fields["max_new_followers"]))
