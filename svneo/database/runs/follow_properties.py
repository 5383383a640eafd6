"""The properties that `apply` gives to a new follow, and whether the run's own conditions would count it."""

import shlex
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from typing import Any

from svneo.conditions.parser import parse, written
from svneo.database.connection.schema import quote
from svneo.database.connection.store import Store
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.values import DAY, Moment, Quoted, Value
from svneo.model.errors import InputError, MarkedError
from svneo.model.naming import option, subject, worded
from svneo.model.users import name_some

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def follow_properties(given: str | Iterable[str] | None) -> dict[str, Any]:
    """Each `NAME=VALUE` is read as a condition is, and a bare `now` is the time.

    >>> follow_properties(["status=ACCEPTED", "rank=1", "since=2026-11-01", "note='now'"])
    {'status': 'ACCEPTED', 'rank': 1, 'since': datetime.date(2026, 11, 1), 'note': 'now'}
    """
    name, found = subject("follow_property"), dict[str, Any]()
    for text in [given] if isinstance(given, str | Mapping) else given or ():
        for each in _parsed(name, text):
            if each.name in found or each.name == "svneo_runs":
                raise InputError(f"{name} cannot set {each.name!r}: it is set already.")
            quote(each.name)
            found[each.name] = _stored(each.values[0])
    return found


def _parsed(name: str, text: object) -> list[Condition]:
    with suppress(MarkedError):  # Its advice is about conditions.
        conditions = parse(text) if isinstance(text, str) else []
        if conditions and all(each.test == "=" for each in conditions):
            return conditions
    raise InputError(
        f"{name} takes one NAME=VALUE at a time, such as status=ACCEPTED or created_at=now, not {text!r}. "
        "Text with a comma, a bracket or an operator goes in quotes."
    )


def uncounted(store: Store, properties: Mapping[str, Any]) -> str | None:
    """Why a follow with these properties would not count under the store's conditions, if it would not."""
    if not (conditions := store.scope.where_follow):
        return None
    fill = {"verdicts": store.predicates.verdicts(conditions)}
    [[verdicts]] = store.read("conditions/new_follow", fill, properties=dict(properties))
    if not (failed := [each for each, passes in zip(conditions, verdicts, strict=True) if not passes]):
        return None
    problem = f"The new follows would fail the run's own {' and '.join(repr(each.text) for each in failed)}"
    settings = [setting for each in failed if (setting := _setting(each))]
    if len(settings) < len(failed) or len({each.name for each in failed}) < len(failed):
        names = name_some(list(dict.fromkeys(each.name for each in failed)))
        return f"{problem}, and so bring no viewer. Give {names} a value that passes, with {option('follow_property')}."
    mended = worded(
        " ".join(f"--follow-property {shlex.quote(each)}" for each in settings), f"follow_property={settings!r}"
    )
    return f"{problem}, and so bring no viewer. Give them properties that pass, as in {mended}."


def _setting(condition: Condition) -> str | None:
    """One that passes, where the condition spells it out."""
    value = condition.values[0] if condition.test in ("=", "in") else None
    if not isinstance(value, str | int | float):
        return None
    return f"{written(condition.name, is_name=True)}={written(value) if isinstance(value, str) else str(value).lower()}"


def _stored(value: Value) -> str | float | date:
    if isinstance(value, Moment):
        try:
            start = _EPOCH + timedelta(microseconds=value.start)
        except OverflowError:
            raise InputError(f"{subject('follow_property')} has a time outside the years 1 to 9999.") from None
        return start.date() if value.end - value.start == DAY else start
    if isinstance(value, str):
        return datetime.now(timezone.utc) if value == "now" and not isinstance(value, Quoted) else str(value)
    return value
