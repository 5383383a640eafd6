"""Pieces of messages: lists, counts, and other people's text made safe to show."""

from collections.abc import Iterable, Sequence
from itertools import islice


def visible(text: object) -> str:
    r"""Spell out control and direction characters, which could otherwise rewrite a terminal or disguise an id.

    >>> print(visible("a\x1b[2Jb\u202e"))
    a\x1b[2Jb\u202e
    """
    return "".join(char if char.isprintable() else _escape_sequence(char) for char in str(text))


def _escape_sequence(char: str) -> str:
    return ascii(char).strip("'")


def shown(text: str, most: int = 60) -> str:
    """Quote a value from a file, and cut the value short after `most` characters.

    >>> shown("abcdef", most=3)
    "'abc'…"
    """
    quoted = repr(text[:most])
    return f"{quoted}…" if len(text) > most else quoted


def listed(texts: Iterable[str], most: int = 8) -> str:
    """Quote the first `most` values from a file, and show whether there are more.

    >>> listed(["a", "b", "c"], most=2)
    "'a', 'b', …"
    """
    quoted = [shown(text) for text in islice(texts, most + 1)]
    joined = ", ".join(quoted[:most])
    return f"{joined}, …" if len(quoted) > most else joined


def first_of(clauses: Sequence[str], most: int = 3) -> str:
    """Join the first `most` clauses, and count the rest.

    >>> first_of(["a is late", "b is gone", "c is new"], most=1)
    'a is late; and 2 more'
    """
    joined = "; ".join(clauses[:most])
    left_over = len(clauses) - most
    return f"{joined}; and {left_over:,} more" if left_over > 0 else joined


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, in the singular or the plural.

    >>> counted(1, "hop"), counted(1200, "viewer")
    ('1 hop', '1,200 viewers')
    """
    ending = "" if number == 1 else "s"
    return f"{number:,} {noun}{ending}"
