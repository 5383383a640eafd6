"""How each kind of value is spelled in a condition."""

import re
from datetime import datetime, timedelta

from svneo.model.conditions.values import DAY, Moment, Value

# Python's and Arrow's regular expressions both take these. As in an id, a leading zero makes text.
INTEGER = r"[-+]?(?:0|[1-9][0-9]*)"
NUMBER = r"[-+]?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
TRUTH = r"(?i:true|false)"
ZONE = r" ?(?:Z|UTC|([-+])([01][0-9])(?::?([0-5][0-9]))?)(?:\[[A-Za-z0-9_/+-]+\])?"
_DATE = r"([1-9][0-9]{3}|0[1-9][0-9]{2}|00[1-9][0-9]|000[1-9])-([0-9]{2})-([0-9]{2})"
_TIME = r"([0-9]{2}):([0-9]{2})(?::([0-9]{2})(?:\.([0-9]{1,9}))?)?"
MOMENT = rf"{_DATE}(?:[T ]{_TIME}(?:{ZONE})?)?"


def read_value(text: str) -> Value:
    """
    >>> [read_value(text) for text in ("+1", "0.5", "007", "TRUE", "1970-01-01T01:00+01:00", "2026-02-30")]
    [1, 0.5, '007', True, Moment(start=0, end=1, quoted=None), '2026-02-30']
    """
    if re.fullmatch(INTEGER, text) and len(text) <= 20 and -(2**63) <= int(text) < 2**63:
        return int(text)
    if re.fullmatch(NUMBER, text):
        return float(text)
    if re.fullmatch(TRUTH, text, re.ASCII):
        return text.lower() == "true"
    return _moment(text) or text


def _moment(text: str) -> Moment | None:
    """A date is its whole day in UTC, and a time without a zone is in UTC."""
    if not (found := re.fullmatch(MOMENT, text)):
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
    fraction, sign, zone_hours, zone_minutes = found.groups("")[6:]
    try:
        elapsed = datetime(year, month, day, hour, minute, second) - datetime(1970, 1, 1)
    except ValueError:
        return None
    zone = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    start = (elapsed + (zone if sign == "-" else -zone)) // timedelta(microseconds=1) + int(fraction[:6].ljust(6, "0"))
    return Moment(start, start + (1 if found[4] else DAY))
