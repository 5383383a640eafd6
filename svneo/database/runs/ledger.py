"""A quote as JSON text that loses no digit. The fields are a stored format, so their names and order never change.

Fractions are text such as "5/3", and valuations and caps are decimal text. The fields are:

- `price`, `upper_bound`: Fractions. The price is `null` when there is no trade.
- `engine`, `timed_out`, `no_trade_reason`, `unknown_users`: These are as in `price --json`.
- `suppliers`: Rows of user, ask, contribution (a fraction) and error bound.
- `requesters`: Rows of user, bid, visibility before and gain.
- `followers`: For each of `requesters`, its followers as positions in `suppliers`. The field is `null` if every hire
  follows every requester.
- `fates`: A letter for each planned follow, in the order of the requesters and then of the suppliers. The letter is
  `p` if the follow is for sale, and `e` if the follow existed already.
- `existing`: Formats 1 and 2 may have this field in place of `fates`. It has the pairs of supplier and requester whose
  planned follow existed already.
- `unserved`: Rows of role, reason and count, as in `price --json`.
- `curves`: Either `null`, or `by_price` (rows of price, revenue and upper bound) and `by_budget` (rows of budget,
  revenue and whether the revenue is proven).
- `conditions`, `left_out`: Only a run with conditions has these. `conditions` has rows of option, condition, users,
  follows and members. `left_out` has the total users, follows, viewers and members.
- `terms`, `campaign`, `books`: See ledger_terms.py.
"""

import json
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from svneo.database.runs import ledger_terms
from svneo.model.books import EXISTED, Figures, FollowStatuses
from svneo.model.conditions.scope import LeftOut, Omission, Totals
from svneo.model.outcome import BudgetPoint, Curves, Hire, Outcome, PricePoint, Sale
from svneo.model.parameters import Parameters
from svneo.model.unserved import Unserved


class DecodedLedger(NamedTuple):
    quote: Outcome
    figures: Figures
    knows_existing: bool
    """Whether the run recorded which of its planned follows existed."""


def as_json(fields: object) -> str:
    return json.dumps(fields, separators=(",", ":"))


def as_statuses(letters: str) -> FollowStatuses:
    return np.frombuffer(letters.encode(), np.uint8)


def as_letters(statuses: FollowStatuses) -> str:
    return statuses.tobytes().decode()


def encode(outcome: Outcome, statuses: FollowStatuses) -> str:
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
        "fates": as_letters(statuses),
        "unserved": [[role, reason, count] for (role, reason), count in outcome.unserved.counts.items()],
        "curves": _encode_curves(outcome.curves) if outcome.curves else None,
    }
    if outcome.left_out.by_condition:
        ledger |= _encode_left_out(outcome.left_out)
    if outcome.terms:
        ledger["terms"] = ledger_terms.encode_terms(outcome, outcome.terms)
    if outcome.campaign:
        ledger["campaign"] = ledger_terms.encode_campaign(outcome.campaign)
    if outcome.withheld:
        ledger["books"] = ledger_terms.encode_withheld(outcome.withheld)
    return as_json(ledger)


def decode(text: str, parameters: Parameters, run_id: str, state: str) -> DecodedLedger:
    """Read a ledger of any format. The other arguments are stored on the run's node."""
    ledger = json.loads(text)
    quote = Outcome(
        parameters=parameters,
        engine=ledger["engine"],
        price=None if ledger["price"] is None else Fraction(ledger["price"]),
        upper_bound=Fraction(ledger["upper_bound"]),
        suppliers=_decode_hires(ledger),
        requesters=_decode_sales(ledger),
        no_trade_reason=ledger["no_trade_reason"],
        timed_out=ledger["timed_out"],
        unknown_users=tuple(ledger["unknown_users"]),
        curves=_decode_curves(ledger["curves"]) if ledger["curves"] else None,
        run_id=run_id,
        left_out=_decode_left_out(ledger),
        terms=ledger_terms.decode_terms(ledger["terms"]) if "terms" in ledger else None,
        unserved=Unserved({(role, reason): count for role, reason, count in ledger.get("unserved", ())}),
        campaign=ledger_terms.decode_campaign(ledger["campaign"]) if "campaign" in ledger else None,
        withheld=ledger_terms.decode_withheld(ledger["books"]) if ledger.get("books") else None,
        state=state,
    )
    if "fates" in ledger:
        existed = as_statuses(ledger["fates"]) == EXISTED
    else:
        existed = quote.follow_list.among(map(tuple, ledger.get("existing", ())))
    return DecodedLedger(quote, Figures.of(quote, existed), knows_existing="fates" in ledger or "existing" in ledger)


def _decode_hires(ledger: Mapping[str, Any]) -> tuple[Hire, ...]:
    rows = ledger["suppliers"]
    columns = {
        "user": (user for user, _, _, _ in rows),
        "ask": (Decimal(ask) for _, ask, _, _ in rows),
        "contribution": (Fraction(contribution) for _, _, contribution, _ in rows),
        "error_bound": (error_bound for _, _, _, error_bound in rows),
        **ledger_terms.decode_member_terms(ledger.get("terms"), "supplier"),
    }
    return _from_columns(Hire, columns)


def _decode_sales(ledger: Mapping[str, Any]) -> tuple[Sale, ...]:
    rows = ledger["requesters"]
    as_decimal = cache(Decimal)  # Many requesters have the same bid.
    columns = {
        "user": (user for user, _, _, _ in rows),
        "bid": (as_decimal(bid) for _, bid, _, _ in rows),
        "visibility_before": (visibility_before for _, _, visibility_before, _ in rows),
        "gain": (gain for _, _, _, gain in rows),
        **ledger_terms.decode_member_terms(ledger.get("terms"), "requester"),
    }
    follower_lists = ledger.get("followers") or ledger_terms.followers_in_format_2(ledger.get("terms"))
    if follower_lists:
        columns["followers"] = map(tuple, follower_lists)
    return _from_columns(Sale, columns)


def _from_columns(row_type: Any, columns: Mapping[str, Iterable[object]]) -> tuple[Any, ...]:
    """Build named tuples from a column of values for each field. A field without a column is None."""
    return tuple(map(row_type, *(columns.get(field, repeat(None)) for field in row_type._fields)))


def _encode_curves(curves: Curves) -> dict[str, object]:
    return {
        "by_price": [[point.price, point.revenue, point.upper_bound] for point in curves.by_price],
        "by_budget": [[point.budget, point.revenue, bool(point.proven)] for point in curves.by_budget],
    }


def _decode_curves(fields: Mapping[str, Any]) -> Curves:
    return Curves(
        by_price=tuple(PricePoint(*row) for row in fields["by_price"]),
        by_budget=tuple(BudgetPoint(*row) for row in fields["by_budget"]),
    )


def _encode_left_out(left_out: LeftOut) -> dict[str, object]:
    totals = left_out.totals
    return {
        "conditions": [
            [omission.option, omission.condition, omission.users, omission.follows, omission.members]
            for omission in left_out.by_condition
        ],
        "left_out": [totals.users, totals.follows, totals.viewers, totals.members],
    }


def _decode_left_out(ledger: Mapping[str, Any]) -> LeftOut:
    omissions = tuple(Omission(*row) for row in ledger.get("conditions", ()))
    return LeftOut(omissions, Totals(*ledger.get("left_out", ())))
