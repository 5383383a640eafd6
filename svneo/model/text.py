"""Pieces of messages: other people's text made safe to show, lists and counts."""

from collections.abc import Iterable, Sequence
from itertools import islice


def visible(text: object) -> str:
    r"""Spell out control and direction characters, which could otherwise rewrite a terminal or disguise an id.

    >>> print(visible("a\x1b[2Jb\u202e"))
    a\x1b[2Jb\u202e
    """
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(text))


def shown(text: str, most: int = 60) -> str:
    """A value from a file, quoted and cut short.

    >>> shown("abcdef", most=3)
    "'abc'…"
    """
    return repr(text[:most]) + "…" * (len(text) > most)


def listed(texts: Iterable[str], most: int = 8) -> str:
    some = [shown(text) for text in islice(texts, most + 1)]
    return ", ".join(some[:most]) + ", …" * (len(some) > most)


def first_of(clauses: Sequence[str], most: int = 3) -> str:
    """
    >>> first_of(["a is late", "b is gone", "c is new"], most=1)
    'a is late; and 2 more'
    """
    return "; ".join(clauses[:most]) + f"; and {len(clauses) - most:,} more" * (len(clauses) > most)


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "hop"), counted(1200, "viewer")
    ('1 hop', '1,200 viewers')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
