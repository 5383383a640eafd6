"""How applications spell truth values, dates and missing values. Files and Neo4j are both read by these rules.

Arrow's, Python's and Java's regular expressions all take the patterns.
"""

TRUTHS = {
    True: ("true", "t", "yes", "y", "1", "1.0"),
    False: ("false", "f", "no", "n", "0", "0.0"),
}
"""In lower case, each opposite its partner."""

MISSING_LENGTH = 16
MISSING = (
    *("", r"\N", "NULL", "null", "NaN", "nan", "NaT", "<NA>"),
    *("0000-00-00", "0000-00-00 00:00", "0000-00-00T00:00"),  # MySQL's zero date.
    *("0001-01-01 00:00", "0001-01-01T00:00"),  # Go's.
)
"""A value is missing if its first `MISSING_LENGTH` characters are one of these."""

EPOCH_SECONDS = 3e8, 1e10
"""From 1979 to 2286. A thousand times as much is milliseconds. A spreadsheet's 46327 and 20261101 are far below."""

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
TWITTER = "[A-Z][a-z]{2} ([A-Z][a-z]{2}) ([0-9]{2} [0-9:]{8} [-+][0-9]{4}) ([0-9]{4})"
"""As in `Sun Nov 01 09:30:00 +0000 2026`."""

_MARK = "[-/.]"
_FOURTHS = "(?:0[48]|[2468][048]|[13579][26])"
_DAY = (
    f"[0-9]{{4}}{_MARK}(?:(?:0?[1-9]|1[0-2]){_MARK}(?:0?[1-9]|1[0-9]|2[0-8])"
    f"|(?:0?[13-9]|1[0-2]){_MARK}(?:29|30)|(?:0?[13578]|1[02]){_MARK}31)"
    f"|(?:[0-9]{{2}}{_FOURTHS}|{_FOURTHS}00){_MARK}0?2{_MARK}29"
)
_TIME = "(?:[01]?[0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:[.][0-9]{1,9})?)?"
_ZONE = r" ?(?:Z|UTC|[-+](?:0[0-9]|1[0-7])(?::?[0-5][0-9])?(?: [A-Z]{3,5})?)(?:\[[A-Za-z0-9_/+-]+\])?"
YEAR_FIRST = f"(?:{_DAY})(?:[T ]{_TIME}(?:{_ZONE})?)?"
"""ISO's form, also with slashes or dots, single digits, or Go's name of the zone. Only real days match, because
Cypher's parser would end the whole query at any other."""


def is_missing(text: str) -> bool:
    """
    >>> [is_missing(text) for text in (" NULL", "0001-01-01T00:00:00Z", "0001-01-01", "NA")]
    [True, True, False, False]
    """
    return text.strip()[:MISSING_LENGTH] in MISSING
