"""Turns the texts that a run has beside its ledger into JSON, and back.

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

`audiences` holds whom the follows brought. It is written when settling, if an unsettled run exists on the graph. It has
an entry for this run, and for each earlier open run with the same requesters.

- `follows`: A digit for each planned follow, which is 1 if the follow counted and 0 otherwise.
- `viewers`: Rows of a supplier's position and that supplier's reach.

The pages of a settlement in format 2 have the run's id in `settles`. Such a settlement has other fields.

- `assumed`: As above.
- `requesters`: Rows of a user and the delivered viewers.
- `suppliers`: Rows of a user, the contribution's numerator and denominator in hexadecimal, and the requesters whom the
  supplier did not follow.
"""

import json
from fractions import Fraction
from typing import Any

import numpy as np

from svneo.database.runs.ledger import as_json, as_letters, as_statuses
from svneo.model.arrays import Mask
from svneo.model.books import (
    MISSING,
    PLANNED,
    SOLD,
    BilledFigures,
    Figures,
    PricingRecord,
    ReachRecord,
    ReachRecords,
    Remarks,
)
from svneo.model.follows import Follows, FollowValues
from svneo.model.unserved import Unserved

_DIGIT_ZERO = np.uint8(ord("0"))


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


def encode_reach_records(reach_records: ReachRecords) -> str:
    fields = {
        run_id: {"follows": _as_digits(reached.follows), "viewers": list(reached.viewers.items())}
        for run_id, reached in reach_records.items()
    }
    return as_json(fields)


def decode_reach_records(text: str) -> ReachRecords:
    return {
        run_id: ReachRecord(follows=_as_mask(fields["follows"]), viewers=dict(fields["viewers"]))
        for run_id, fields in json.loads(text).items()
    }


def encode_unserved(unserved: Unserved) -> str:
    return as_json([[role, reason, users] for (role, reason), users in unserved.members.items()])


def decode_unserved(text: str) -> Unserved:
    return Unserved.of({(role, reason): users for role, reason, users in json.loads(text)})


def encode_values(values: FollowValues) -> str:
    return as_json({"denominator": values.unit, "numerators": values.numerators.tolist()})


def decode_values(text: str) -> FollowValues:
    fields = json.loads(text)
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


def _as_digits(mask: Mask) -> str:
    """Return a mask as text.

    >>> _as_digits(np.array([True, False, True]))
    '101'
    """
    character_codes = mask.astype(np.uint8) + _DIGIT_ZERO
    return character_codes.tobytes().decode()


def _as_mask(digits: str) -> Mask:
    mask: Mask = np.frombuffer(digits.encode(), np.uint8) != _DIGIT_ZERO
    return mask
