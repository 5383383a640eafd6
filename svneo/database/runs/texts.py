"""A run's other texts as JSON: what pricing saw, its figures after a cancellation, and its settlement.

The pages of such a text have the run's id in `owner`. In `run` they have the text's SHA-256, a slash and a random
token, and they count only once the run's node has that name. Lists are in the ledger's order. The texts, with the
time at which each is written:

- `basis`: When saving; removed by settling. `followers`: rows of a user and its followers as they were priced. These
  are all the followers of each requester, and the follows between the members of other unsettled runs. `settled`,
  `reserving`: the runs that were settled, and those whose follows counted as present.
- `values`: When saving or cancelling; removed by settling. Each follow's quoted Shapley value: `numerators` over one
  `denominator`.
- `unserved`: When saving. Rows of role, reason and the list of those members.
- `amendment`: When cancelling. The new quote: `fates`, now also `c` for cancelled; each requester's `viewers`; each
  supplier's `contributions`.
- `settlement`: When settling. The same for what was billed, where a fate is `s` for sold, `m` for missing, `f` for
  another run's, `e` or `c`. Also each requester's `delivered` viewers; `owners`, the places of each other run's
  follows; and `earlier`, `gone`, `renamed` and `assumed`.
- `lines`: When settling. Each follow's billed viewers, in the form of `values`.
- `audiences`: When settling, if an unsettled run exists on the graph. For this run, and each earlier open run with
  the same requesters: the `follows` that counted, as 0 and 1; and `viewers`, rows of a supplier's place and its
  reach.

A settlement in format 2 has the run's id in `settles`. Its fields are `assumed`; `requesters`, rows of user and
delivered viewers; and `suppliers`, rows of user, the contribution's numerator and denominator in hexadecimal, and the
requesters not followed.
"""

import json
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from svneo.database.runs.ledger import as_fates, as_json, as_letters
from svneo.model.books import MISSING, PLANNED, SOLD, Audiences, Basis, Count, Figures, Reached, Remarks
from svneo.model.follows import Follows, FollowValues
from svneo.model.unserved import Unserved

_ZERO = np.uint8(ord("0"))


def encode_basis(basis: Basis) -> str:
    """All but its values, which a cancellation replaces."""
    runs = {"settled": list(basis.settled), "reserving": list(basis.reserving)}
    return as_json({"followers": list(basis.existed.lists().items())} | runs)


def decode_basis(text: str, values: FollowValues) -> Basis:
    fields = json.loads(text)
    return Basis(Follows.of_lists(dict(fields["followers"])), values, set(fields["settled"]), set(fields["reserving"]))


def encode_audiences(audiences: Audiences) -> str:
    return as_json(
        {
            run: {"follows": as_letters(follows.astype(np.uint8) + _ZERO), "viewers": list(viewers.items())}
            for run, (follows, viewers) in audiences.items()
        }
    )


def decode_audiences(text: str) -> Audiences:
    fields = json.loads(text)
    return {run: Reached(as_fates(each["follows"]) != _ZERO, dict(each["viewers"])) for run, each in fields.items()}


def encode_unserved(unserved: Unserved) -> str:
    return as_json([[*group, users] for group, users in unserved.members.items()])


def decode_unserved(text: str) -> Unserved:
    return Unserved.of({(role, reason): users for role, reason, users in json.loads(text)})


def encode_values(values: FollowValues) -> str:
    return as_json({"denominator": values.unit, "numerators": values.numerators.tolist()})


def decode_values(text: str) -> FollowValues:
    fields = json.loads(text)
    return FollowValues(np.array(fields["numerators"], object), fields["denominator"])


def encode_figures(figures: Figures) -> str:
    return as_json(_fields(figures))


def decode_figures(text: str) -> Figures:
    return Figures(*_figures(json.loads(text)))


def encode_count(count: Count) -> str:
    remarks = count.remarks
    more = {
        "delivered": count.delivered.tolist(),
        "assumed": remarks.assumed,
        "owners": remarks.owners,
        "earlier": remarks.earlier,
        "gone": remarks.gone,
        "renamed": list(remarks.names.items()),
    }
    return as_json(_fields(count) | more)


def decode_count(text: str, follows: Follows, quoted: Figures) -> Count:
    fields = json.loads(text)
    if "fates" not in fields:
        return _count_in_format_2(fields, follows, quoted)
    remarks = Remarks(fields["assumed"], fields["owners"], fields["earlier"], fields["gone"], dict(fields["renamed"]))
    return Count(*_figures(fields), np.array(fields["delivered"], np.int64), remarks)


def _fields(figures: Figures) -> dict[str, Any]:
    contributions = list(map(str, figures.contributions))
    return {"fates": as_letters(figures.fates), "viewers": figures.viewers.tolist(), "contributions": contributions}


def _figures(fields: dict[str, Any]) -> tuple[Any, Any, Sequence[Fraction]]:
    return as_fates(fields["fates"]), np.array(fields["viewers"], np.int64), [*map(Fraction, fields["contributions"])]


def _count_in_format_2(fields: dict[str, Any], follows: Follows, quoted: Figures) -> Count:
    delivered = np.array([viewers for _, viewers in fields["requesters"]], np.int64)
    shares = [Fraction(int(above, 16), int(below, 16)) for _, above, below, _ in fields["suppliers"]]
    missing = follows.among((user, each) for user, *_, requesters in fields["suppliers"] for each in requesters)
    fates = quoted.fates.copy()
    fates[quoted.fates == PLANNED], fates[missing] = SOLD, MISSING
    return Count(fates, np.minimum(delivered, quoted.viewers), shares, delivered, Remarks(fields["assumed"]))
