"""Guesses, by names and values, which properties and labels say that a user or a follow should not count."""

import re
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

from svneo.conditions.literals import MOMENT
from svneo.conditions.parser import written

FEW = 12
"""A property with more values than this is no state."""

_IDLE_DAYS = 90


def any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(words.split())})\b")


GONE = any_word(
    "deleted removed banned suspended disabled deactivated inactive archived closed blocked locked spam spammer bot "
    "fake pending requested rejected declined revoked cancelled canceled unfollowed ended muted not non awaiting paused"
)
FINE = any_word("active live enabled accepted approved confirmed activated normal following")
ABOUT_ITSELF = any_word("is was has been account user profile follow soft flag at on date time")
_STATE = any_word("status state")
_LAST_SEEN = any_word(r"last\s?(?:seen|active|activity|login|logged|visit|online|sign)")
_BLOCK = any_word("block(?:s|ed|ing)? mut(?:e|es|ed|ing) ignor(?:e|es|ed|ing) restrict(?:s|ed)? hid(?:e|es|den)")


class Sampled(NamedTuple):
    name: str
    type: str
    """As Cypher names it, or LABEL."""
    is_everywhere: bool
    values: dict[str, float]
    """As text, each with the share that have it, the most common first. Empty if there are many."""
    greatest: str | None


class Suggestion(NamedTuple):
    option: str
    name: str
    condition: str
    reason: str


def suggestions(users: Iterable[Sampled], follows: Iterable[Sampled], today: date) -> Iterator[Suggestion]:
    for keyword, population in (("where_user", users), ("where_follow", follows)):
        for each in population:
            if keyword == "where_user" and (recent := _recent(each, today)):
                yield Suggestion("where_viewer", each.name, recent, f"Users seen in the last {_IDLE_DAYS} days.")
            elif found := _label(each) if each.type == "LABEL" else _state(each):
                yield Suggestion(keyword, each.name, *found)


def looks_like_a_block(relationship: str) -> bool:
    return bool(_BLOCK.search(words_of(relationship)))


def words_of(name: str) -> str:
    """
    >>> words_of("isDeleted"), words_of("LAST_SEEN_AT")
    ('is deleted', 'last seen at')
    """
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", name).lower()


def _label(label: Sampled) -> tuple[str, str] | None:
    words, name = words_of(label.name), written(label.name, is_name=True)
    if label.is_everywhere or not (GONE.search(words) or FINE.search(words)):
        return None
    return f"not :{name}" if GONE.search(words) else f":{name}", "Only some users have this label."


def _state(stored: Sampled) -> tuple[str, str] | None:
    words, name = words_of(stored.name), written(stored.name, is_name=True)
    # `comments_disabled` and `two_factor_enabled` are about something else than the user or the follow itself.
    subject = ABOUT_ITSELF.sub("", words).strip()
    is_gone, is_fine = GONE.fullmatch(subject), FINE.fullmatch(subject)
    spelled = {value: written(value) if stored.type == "STRING" else value for value in stored.values}
    shares = ", ".join(f"{spelled[value]} ({share:.0%})" for value, share in stored.values.items())
    reason = f"Its values are {shares}{'' if stored.is_everywhere else ', or it is missing'}."
    for no, yes in (("false", "true"), ("0", "1"), ("no", "yes"), ("n", "y"), ("f", "t")):
        flags = {value.lower(): text for value, text in spelled.items()}
        if flags and flags.keys() <= {no, yes}:
            if unwanted := flags.get(yes if is_gone else no) if is_gone or is_fine else None:
                return f"{name} != {unwanted}", reason
            return (f"{name} = {flags[yes]}", reason) if is_fine and not stored.is_everywhere else None
    if (is_gone or is_fine) and not stored.is_everywhere and (_is_moment(stored) or words.endswith((" at", " on"))):
        return f"{name} is null" if is_gone else f"{name} is not null", "This time is set only in some cases."
    fine = [
        text for value, text in spelled.items() if FINE.search(words_of(value)) and not GONE.search(words_of(value))
    ]
    gone = [text for value, text in spelled.items() if GONE.search(words_of(value))]
    if gone and (_STATE.search(words) or fine) and not (fine and stored.is_everywhere):
        return " and ".join(f"{name} != {text}" for text in gone), reason
    if len(spelled) > 1 and ((fine and gone) or "status" in words.split()):
        kept = fine or list(spelled.values())[:1]
        condition = f"{name} = {kept[0]}" if len(kept) == 1 else f"{name} in {','.join(kept)}"
        return (condition, reason) if len(kept) < len(spelled) else None
    return None


def _recent(stored: Sampled, today: date) -> str | None:
    """A condition that the stored time is recent, in the form that it is stored in."""
    if not _LAST_SEEN.search(words_of(stored.name)):
        return None
    name, since = written(stored.name, is_name=True), today - timedelta(_IDLE_DAYS)
    if _is_moment(stored):  # As text, ISO dates are in order too, and Neo4j need not parse them.
        return f'{name} >= "{since}"' if stored.type == "STRING" else f"{name} >= {since}"
    digits = len(stored.greatest or "") if stored.type == "INTEGER" else 0
    seconds = (since - date(1970, 1, 1)).days * 86_400
    return f"{name} >= {seconds * 10 ** (digits - 10)}" if digits in (10, 13, 16) else None


def _is_moment(stored: Sampled) -> bool:
    return "DATE" in stored.type or bool(stored.type == "STRING" and re.fullmatch(MOMENT, stored.greatest or ""))
