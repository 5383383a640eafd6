"""Follows as arrays, so that memory grows with the follows and never with suppliers × requesters."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, compress, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.users import ABSENT, UserId, Users, id_order, in_id_order

Integers = NDArray[Any]
"""An array of Python's own integers, which never overflow."""

FollowsBySupplier = tuple[tuple[UserId, tuple[UserId, ...]], ...]
"""Suppliers by id, each with its requesters by id."""


class Pairs(NamedTuple):
    """Follows between indices into a graph's users. An end is `ABSENT` if that user is not in the graph."""

    followers: Indices
    followed: Indices

    @classmethod
    def joined(cls, parts: Iterable["Pairs"]) -> "Pairs":
        return cls(*map(np.concatenate, zip(NO_PAIRS, *parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.followers)

    @property
    def are_possible(self) -> Mask:
        """Whether both users are in the graph."""
        found: Mask = np.minimum(self.followers, self.followed) != ABSENT
        return found

    def only(self, wanted: Mask) -> "Pairs":
        return Pairs(self.followers[wanted], self.followed[wanted])

    def distinct(self) -> "Pairs":
        """Of follows that are all possible: each once, in the order of the followed users."""
        codes = np.sort(self._codes)
        codes = codes[np.diff(codes, prepend=-1) != 0]
        return Pairs(codes.astype(np.int32), (codes >> 32).astype(np.int32))

    def mirrored(self, both_ways: bool) -> "Pairs":
        """With `both_ways`, each follow and its reverse."""
        return Pairs.joined([self, Pairs(self.followed, self.followers)]) if both_ways else self

    def are_among(self, others: "Pairs") -> Mask:
        """For each of these follows, whether `others` has it too."""
        found = np.zeros(self.size, np.bool_)
        near = np.flatnonzero(self._could_be_among(others))
        if len(near):
            known, wanted = np.sort(others.only(others._could_be_among(self))._codes), self._codes[near]
            found[near] = np.searchsorted(known, wanted, "right") > np.searchsorted(known, wanted)
        return found

    def _could_be_among(self, others: "Pairs") -> Mask:
        """A cheap test that spares sorting most follows of a large graph."""
        is_follower = np.isin(self.followers, others.followers, kind="table")
        return is_follower & np.isin(self.followed, others.followed, kind="table") & self.are_possible

    @property
    def _codes(self) -> Counts:
        return self.followed.astype(np.int64) << 32 | self.followers


NO_PAIRS = Pairs(np.empty(0, np.int32), np.empty(0, np.int32))


@dataclass(frozen=True, eq=False)
class Follows:
    """Follow `i` is that of `suppliers[by[i]]` to `requesters[to[i]]`. A requester's follows stand together."""

    suppliers: Sequence[UserId]
    requesters: Sequence[UserId]
    by: Indices
    to: Indices
    """Ascending."""

    @classmethod
    def of_lists(cls, followers: Mapping[UserId, Sequence[UserId]]) -> "Follows":
        """From each followed user's list of followers."""
        flat, sizes = list(chain.from_iterable(followers.values())), list(map(len, followers.values()))
        to = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        return cls(flat, list(followers), np.arange(len(flat), dtype=np.int32), to)

    @classmethod
    def of_pairs(cls, pairs: Pairs, users: Users) -> "Follows":
        pairs = pairs.distinct()
        (followers, by), (followed, to) = (np.unique(ends, return_inverse=True) for ends in pairs)
        return cls(users.take(followers), users.take(followed), by.astype(np.int32), to.astype(np.int32))

    def __len__(self) -> int:
        return len(self.by)

    def __iter__(self) -> Iterator[tuple[UserId, UserId]]:
        suppliers = map(self.suppliers.__getitem__, self.by.tolist())
        return zip(suppliers, map(self.requesters.__getitem__, self.to.tolist()), strict=True)

    def only(self, wanted: Mask | Counts) -> "Follows":
        return replace(self, by=self.by[wanted], to=self.to[wanted])

    def renamed(self, names: Mapping[UserId, UserId]) -> "Follows":
        if not names:
            return self
        suppliers, requesters = ([names.get(user, user) for user in side] for side in (self.suppliers, self.requesters))
        return Follows(suppliers, requesters, self.by, self.to)

    def located(self, users: Users) -> Pairs:
        return Pairs(users.locate(self.suppliers)[self.by], users.locate(self.requesters)[self.to])

    def among(self, pairs: Iterable[tuple[UserId, ...]]) -> Mask:
        wanted = set(pairs)
        return np.fromiter(map(wanted.__contains__, self), np.bool_) if wanted else np.zeros(len(self), np.bool_)

    def as_friendships(self) -> "Follows":
        """Of two follows between the same users, only one."""
        if not (both := set(self.suppliers) & set(self.requesters)):
            return self
        pairs = {pair for pair in self if both.issuperset(pair)}
        return self.only(~self.among(pair for pair in pairs if pair[::-1] in pairs and str(pair[0]) > str(pair[1])))

    def involving(self, users: Iterable[UserId]) -> Mask:
        wanted = set(users)
        by, to = (np.array([user in wanted for user in side], np.bool_) for side in (self.suppliers, self.requesters))
        found: Mask = by[self.by] | to[self.to]
        return found

    @property
    def supplier_counts(self) -> Counts:
        return np.bincount(self.by, minlength=len(self.suppliers))

    @property
    def requester_counts(self) -> Counts:
        return np.bincount(self.to, minlength=len(self.requesters))

    @property
    def following(self) -> list[UserId]:
        """The suppliers who have a follow."""
        return list(compress(self.suppliers, self.supplier_counts))

    @property
    def followed(self) -> list[UserId]:
        """The requesters who have a follow."""
        return list(compress(self.requesters, self.requester_counts))

    def lists(self) -> dict[UserId, list[UserId]]:
        """The followers of each requester who has any."""
        flat = list(map(self.suppliers.__getitem__, self.by.tolist()))
        spans = zip(self.requesters, pairwise([0, *self.requester_counts.cumsum().tolist()]), strict=True)
        return {user: flat[start:stop] for user, (start, stop) in spans if start < stop}

    def by_supplier(self) -> FollowsBySupplier:
        found: dict[UserId, list[UserId]] = {}
        for supplier, requester in self:
            found.setdefault(supplier, []).append(requester)
        return tuple((user, tuple(in_id_order(found[user]))) for user in sorted(found, key=id_order))


@dataclass(frozen=True, eq=False)
class FollowValues:
    """The viewers credited to each of some follows, exactly: `numerators[i] / unit`."""

    numerators: Integers
    unit: int

    @classmethod
    def reduced(cls, numerators: Integers, unit: int) -> "FollowValues":
        common = math.gcd(unit, *numerators.tolist())
        return cls(numerators // common, unit // common) if common > 1 else cls(numerators, unit)

    def spread(self, places: Mask) -> "FollowValues":
        """These values at the given places of a longer list, and 0 elsewhere."""
        numerators = np.zeros(len(places), object)
        numerators[places] = self.numerators
        return FollowValues(numerators, self.unit)

    def gains(self, follows: Follows) -> Counts:
        """Each requester's total, which is a whole number."""
        return (totals(self.numerators, follows.to, len(follows.requesters)) // self.unit).astype(np.int64)

    def contributions(self, follows: Follows) -> tuple[Fraction, ...]:
        return tuple(Fraction(each, self.unit) for each in totals(self.numerators, follows.by, len(follows.suppliers)))


def totals(values: Integers, owners: Indices, count: int) -> Integers:
    """For each of `count` owners, the sum of its values."""
    sums = np.zeros(count, object)
    np.add.at(sums, owners, values)
    return sums
