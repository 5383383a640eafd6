"""The three fields of a ledger that concern terms. ledger.py describes the other fields.

- `terms`: Only a run with terms has this field. It has `revenue_without`, `caps_binding`, `unserved` and `blocks`, and
  from format 3 `budget_binding`. It also has the value of each term, or `null`, for each member in the plan:
    - `suppliers` has a row with the follow limit for each of the ledger's `suppliers`.
    - `requesters` has a row with the cap for each of the ledger's `requesters`. In format 2, that row also has the
      requester's followers.
    - Each term from format 3 on has a plain list of values under the term's name.
- `campaign`: Only a run in a named campaign has this field. It has the `name`. Under each term's name, it has a row of
  user and value for every member of the market who has the term. These are the values for the whole campaign.
  `defaulted` has a digit for each of those rows, under the term's name. The digit is 1 if the value came from a
  default. A run that was saved before version 0.3.0 has no `defaulted`.
- `books`: Only a run from which the books took something away has this field, which is as in `price --json`.

A term that is newer than format 3 is left out of a field in which no member has that term. So a new term changes
nothing in the runs that do not use it.
"""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import compress
from typing import Any

from svneo.database.formats import BOOKS, WITH_TERMS
from svneo.model.outcome import Campaign, Outcome, Terms, Withheld
from svneo.model.terms import TERMS, Term, TermValue, terms_of
from svneo.model.unserved import Role


def encode_terms(outcome: Outcome, effects: Terms) -> dict[str, object]:
    values_by_term = {term: _encode_values(term, map(term.value_in, outcome.members(term.role))) for term in TERMS}
    fields: dict[str, object] = {
        "revenue_without": str(effects.revenue_without),
        "caps_binding": effects.caps_binding,
        "unserved": effects.unserved,
        "blocks": effects.blocks,
        "suppliers": [[value] for value in values_by_term[_format_2_term("supplier")]],
        "requesters": [[value] for value in values_by_term[_format_2_term("requester")]],
    }
    for term, values in values_by_term.items():
        is_in_use = any(value is not None for value in values)
        if term.stored_format > WITH_TERMS and _is_stored(term, is_in_use):
            fields[term.name] = values
    fields["budget_binding"] = effects.budget_binding
    return fields


def decode_terms(fields: Mapping[str, Any]) -> Terms:
    return Terms(
        revenue_without=Fraction(fields["revenue_without"]),
        caps_binding=fields["caps_binding"],
        unserved=fields["unserved"],
        blocks=fields["blocks"],
        budget_binding=fields.get("budget_binding", False),
    )


def decode_member_terms(fields: Mapping[str, Any] | None, role: Role) -> dict[str, Iterable[object]]:
    """Return the values of each stored term of this role, by the term's name and in the order of the plan's members."""
    if fields is None:
        return {}
    columns = {}
    for term in terms_of(role):
        if term is _format_2_term(role):
            columns[term.name] = _decode_values(term, (row[0] for row in fields[f"{role}s"]))
        elif term.name in fields:
            columns[term.name] = _decode_values(term, fields[term.name])
    return columns


def followers_in_format_2(fields: Mapping[str, Any] | None) -> list[Sequence[int]]:
    """Return each requester's followers, which format 2 keeps beside the requester's cap."""
    if fields is None:
        return []
    return [followers for _, followers in fields["requesters"]]


def encode_campaign(campaign: Campaign) -> dict[str, object]:
    fields: dict[str, object] = {"name": campaign.name}
    for term in TERMS:
        values = campaign.values_of(term)
        if _is_stored(term, is_in_use=bool(values)):
            fields[term.name] = list(zip(values, _encode_values(term, values.values()), strict=True))
    if campaign.defaulted is not None:
        fields["defaulted"] = {
            term.name: "".join("1" if user in users else "0" for user in campaign.values_of(term))
            for term, users in campaign.defaulted.items()
            if users
        }
    return fields


def decode_campaign(fields: Mapping[str, Any]) -> Campaign:
    values_by_term = {}
    for term in TERMS:
        rows = fields.get(term.name, ())
        values_by_term[term] = {user: Decimal(value) for user, value in rows} if term.is_amount else dict(rows)
    defaulted = None
    if "defaulted" in fields:
        defaulted = {
            term: set(compress(values, map(int, fields["defaulted"].get(term.name, ""))))
            for term, values in values_by_term.items()
        }
    return Campaign.of(fields["name"], values_by_term, defaulted)


def encode_withheld(withheld: Withheld) -> dict[str, object]:
    fields = withheld._asdict()
    for term in TERMS:
        if not _is_stored(term, is_in_use=bool(withheld.members_lowered(term))):
            del fields[term.lowered_key]
            del fields[term.used_key]
        elif term.is_amount:
            fields[term.used_key] = str(withheld.used(term))
    return fields


def decode_withheld(stored: Mapping[str, Any]) -> Withheld:
    fields = dict(stored)
    for term in TERMS:
        if term.is_amount:
            fields[term.used_key] = Fraction(stored.get(term.used_key, 0))
    return Withheld(**fields)


def _format_2_term(role: Role) -> Term:
    """Return the one term that format 2 has for this role."""
    [term] = [term for term in terms_of(role) if term.stored_format == WITH_TERMS]
    return term


def _is_stored(term: Term, is_in_use: bool) -> bool:
    return term.stored_format <= BOOKS or is_in_use


def _encode_values(term: Term, values: Iterable[TermValue | None]) -> list[object]:
    if term.is_amount:
        return [None if value is None else str(value) for value in values]
    return list(values)


def _decode_values(term: Term, stored: Iterable[Any]) -> Iterable[object]:
    if term.is_amount:
        as_decimal = cache(Decimal)  # Many members have the same amount.
        return (None if text is None else as_decimal(text) for text in stored)
    return stored
