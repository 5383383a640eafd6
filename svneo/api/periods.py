"""Turns the options `since` and `until` of `svneo.books` into a period of time."""

from contextlib import suppress
from datetime import date, datetime, timedelta, timezone

from svneo.campaign.postings import Period
from svneo.conditions.literals import read_value
from svneo.model.conditions.values import Moment
from svneo.model.errors import InputError
from svneo.model.naming import subject

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def parse_period(since: date | str | None, until: date | str | None) -> Period:
    """Return the period from the start of `since` to the end of `until`. A date stands for the whole day, in UTC.

    >>> period = parse_period("2026-11-01", "2026-11-30")
    >>> print(period.start, period.end)
    2026-11-01 00:00:00+00:00 2026-12-01 00:00:00+00:00
    """
    start = None if since is None else _parse_day_or_time("since", since).start
    end = None if until is None else _parse_day_or_time("until", until).end
    if start and end and start >= end:
        raise InputError(f"{subject('since')} {since} is after {subject('until')} {until}.")
    return Period(start, end)


def _parse_day_or_time(keyword: str, given: date | str) -> Period:
    text = given.isoformat() if isinstance(given, date) else str(given).strip()
    value = read_value(text)
    if isinstance(value, Moment):
        with suppress(OverflowError):  # The moment lies outside the years that Python can hold.
            return _period_of(value)
    raise InputError(
        f"{subject(keyword)} must be a date such as 2026-11-30, or a time such as 2026-11-30T12:00Z, not {given!r}."
    )


def _period_of(moment: Moment) -> Period:
    start = _EPOCH + timedelta(microseconds=moment.start)
    if start.date() == date.max:  # Python cannot hold the end of its last day, so the period has no end.
        return Period(start, None)
    end = _EPOCH + timedelta(microseconds=moment.end)
    return Period(start, end)
