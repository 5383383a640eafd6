"""User ids: how they are sorted, how a message names them, and the indices that stand for them in arrays."""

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
    """Return the 64-bit integer that is written exactly as `text`, or None if there is no such integer.

    >>> plain_integer("42"), plain_integer("007"), plain_integer("1e5")
    (42, None, None)
    """
    if not _PLAIN_INTEGER.fullmatch(text):
        return None
    number = int(text)
    return number if number in _INT64 else None


def possible_keys(typed: UserId) -> list[UserId]:
    """Return a typed id as text, and also as an integer if the id can be one. A graph's keys may be of either type.

    >>> possible_keys(7), possible_keys("007")
    (['7', 7], ['007'])
    """
    text = str(typed)
    number = plain_integer(text)
    return [text] if number is None else [text, number]


def id_order(user: UserId) -> tuple[bool, UserId]:
    """Return the sort key that breaks ties between users: first integers by value, and then text by code point."""
    return isinstance(user, str), user


def in_id_order(users: Iterable[UserId]) -> list[UserId]:
    """Sort ids as `id_order` does. Ids of a single type need no key, and sort more quickly without."""
    users = list(users)
    has_mixed_types = len(_types_of(users)) > 1
    return sorted(users, key=id_order if has_mixed_types else None)


def id_ranking(users: Sequence[UserId]) -> Counts:
    """Return the positions in `users`, sorted by the id at each position.

    >>> id_ranking([7, 3, 5]).tolist(), id_ranking(["b", 9, "a"]).tolist()
    ([1, 2, 0], [1, 2, 0])
    """
    types = _types_of(users)
    if types == {int}:
        return np.argsort(np.fromiter(users, np.int64, len(users)))
    keys: Sequence[Any] = users if len(types) == 1 else list(map(id_order, users))
    return np.array(sorted(range(len(users)), key=keys.__getitem__), np.int64)


def _types_of(ids: Iterable[object]) -> set[type]:
    return set(map(type, ids))


def name_some(users: Sequence[object], most: int = 5) -> str:
    """Name the first `most` users for a message, and count the rest.

    >>> name_some([1, "b", 3], most=2)
    "1, 'b' and 1 more"
    """
    named = ", ".join(map(repr, users[:most]))
    left_over = len(users) - most
    return f"{named} and {left_over:,} more" if left_over > 0 else named


def name_users(users: Sequence[object]) -> str:
    """Name a few users after the word "user", for a message in which a bare id could be taken for a count.

    >>> name_users([0]), name_users([0, 1])
    ('user 0', 'users 0, 1')
    """
    noun = "users" if len(users) > 1 else "user"
    return f"{noun} {name_some(users)}"


def nearest(typed: object, known: Iterable[object]) -> str:
    """Return a sentence that names the known user, run or campaign most like what was typed, or "" if none is known.

    >>> nearest("Marhc", ["April", "March"]), nearest("21", [7, 12]), nearest("a", [])
    (" The nearest is 'March'.", ' The nearest is 12.', '')
    """
    by_text = {str(name).casefold(): name for name in known}
    matches = get_close_matches(str(typed).casefold(), by_text, n=1, cutoff=0)
    if not matches:
        return ""
    return f" The nearest is {by_text[matches[0]]!r}."


@dataclass(frozen=True, eq=False)
class Users:
    """A graph's users. A user's index is its position among the sorted ids, so no result depends on the order of rows.

    >>> users = Users.of(["cy", "al", "bo"])
    >>> users.locate(["bo", "zed"]).tolist()
    [1, -1]
    """

    ids: NDArray[Any]
    """The distinct ids in ascending order. The array holds either int64, or objects that are all `str`."""

    @classmethod
    def of(cls, ids: Iterable[int] | Iterable[str]) -> "Users":
        ordered: list[Any] = sorted(set(ids))
        are_text = bool(ordered) and isinstance(ordered[0], str)
        return cls(np.array(ordered, dtype=object if are_text else np.int64))

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def are_text(self) -> bool:
        return bool(self.ids.dtype == object)

    def match(self, typed: UserId) -> UserId:
        """Convert an id that someone typed to the type of this graph's ids. Text that is no integer stays text."""
        text = str(typed)
        if self.are_text:
            return text
        number = plain_integer(text)
        return text if number is None else number

    def take(self, indices: Indices) -> list[UserId]:
        """Return the id of each index."""
        ids: list[UserId] = self.ids[indices].tolist()
        return ids

    def locate(self, ids: Sequence[UserId] | NDArray[Any]) -> Indices:
        """Return the index of each id, or `ABSENT`. The ids must have the type of this graph's ids; see `match`."""
        if self.are_text or not len(self):
            return self._locate_one_by_one(ids)
        if isinstance(ids, np.ndarray) and ids.dtype == np.int64:
            return self._locate_integers(ids)
        if str in _types_of(ids):
            return self._locate_one_by_one(ids)
        return self._locate_integers(np.fromiter(ids, np.int64, len(ids)))

    def _locate_one_by_one(self, ids: Sequence[UserId] | NDArray[Any]) -> Indices:
        index_of = self._index_of
        return np.fromiter((index_of.get(user, ABSENT) for user in ids), np.int32, len(ids))

    def _locate_integers(self, ids: Counts) -> Indices:
        guesses = ids - self.ids[0] if self._are_consecutive else np.searchsorted(self.ids, ids)
        guesses = guesses.clip(0, len(self) - 1)
        return np.where(self.ids[guesses] == ids, guesses, ABSENT).astype(np.int32)

    @property
    def _are_consecutive(self) -> bool:
        return int(self.ids[-1]) - int(self.ids[0]) == len(self) - 1

    @cached_property
    def _index_of(self) -> dict[UserId, int]:
        return {user: index for index, user in enumerate(self.ids.tolist())}
