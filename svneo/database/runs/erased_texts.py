"""Replaces keys by aliases in a run's texts and properties, in every stored format.

The work is done on the JSON itself, so every other field stays exactly as its release wrote it. `ledger.py`, `texts.py`
and `receipt_texts.py` describe the fields. A new field that names users needs a line here.
"""

import json
from collections.abc import Callable, Iterable
from typing import Any

from svneo.conditions.parser import parse, written
from svneo.database.runs.ledger import as_json
from svneo.database.runs.state import Run, Text
from svneo.model.aliases import Aliases, RunAliases, alias_of
from svneo.model.terms import TERMS


def names_users(which: Text) -> bool:
    """Return whether a text can hold a key. The other texts have only positions and amounts."""
    return which in _ERASERS


def erased_text(run: Run, which: Text, text: str, aliases: RunAliases) -> str:
    """Return a text with aliases in place of the erased keys."""
    fields = json.loads(text)
    _ERASERS[which](fields, aliases)
    if which == "ledger":
        for row in fields.get("conditions", ()):
            row[1] = _erased_condition(row[1], run, aliases.at_pricing)
    return as_json(fields)


def erased_properties(run: Run, aliases: RunAliases) -> dict[str, Any]:
    """Return the new value of each property of the run's node that holds an erased key."""
    changed: dict[str, Any] = {}
    parameters = json.loads(run.node["parameters"])
    named = {name: aliases.at_pricing.all_of(parameters[name]) for name in ("exclude", "hire") if parameters.get(name)}
    if parameters | named != parameters:
        changed["parameters"] = json.dumps(parameters | named)

    conditions = json.loads(run.node.get("conditions", "{}"))
    erased_conditions = {
        option: [_erased_condition(text, run, aliases.at_pricing) for text in texts]
        for option, texts in conditions.items()
    }
    if erased_conditions != conditions:
        changed["conditions"] = json.dumps(erased_conditions)

    reasons = list(run.node.get("credit_reasons", ()))
    erased_reasons = list(map(aliases.in_reasons.in_words, reasons))
    if erased_reasons != reasons:
        changed["credit_reasons"] = erased_reasons
    return changed


def _erased_condition(text: str, run: Run, aliases: Aliases) -> str:
    """Return a condition that picks users by key, such as `id != anna`, with aliases. Any other condition stays."""
    [condition] = parse(text)
    keys = [value for value in condition.values if isinstance(value, str | int) and not isinstance(value, bool)]
    if condition.name != run.schema.key or condition.comparison != "=" or len(keys) < len(condition.values):
        return text
    erased_keys = aliases.all_of(keys)
    if erased_keys == keys:
        return text
    values = ", ".join(written(key) if isinstance(key, str) else str(key) for key in erased_keys)
    return f"{written(condition.name, is_name=True)} {condition.test} {values}"


def _erase_first_column(rows: Iterable[list[Any]], aliases: Aliases) -> None:
    for row in rows:
        row[0] = aliases.of(row[0])


def _erase_last_column(rows: Iterable[list[Any]], aliases: Aliases) -> None:
    """Erase from rows that end in a list of keys."""
    for row in rows:
        row[-1] = aliases.all_of(row[-1])


def _erase_ledger(fields: dict[str, Any], aliases: RunAliases) -> None:
    at_pricing = aliases.at_pricing
    _erase_first_column(fields["suppliers"], at_pricing)
    _erase_first_column(fields["requesters"], at_pricing)
    fields["unknown_users"] = at_pricing.all_of(fields["unknown_users"])
    for pair in fields.get("existing") or ():
        pair[:] = at_pricing.all_of(pair)
    for term in TERMS:
        _erase_first_column(fields.get("campaign", {}).get(term.name, ()), at_pricing)


def _erase_basis(fields: dict[str, Any], aliases: RunAliases) -> None:
    _erase_first_column(fields["followers"], aliases.at_pricing)
    _erase_last_column(fields["followers"], aliases.at_pricing)


def _erase_unserved(rows: list[Any], aliases: RunAliases) -> None:
    _erase_last_column(rows, aliases.at_pricing)


def _erase_roster(fields: dict[str, Any], aliases: RunAliases) -> None:
    fields["keys"] = aliases.at_pricing.all_of(fields["keys"])
    _erase_first_column(fields["term_holders"], aliases.at_pricing)
    fields["new_keys"] |= {account: alias_of(account) for account in aliases.accounts}


def _erase_settlement(fields: dict[str, Any], aliases: RunAliases) -> None:
    at_pricing = aliases.at_pricing
    at_settling = aliases.at_settling
    if "fates" not in fields:  # Format 2 names the members by the keys in the quote.
        _erase_first_column(fields["requesters"], at_pricing)
        _erase_first_column(fields["suppliers"], at_pricing)
        _erase_last_column(fields["suppliers"], at_pricing)
        return
    fields["gone"] = at_settling.all_of(fields["gone"])
    renamed = ((at_pricing.of(quoted), at_settling.of(name)) for quoted, name in fields["renamed"])
    fields["renamed"] = [[quoted, name] for quoted, name in renamed if quoted != name]


def _erase_viewers(keys: list[Any], aliases: RunAliases) -> None:
    keys[:] = aliases.at_settling.all_of(keys)


def _erase_audiences(records: dict[str, Any], aliases: RunAliases) -> None:
    for record in records.values():
        _erase_last_column(record["viewers"], aliases.at_settling)


def _erase_credits(rows: list[Any], aliases: RunAliases) -> None:
    for credit in rows:
        credit["reason"] = aliases.in_reasons.in_words(credit["reason"])


_ERASERS: dict[Text, Callable[[Any, RunAliases], None]] = {
    "ledger": _erase_ledger,
    "basis": _erase_basis,
    "unserved": _erase_unserved,
    "accounts": _erase_roster,
    "settlement": _erase_settlement,
    "viewers": _erase_viewers,
    "audiences": _erase_audiences,
    "credits": _erase_credits,
}
