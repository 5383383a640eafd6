"""The members who are not in a plan: counted in words, and listed as CSV."""

from collections.abc import Iterator

from svneo.model.spreadsheet import as_cell
from svneo.model.text import counted
from svneo.model.unserved import REASONS, Unserved


def unserved_in_words(unserved: Unserved) -> str:
    """
    >>> unserved_in_words(Unserved.of({("requester", "no_supplier_left"): [1], ("requester", "excluded"): [2, 3]}))
    '3 requesters (excluded: 2; no supplier left: 1).'
    """
    sentences = []
    for role in ("requester", "supplier"):
        if counts := {reason: count for (own, reason), count in unserved.counts.items() if own == role}:
            reasons = "; ".join(f"{REASONS[reason]}: {count:,}" for reason, count in counts.items())
            sentences.append(f"{counted(sum(counts.values()), role)} ({reasons}).")
    return " ".join(sentences)


def unserved_csv(unserved: Unserved) -> Iterator[str]:
    yield "user,role,reason\n"
    yield "".join(f"{as_cell(user)},{role},{reason}\n" for user, role, reason in unserved.rows())
