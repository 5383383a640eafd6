"""Turns the texts that a run has beside its ledger and its receipt into JSON, and back.

The pages of such a text have the run's id in `owner`. In `run` they have the text's SHA-256, a slash and a random
token. The pages count only once the run's node has that name. Every list is in the ledger's order.

`basis` holds what pricing saw. It is written when saving, and removed by settling.

- `followers`: Rows of a user and the user's followers, as they were priced. The rows hold all the followers of each
  requester, and the follows between the members of other unsettled runs.
- `settled`: The runs that were settled.
- `reserving`: The runs whose follows counted as present.

`values` holds each follow's quoted Shapley value, as `numerators` over one `denominator`. It is written when saving or
cancelling, and removed by settling.

`unserved` holds rows of a role, a reason, and the members who were not served for that reason. It is written when
saving.

`amendment` holds the new quote after a cancellation. It is written when cancelling.

- `fates`: A letter for each planned follow, as in the ledger, and `c` for a cancelled follow.
- `viewers`: Each requester's gain.
- `contributions`: Each supplier's contribution.

`settlement` holds what was billed. It is written when settling.

- `fates`, `viewers`, `contributions`: As in `amendment`. A follow's letter is `s` for sold, `m` for missing, `f` for
  another run's follow, `e` for a follow that existed already, or `c` for cancelled.
- `delivered`: The viewers that were delivered to each requester.
- `owners`: For each other run, the positions of the follows that belong to that run.
- `earlier`, `gone`, `renamed`, `assumed`: The other `Remarks` on the count.

`lines` holds each follow's billed viewers, in the form of `values`. It is written when settling.

`accounts` holds the run's roster. It is written when opening, and again if cancelling or settling finds news.

- `keys`, `ids`: Each member's key in the quote, and the id of its account. The id is `null` for a member who has never
  been in the graph.
- `term_holders`: A row of a key and an account id for each user outside the plan whose terms the run states.
- `new_keys`: By account id, the key that an account of any run had at the time `noted`, if no quote shows that key.

`credits` holds a list of the run's credits. It is written again for each credit. `receipt_texts.py` says how numbers
are packed.

- `made`, `reason`: When and why the credit was made.
- `positions`: The packed positions of the credited follows.
- `viewers`: What each of those follows loses, in the form of `values`.
- `examined`, `bad_viewers`: The packed positions of the follows that were checked for bad viewers, and of the bad
  viewers in the receipt.

The pages of a settlement in format 2 have the run's id in `settles`. Such a settlement has other fields.

- `assumed`: As above.
- `requesters`: Rows of a user and the delivered viewers.
- `suppliers`: Rows of a user, the contribution's numerator and denominator in hexadecimal, and the requesters whom the
  supplier did not follow.
"""

import json
from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from typing import Any

import numpy as np

from svneo.database.runs.ledger import as_json, as_letters, as_statuses
from svneo.database.runs.receipt_texts import pack_numbers, unpack_numbers
from svneo.model.books import MISSING, PLANNED, SOLD, BilledFigures, Credit, Figures, PricingRecord, Remarks
from svneo.model.follows import Follows, FollowValues
from svneo.model.identity import Roster
from svneo.model.unserved import Unserved


def encode_pricing_record(pricing_record: PricingRecord) -> str:
    """Encode a pricing record without its values. A cancellation replaces those, so they are a text of their own."""
    return as_json(
        {
            "followers": list(pricing_record.existed.lists().items()),
            "settled": list(pricing_record.settled),
            "reserving": list(pricing_record.reserving),
        }
    )


def decode_pricing_record(text: str, values: FollowValues) -> PricingRecord:
    fields = json.loads(text)
    return PricingRecord(
        existed=Follows.of_lists(dict(fields["followers"])),
        values=values,
        settled=set(fields["settled"]),
        reserving=set(fields["reserving"]),
    )


def encode_roster(roster: Roster) -> str:
    return as_json(
        {
            "keys": list(roster.accounts),
            "ids": list(roster.accounts.values()),
            "term_holders": list(roster.term_holders.items()),
            "new_keys": roster.new_keys,
            "noted": roster.noted.isoformat(),
        }
    )


def decode_roster(text: str) -> Roster:
    fields = json.loads(text)
    accounts = dict(zip(fields["keys"], fields["ids"], strict=True))
    return Roster(accounts, dict(fields["term_holders"]), fields["new_keys"], datetime.fromisoformat(fields["noted"]))


def encode_credits(credits: Sequence[Credit]) -> str:
    return as_json(list(map(_fields_of_credit, credits)))


def decode_credits(text: str) -> list[Credit]:
    return [_credit_of_fields(number, fields) for number, fields in enumerate(json.loads(text), 1)]


def _fields_of_credit(credit: Credit) -> dict[str, Any]:
    return {
        "made": credit.made.isoformat(),
        "reason": credit.reason,
        "positions": pack_numbers(credit.positions),
        "viewers": _fields_of_values(credit.viewers),
        "examined": pack_numbers(credit.examined),
        "bad_viewers": pack_numbers(credit.bad_viewers),
    }


def _credit_of_fields(number: int, fields: dict[str, Any]) -> Credit:
    return Credit(
        number=number,
        made=datetime.fromisoformat(fields["made"]),
        reason=fields["reason"],
        positions=unpack_numbers(fields["positions"]),
        viewers=_values_of_fields(fields["viewers"]),
        examined=unpack_numbers(fields["examined"]),
        bad_viewers=unpack_numbers(fields["bad_viewers"]),
    )


def encode_unserved(unserved: Unserved) -> str:
    return as_json([[role, reason, users] for (role, reason), users in unserved.members.items()])


def decode_unserved(text: str) -> Unserved:
    return Unserved.of({(role, reason): users for role, reason, users in json.loads(text)})


def encode_values(values: FollowValues) -> str:
    return as_json(_fields_of_values(values))


def decode_values(text: str) -> FollowValues:
    return _values_of_fields(json.loads(text))


def _fields_of_values(values: FollowValues) -> dict[str, Any]:
    return {"denominator": values.unit, "numerators": values.numerators.tolist()}


def _values_of_fields(fields: dict[str, Any]) -> FollowValues:
    return FollowValues(np.array(fields["numerators"], object), fields["denominator"])


def encode_figures(figures: Figures) -> str:
    return as_json(_fields_of_figures(figures))


def decode_figures(text: str) -> Figures:
    return _figures_of_fields(json.loads(text))


def encode_count(count: BilledFigures) -> str:
    remarks = count.remarks
    return as_json(
        {
            **_fields_of_figures(count),
            "delivered": count.delivered.tolist(),
            "assumed": remarks.assumed,
            "owners": remarks.owners,
            "earlier": remarks.earlier,
            "gone": remarks.gone,
            "renamed": list(remarks.names.items()),
        }
    )


def decode_count(text: str, follows: Follows, quoted: Figures) -> BilledFigures:
    """Decode a settlement. Only a settlement in format 2 needs the run's planned `follows` and `quoted` figures."""
    fields = json.loads(text)
    if "fates" not in fields:
        return _count_in_format_2(fields, follows, quoted)
    billed = _figures_of_fields(fields)
    delivered = np.array(fields["delivered"], np.int64)
    remarks = Remarks(
        assumed=fields["assumed"],
        owners=fields["owners"],
        earlier=fields["earlier"],
        gone=fields["gone"],
        names=dict(fields["renamed"]),
    )
    return BilledFigures(billed.statuses, billed.viewers, billed.contributions, delivered, remarks)


def _count_in_format_2(fields: dict[str, Any], follows: Follows, quoted: Figures) -> BilledFigures:
    delivered = np.array([viewers for _, viewers in fields["requesters"]], np.int64)
    billed_viewers = np.minimum(delivered, quoted.viewers)

    contributions = []
    missing_follows = []
    for supplier, numerator, denominator, not_followed in fields["suppliers"]:
        contributions.append(Fraction(int(numerator, base=16), int(denominator, base=16)))
        missing_follows += [(supplier, requester) for requester in not_followed]

    statuses = quoted.statuses.copy()
    statuses[quoted.statuses == PLANNED] = SOLD
    statuses[follows.among(missing_follows)] = MISSING
    return BilledFigures(statuses, billed_viewers, contributions, delivered, Remarks(assumed=fields["assumed"]))


def _fields_of_figures(figures: Figures) -> dict[str, Any]:
    return {
        "fates": as_letters(figures.statuses),
        "viewers": figures.viewers.tolist(),
        "contributions": list(map(str, figures.contributions)),
    }


def _figures_of_fields(fields: dict[str, Any]) -> Figures:
    statuses = as_statuses(fields["fates"])
    viewers = np.array(fields["viewers"], np.int64)
    contributions = list(map(Fraction, fields["contributions"]))
    return Figures(statuses, viewers, contributions)
