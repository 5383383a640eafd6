"""Writes values and instants as Cypher text. An instant is a number of microseconds since 1970 began in UTC."""

import numpy as np

from svneo.model.conditions.values import DAY

_WESTMOST_ZONE = "-18:00"
_WESTMOST_OFFSET = 18 * 3600 * 10**6


def as_literal(value: object) -> str:
    r"""Return a text, a number, a truth value or a list as a Cypher literal.

    >>> print(as_literal(["it's\n", "\\u0027", True, 1e300]))
    ['it\'s\u000a', ('' + '\\' + 'u0027'), true, 1e300]
    """
    if isinstance(value, list):
        return "[" + ", ".join(map(as_literal, value)) + "]"
    if isinstance(value, str):
        return _text_literal(value)
    return repr(value).lower().replace("e+", "e")


def iso_time(instant: int) -> str:
    """Return an instant as the ISO text of the time in UTC, without a zone.

    >>> iso_time(DAY)
    '1970-01-02T00:00:00.000000'
    """
    text = str(np.datetime64(instant, "us"))
    year_has_four_digits = text[4] == "-"
    # The day after 9999-12-31 has a longer year, and such a year needs a sign.
    return text if year_has_four_digits else f"+{text}"


def iso_westmost_time(instant: int) -> str:
    """Return an instant as ISO text in the westmost time zone.

    Of two equal instants, Cypher calls the more western one less. So a limit in the westmost zone is the least of all
    the times that stand for the same instant.

    >>> iso_westmost_time(DAY)
    '1970-01-01T06:00:00.000000-18:00'
    """
    return iso_time(instant - _WESTMOST_OFFSET) + _WESTMOST_ZONE


def iso_date_rounded_up(instant: int) -> str:
    """Return the first day that begins at or after an instant, as ISO text.

    >>> iso_date_rounded_up(0), iso_date_rounded_up(1)
    ('1970-01-01', '1970-01-02')
    """
    days_rounded_up = (instant + DAY - 1) // DAY
    return iso_time(days_rounded_up * DAY).partition("T")[0]


def _text_literal(text: str) -> str:
    # The server decodes \u0027 to a quote before it reads the string, so a backslash stands apart from what follows.
    pieces = ["'" + "".join(map(_escaped, piece)) + "'" for piece in text.split("\\")]
    if len(pieces) == 1:
        return pieces[0]
    return "(" + r" + '\\' + ".join(pieces) + ")"


def _escaped(character: str) -> str:
    if character == "'":
        return r"\'"
    fits_four_hex_digits = character <= "\uffff"
    if fits_four_hex_digits and not character.isprintable():
        return rf"\u{ord(character):04x}"
    return character
