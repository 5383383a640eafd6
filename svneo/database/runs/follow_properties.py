"""Reads the properties that `apply` gives to a new follow, and checks them against the run's own conditions."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from typing import Any

from svneo.conditions.parser import parse, written
from svneo.database.connection.schema import quote
from svneo.database.connection.store import Store
from svneo.database.readers.conditions import failed_conditions
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.values import DAY, Moment, Quoted, Value
from svneo.model.errors import InputError, MarkedError
from svneo.model.naming import option, subject, worded
from svneo.model.users import name_some

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def follow_properties(given: str | Iterable[str] | None) -> dict[str, Any]:
    """Return the properties that some texts set. Each `NAME=VALUE` is read as a condition is, and `now` is the time.

    >>> follow_properties(["status=ACCEPTED", "rank=1", "since=2026-11-01", "note='now'"])
    {'status': 'ACCEPTED', 'rank': 1, 'since': datetime.date(2026, 11, 1), 'note': 'now'}
    """
    # A mapping is a mistake. It is kept whole, so that the error shows the mapping and not its first key.
    texts = [given] if isinstance(given, str | Mapping) else given
    properties: dict[str, Any] = {}
    for text in texts or ():
        for assignment in _parse_assignments(text):
            if assignment.name in properties or assignment.name == "svneo_runs":
                raise InputError(f"{subject('follow_property')} cannot set {assignment.name!r}: it is set already.")
            quote(assignment.name)  # This raises for a name that svneo cannot use in Neo4j.
            properties[assignment.name] = _as_stored(assignment.values[0])
    return properties


def why_uncounted(store: Store, properties: Mapping[str, Any]) -> str | None:
    """Return why a follow with these properties would not count under the store's conditions, or None if it would."""
    conditions = store.scope.where_follow
    if not conditions:
        return None
    placeholders = {"verdicts": store.predicates.verdicts(conditions)}
    [row] = store.read("conditions/new_follow", placeholders, properties=dict(properties))
    failed = failed_conditions(conditions, row["verdicts"])
    if not failed:
        return None
    failed_texts = " and ".join(repr(condition.text) for condition in failed)
    return f"The new follows would fail the run's own {failed_texts}, and so bring no viewer. {_how_to_pass(failed)}"


def _parse_assignments(text: object) -> list[Condition]:
    """Parse `NAME=VALUE` as conditions, each of which must be an equality."""
    with suppress(MarkedError):  # The parser's advice is about conditions, and would mislead here.
        conditions = parse(text) if isinstance(text, str) else []
        if conditions and all(condition.test == "=" for condition in conditions):
            return conditions
    raise InputError(
        f"{subject('follow_property')} takes one NAME=VALUE at a time, such as status=ACCEPTED or created_at=now, "
        f"not {text!r}. Text with a comma, a bracket or an operator goes in quotes."
    )


def _as_stored(value: Value) -> str | float | date:
    """Return a condition's value in the type in which Neo4j is to store the value."""
    if isinstance(value, Moment):
        return _as_date_or_time(value)
    if value == "now" and not isinstance(value, Quoted):
        return datetime.now(timezone.utc)
    return str(value) if isinstance(value, str) else value


def _as_date_or_time(moment: Moment) -> date:
    try:
        start = _EPOCH + timedelta(microseconds=moment.start)
    except OverflowError:
        raise InputError(f"{subject('follow_property')} has a time outside the years 1 to 9999.") from None
    is_whole_day = moment.end - moment.start == DAY
    return start.date() if is_whole_day else start


def _how_to_pass(failed: Sequence[Condition]) -> str:
    """Return advice that spells out the properties, if each failed condition names a value for its own property."""
    names = list(dict.fromkeys(condition.name for condition in failed))
    assignments = [assignment for assignment in map(_passing_assignment, failed) if assignment is not None]
    if len(assignments) < len(failed) or len(names) < len(failed):
        return f"Give {name_some(names)} a value that passes, with {option('follow_property')}."
    example = worded(
        " ".join(f"--follow-property {shlex.quote(assignment)}" for assignment in assignments),
        f"follow_property={assignments!r}",
    )
    return f"Give them properties that pass, as in {example}."


def _passing_assignment(condition: Condition) -> str | None:
    """Return a `NAME=VALUE` that passes the condition, or None if the condition spells out no such value."""
    if condition.test not in ("=", "in"):
        return None
    value = condition.values[0]
    if isinstance(value, Moment):
        return None
    value_text = written(value) if isinstance(value, str) else str(value).lower()
    return f"{written(condition.name, is_name=True)}={value_text}"
