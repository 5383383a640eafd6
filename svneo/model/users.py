"""User ids, and the numbering that stands for them everywhere else."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Counts, Indices

UserId = int | str

ABSENT = -1
"""The index of a user who is not in the graph."""

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_INT64 = range(-(2**63), 2**63)


def plain_integer(text: str) -> int | None:
    """The 64-bit integer that is written exactly as `text`, if there is one.

    >>> plain_integer("42"), plain_integer("007"), plain_integer("1e5")
    (42, None, None)
    """
    return int(text) if _PLAIN_INTEGER.fullmatch(text) and int(text) in _INT64 else None


def id_order(user: UserId) -> tuple[bool, UserId]:
    """The sort key that breaks ties between users: integers by value, then text by code point."""
    return isinstance(user, str), user


def in_id_order(users: Iterable[UserId]) -> list[UserId]:
    users = list(users)
    return sorted(users, key=id_order if len(set(map(type, users))) > 1 else None)


def id_ranking(users: Sequence[UserId]) -> Counts:
    """The positions of the users, by id.

    >>> id_ranking([7, 3, 5]).tolist(), id_ranking(["b", 9, "a"]).tolist()
    ([1, 2, 0], [1, 2, 0])
    """
    kinds = set(map(type, users))
    if kinds == {int}:
        return np.argsort(np.fromiter(users, np.int64, len(users)))
    keys: Sequence[Any] = users if len(kinds) == 1 else list(map(id_order, users))
    return np.array(sorted(range(len(users)), key=keys.__getitem__), np.int64)


def name_some(users: Sequence[object], most: int = 5) -> str:
    """A few users for a message.

    >>> name_some([1, "b", 3], most=2)
    "1, 'b' and 1 more"
    """
    named = ", ".join(map(repr, users[:most]))
    return named if len(users) <= most else f"{named} and {len(users) - most:,} more"


def name_users(users: Sequence[object]) -> str:
    """For a message in which a bare id could be taken for a count.

    >>> name_users([0]), name_users([0, 1])
    ('user 0', 'users 0, 1')
    """
    return f"user{'s' * (len(users) > 1)} {name_some(users)}"


def nearest(typed: object, known: Iterable[object]) -> str:
    """A sentence that names the known user, run or campaign most like the one that was typed, if any is known.

    >>> nearest("Marhc", ["April", "March"]), nearest("21", [7, 12]), nearest("a", [])
    (" The nearest is 'March'.", ' The nearest is 12.', '')
    """
    by_text = {str(each).casefold(): each for each in known}
    return "".join(
        f" The nearest is {by_text[text]!r}." for text in get_close_matches(str(typed).casefold(), by_text, 1, 0)
    )


@dataclass(frozen=True, eq=False)
class Users:
    """A graph's users. A user's index is the rank of its id, so no result depends on the order of rows."""

    ids: NDArray[Any]
    """Distinct and ascending: either int64, or objects that are all `str`."""

    @classmethod
    def of(cls, ids: Iterable[int] | Iterable[str]) -> "Users":
        ordered: list[Any] = sorted(set(ids))
        return cls(np.array(ordered, dtype=object if ordered and isinstance(ordered[0], str) else np.int64))

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def are_text(self) -> bool:
        return bool(self.ids.dtype == object)

    def match(self, typed: UserId) -> UserId:
        """An id as someone typed it, in this graph's type. Text that is no integer stays text."""
        if self.are_text:
            return str(typed)
        number = plain_integer(str(typed))
        return str(typed) if number is None else number

    def take(self, indices: Indices) -> list[UserId]:
        ids: list[UserId] = self.ids[indices].tolist()
        return ids

    def locate(self, ids: Sequence[UserId] | NDArray[Any]) -> Indices:
        """The index of each id, or `ABSENT`. The ids must be in this graph's type; see `match`."""
        are_integers = isinstance(ids, np.ndarray) and ids.dtype == np.int64
        if self.are_text or not len(self) or (not are_integers and str in set(map(type, ids))):
            index = self._index
            return np.fromiter((index.get(user, ABSENT) for user in ids), np.int32, len(ids))
        wanted = np.asarray(ids) if are_integers else np.fromiter(ids, np.int64, len(ids))
        found = wanted - self.ids[0] if self._are_consecutive else np.searchsorted(self.ids, wanted)
        found = found.clip(0, len(self) - 1)
        return np.where(self.ids[found] == wanted, found, ABSENT).astype(np.int32)

    @property
    def _are_consecutive(self) -> bool:
        return int(self.ids[-1]) - int(self.ids[0]) == len(self) - 1

    @cached_property
    def _index(self) -> dict[UserId, int]:
        return {user: index for index, user in enumerate(self.ids.tolist())}
