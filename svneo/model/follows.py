"""Lists of follows as arrays, so that memory grows with the follows and never with suppliers × requesters.

A list of follows has two forms. `Follows` names the users by id, so the list can be stored and outlives any change to
the graph. `Pairs` names the users by their index in one graph, so the list can be searched and compared quickly.
`Follows.located` and `Follows.of_pairs` convert between the two. `FollowValues` gives each follow an exact number of
viewers.
"""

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
"""Each supplier with the requesters that the supplier follows. Suppliers and requesters are sorted by id."""

_INDEX_BITS = 32


class Pairs(NamedTuple):
    """A list of follows between users of one graph, in which `followers[i]` follows `followed[i]`.

    Each user is an index into the graph's `Users`, or `ABSENT` for a user who is not in the graph.
    """

    followers: Indices
    followed: Indices

    @classmethod
    def joined(cls, parts: Iterable["Pairs"]) -> "Pairs":
        """Return the follows of all the parts as one list."""
        parts = [NO_PAIRS, *parts]  # NumPy cannot concatenate an empty list of arrays.
        return cls(
            followers=np.concatenate([part.followers for part in parts]),
            followed=np.concatenate([part.followed for part in parts]),
        )

    @property
    def size(self) -> int:
        """The number of follows."""
        return len(self.followers)

    @property
    def are_in_graph(self) -> Mask:
        """For each follow, whether both of its users are in the graph."""
        are_in_graph: Mask = np.minimum(self.followers, self.followed) != ABSENT
        return are_in_graph

    def only(self, wanted: Mask) -> "Pairs":
        return Pairs(self.followers[wanted], self.followed[wanted])

    def distinct(self) -> "Pairs":
        """Return each follow once, sorted by the followed user. No user may be `ABSENT`."""
        codes = np.sort(self._codes)
        differs_from_previous = np.diff(codes, prepend=-1) != 0
        return Pairs._from_codes(codes[differs_from_previous])

    def mirrored(self, both_ways: bool) -> "Pairs":
        """Return these follows, and with `both_ways` also the reverse of each follow."""
        if not both_ways:
            return self
        reverse = Pairs(followers=self.followed, followed=self.followers)
        return Pairs.joined([self, reverse])

    def are_among(self, others: "Pairs") -> Mask:
        """Return, for each follow, whether `others` has the same follow. A follow of an `ABSENT` user never matches."""
        are_found = np.zeros(self.size, np.bool_)
        candidates = np.flatnonzero(self._could_be_among(others))
        if len(candidates):
            other_codes = np.sort(others.only(others._could_be_among(self))._codes)
            codes = self._codes[candidates]
            are_found[candidates] = np.searchsorted(other_codes, codes, "right") > np.searchsorted(other_codes, codes)
        return are_found

    def positions_in(self, others: "Pairs") -> Counts:
        """Return the position of each follow in `others`, which must have all these follows."""
        order = np.argsort(others._codes)
        return order[np.searchsorted(others._codes, self._codes, sorter=order)]

    def _could_be_among(self, others: "Pairs") -> Mask:
        """Test each end of a follow on its own. This is cheap, and spares sorting most follows of a large graph."""
        shares_follower = np.isin(self.followers, others.followers, kind="table")
        shares_followed = np.isin(self.followed, others.followed, kind="table")
        return shares_follower & shares_followed & self.are_in_graph

    @property
    def _codes(self) -> Counts:
        """Each follow as one integer, with the followed user in the high bits and the follower in the low bits."""
        return (self.followed.astype(np.int64) << _INDEX_BITS) | self.followers

    @classmethod
    def _from_codes(cls, codes: Counts) -> "Pairs":
        low_bits = codes.astype(np.int32)
        high_bits = (codes >> _INDEX_BITS).astype(np.int32)
        return cls(followers=low_bits, followed=high_bits)


NO_PAIRS = Pairs(np.empty(0, np.int32), np.empty(0, np.int32))


@dataclass(frozen=True, eq=False)
class Follows:
    """A list of follows between users named by id.

    In follow `i`, `suppliers[supplier_of[i]]` follows `requesters[requester_of[i]]`.

    >>> follows = Follows.of_lists({"al": ["bo", "cy"], "di": ["ed"]})
    >>> list(follows)
    [('bo', 'al'), ('cy', 'al'), ('ed', 'di')]
    >>> follows.supplier_of.tolist(), follows.requester_of.tolist()
    ([0, 1, 2], [0, 0, 1])
    """

    suppliers: Sequence[UserId]
    requesters: Sequence[UserId]
    supplier_of: Indices
    """For each follow, the position of its supplier in `suppliers`."""
    requester_of: Indices
    """For each follow, the position of its requester in `requesters`. The follows are sorted by this position."""

    @classmethod
    def of_lists(cls, followers: Mapping[UserId, Sequence[UserId]]) -> "Follows":
        """Build the follows from each followed user's list of followers. A follower is listed once for each follow."""
        suppliers = list(chain.from_iterable(followers.values()))
        follower_counts = list(map(len, followers.values()))
        return cls(
            suppliers=suppliers,
            requesters=list(followers),
            supplier_of=np.arange(len(suppliers), dtype=np.int32),
            requester_of=np.repeat(np.arange(len(followers), dtype=np.int32), follower_counts),
        )

    @classmethod
    def of_pairs(cls, pairs: Pairs, users: Users) -> "Follows":
        """Name the users of some follows by id, and drop any repeated follow."""
        pairs = pairs.distinct()
        followers, follower_positions = np.unique(pairs.followers, return_inverse=True)
        followed, followed_positions = np.unique(pairs.followed, return_inverse=True)
        return cls(
            suppliers=users.take(followers),
            requesters=users.take(followed),
            supplier_of=follower_positions.astype(np.int32),
            requester_of=followed_positions.astype(np.int32),
        )

    def __len__(self) -> int:
        return len(self.supplier_of)

    def __iter__(self) -> Iterator[tuple[UserId, UserId]]:
        """Yield the supplier and the requester of each follow."""
        return zip(_ids_at(self.suppliers, self.supplier_of), _ids_at(self.requesters, self.requester_of), strict=True)

    def only(self, wanted: Mask | Counts | Indices) -> "Follows":
        """Return the wanted follows. Every supplier and requester keeps its position, even with no follow left."""
        return replace(self, supplier_of=self.supplier_of[wanted], requester_of=self.requester_of[wanted])

    def renamed(self, names: Mapping[UserId, UserId]) -> "Follows":
        """Return the same follows with some ids changed. `names` maps an old id to its new id."""
        if not names:
            return self
        return replace(
            self,
            suppliers=[names.get(user, user) for user in self.suppliers],
            requesters=[names.get(user, user) for user in self.requesters],
        )

    def located(self, users: Users) -> Pairs:
        """Return the same follows in the same order, with each user as an index into `users`."""
        return Pairs(
            followers=users.locate(self.suppliers)[self.supplier_of],
            followed=users.locate(self.requesters)[self.requester_of],
        )

    def among(self, pairs: Iterable[tuple[UserId, ...]]) -> Mask:
        """Return, for each follow, whether it is one of these pairs of a supplier and a requester."""
        wanted = set(pairs)
        if not wanted:
            return np.zeros(len(self), np.bool_)
        return np.fromiter(map(wanted.__contains__, self), np.bool_)

    def as_friendships(self) -> "Follows":
        """Where two users follow each other, keep only one of the two follows.

        >>> list(Follows.of_lists({"al": ["bo", "cy"], "bo": ["al"]}).as_friendships())
        [('cy', 'al'), ('al', 'bo')]
        """
        in_both_roles = set(self.suppliers) & set(self.requesters)
        if not in_both_roles:
            return self
        candidates = {pair for pair in self if in_both_roles.issuperset(pair)}
        redundant = (
            (supplier, requester)
            for supplier, requester in candidates
            if (requester, supplier) in candidates and str(supplier) > str(requester)
        )
        return self.only(~self.among(redundant))

    def involving(self, users: Iterable[UserId]) -> Mask:
        """Return, for each follow, whether its supplier or its requester is one of these users."""
        wanted = set(users)
        is_wanted_supplier = np.array([user in wanted for user in self.suppliers], np.bool_)
        is_wanted_requester = np.array([user in wanted for user in self.requesters], np.bool_)
        is_involved: Mask = is_wanted_supplier[self.supplier_of] | is_wanted_requester[self.requester_of]
        return is_involved

    @property
    def supplier_counts(self) -> Counts:
        """The number of follows of each supplier."""
        return np.bincount(self.supplier_of, minlength=len(self.suppliers))

    @property
    def requester_counts(self) -> Counts:
        """The number of follows of each requester."""
        return np.bincount(self.requester_of, minlength=len(self.requesters))

    @property
    def following(self) -> list[UserId]:
        """The suppliers who have at least one follow."""
        return list(compress(self.suppliers, self.supplier_counts))

    @property
    def followed(self) -> list[UserId]:
        """The requesters who have at least one follow."""
        return list(compress(self.requesters, self.requester_counts))

    def requester_spans(self) -> Iterator[tuple[int, int]]:
        """Yield, for each requester, the start and the stop of that requester's follows in the list."""
        stops = self.requester_counts.cumsum().tolist()
        return pairwise([0, *stops])

    def lists(self) -> dict[UserId, list[UserId]]:
        """Return the followers of each requester who has any. This is the form that `of_lists` takes."""
        followers = list(_ids_at(self.suppliers, self.supplier_of))
        return {
            requester: followers[start:stop]
            for requester, (start, stop) in zip(self.requesters, self.requester_spans(), strict=True)
            if start < stop
        }

    def by_supplier(self) -> FollowsBySupplier:
        requesters_of: dict[UserId, list[UserId]] = {}
        for supplier, requester in self:
            requesters_of.setdefault(supplier, []).append(requester)
        suppliers = sorted(requesters_of, key=id_order)
        return tuple((supplier, tuple(in_id_order(requesters_of[supplier]))) for supplier in suppliers)


class DeliveredFollow(NamedTuple):
    """The viewers that one follow delivered, as positions in the viewers of its run's receipt."""

    position: int
    """The follow's position in the run's first quote."""
    viewers: Indices
    sharers: Indices
    """For each of the viewers, how many of the requester's follows brought that viewer."""


def _ids_at(ids: Sequence[UserId], positions: Indices) -> Iterator[UserId]:
    return map(ids.__getitem__, positions.tolist())


@dataclass(frozen=True, eq=False)
class FollowValues:
    """The exact number of viewers that is credited to each follow of a list. Follow `i` has `numerators[i] / unit`.

    Follows that bring the same viewer share that viewer, so a follow's value can be a fraction.
    """

    numerators: Integers
    unit: int
    """The common denominator."""

    @classmethod
    def reduced(cls, numerators: Integers, unit: int) -> "FollowValues":
        """Return these values over the smallest common denominator."""
        divisor = math.gcd(unit, *numerators.tolist())
        if divisor > 1:
            return cls(numerators // divisor, unit // divisor)
        return cls(numerators, unit)

    @classmethod
    def zeros(cls, count: int) -> "FollowValues":
        return cls(np.zeros(count, object), unit=1)

    def in_unit(self, unit: int) -> Integers:
        """Return the numerators of the values over `unit`, which is a multiple of the values' own unit."""
        return self.numerators * (unit // self.unit)

    def __add__(self, other: "FollowValues") -> "FollowValues":
        unit = math.lcm(self.unit, other.unit)
        return FollowValues(self.in_unit(unit) + other.in_unit(unit), unit)

    def __neg__(self) -> "FollowValues":
        return FollowValues(-self.numerators, self.unit)

    def __sub__(self, other: "FollowValues") -> "FollowValues":
        return self + -other

    @property
    def are_positive(self) -> Mask:
        are_positive: Mask = self.numerators > 0
        return are_positive

    @property
    def total(self) -> Fraction:
        return Fraction(sum(self.numerators.tolist()), self.unit)

    def only(self, wanted: Mask | Counts | Indices) -> "FollowValues":
        return FollowValues(self.numerators[wanted], self.unit)

    def spread(self, places: Mask) -> "FollowValues":
        """Return the values of a longer list of follows: these values at the marked places, and 0 elsewhere."""
        numerators = np.zeros(len(places), object)
        numerators[places] = self.numerators
        return FollowValues(numerators, self.unit)

    def gains(self, follows: Follows) -> Counts:
        """Return the sum of the values of each requester's follows, which is always a whole number."""
        numerators = totals(self.numerators, follows.requester_of, len(follows.requesters))
        return (numerators // self.unit).astype(np.int64)

    def by_requester(self, follows: Follows) -> tuple[Fraction, ...]:
        """Return the sum of the values of each requester's follows, where those sums may be fractions."""
        return self._sums(follows.requester_of, len(follows.requesters))

    def contributions(self, follows: Follows) -> tuple[Fraction, ...]:
        """Return the sum of the values of each supplier's follows."""
        return self._sums(follows.supplier_of, len(follows.suppliers))

    def _sums(self, owners: Indices, count: int) -> tuple[Fraction, ...]:
        zero = Fraction()  # A credit leaves most members out, and fractions are slow to build.
        return tuple(Fraction(each, self.unit) if each else zero for each in totals(self.numerators, owners, count))


def totals(values: Integers, owners: Indices, count: int) -> Integers:
    """Return the sum of the values of each of `count` owners, where `values[i]` belongs to the owner `owners[i]`."""
    sums = np.zeros(count, object)
    np.add.at(sums, owners, values)
    return sums
