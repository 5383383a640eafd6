"""Counts what given follows bring: each follow's exact Shapley value among the followers of its requester."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import NO_ROW, Adjacency, UnsignedLists
from svneo.graph.overlap_table import OverlapTable, count_labels
from svneo.graph.receipt import Receipt
from svneo.graph.source import Source
from svneo.model.arrays import Counts, Indices
from svneo.model.follows import Follows, FollowValues, Integers, Pairs, totals
from svneo.model.progress import Advance, silent
from svneo.model.users import UserId
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import Coverage, MergedCoverage
from svneo.pricing.common.kernels import row_members
from svneo.pricing.common.listing import Reach
from svneo.runtime.compilation import inlined, kernel
from svneo.runtime.threads import all_threads

_CELLS_AT_ONCE = 2**22
_REQUESTERS_AT_ONCE = 2048

_LIMB_BITS = 31
"""A whole number of any size is multiplied in pieces (limbs) of so many bits.

A follow brings fewer than 2^31 viewers, so its viewers times one limb fit in 64 bits.
"""

_NEVER = -2
"""This stands for the last requester of a supplier who has followed nobody yet. No requester comes right after it."""


class Delivery(NamedTuple):
    """Some follows, with all that it takes to count what they bring. A requester's follows stand together."""

    merged: MergedCoverage
    """This holds the suppliers' reach, in groups of viewers. A group's weight is its number of viewers."""
    count_seen: Callable[[Indices], OverlapTable]
    """This counts how many viewers of each group see each of some requesters already."""
    suppliers: Indices
    """Each follow's supplier is a row of `merged`."""
    requesters: Indices
    """Each follow's requester is numbered as `count_seen` expects."""

    @classmethod
    def on(cls, source: Source, pairs: Pairs, tau: int) -> "Delivery":
        """Prepare to count on `source`, which is the graph without the follows but with all their users."""
        supplier_users, supplier_rows = np.unique(pairs.followers, return_inverse=True)
        reach = source.neighbourhoods(supplier_users, tau - 1)
        merged = _group_viewers(reach, np.arange(len(supplier_users), dtype=np.int32), len(source.users))
        by_group = np.argsort(merged.groups, kind="stable")
        users_by_group = Adjacency.of_sizes(merged.weights, merged.originals[by_group])
        return cls(
            merged=merged,
            count_seen=lambda requesters: source.group_overlaps(requesters, tau, users_by_group),
            suppliers=supplier_rows.astype(np.int32),
            requesters=pairs.followed,
        )

    @classmethod
    def as_priced(cls, audience: Audience, follows: Follows) -> "Delivery":
        """Prepare to count with the very reach that the plan was chosen by, even if the graph has changed since."""
        suppliers = _positions(follows.suppliers, among=audience.ladder.suppliers)
        requesters = _positions(follows.requesters, among=audience.ladder.requesters)
        merged = _group_viewers(audience.reach, suppliers, audience.viewer_count)
        return cls(
            merged=merged,
            count_seen=lambda some_requesters: audience.group_overlaps(merged, some_requesters),
            suppliers=follows.supplier_of,
            requesters=requesters[follows.requester_of],
        )

    @classmethod
    def of_receipt(cls, receipt: Receipt) -> "Delivery":
        """Prepare to count the viewers on a receipt, except for those that the receipt singles out."""
        merged = _group_viewers(receipt.reach, np.arange(len(receipt.reach), dtype=np.int32), len(receipt.viewers))
        follows = receipt.follows
        return cls(merged, _counter_of_seen(receipt, merged), follows.supplier_of, follows.requester_of)

    def shapley_values(self, advance: Advance = silent) -> FollowValues:
        """Return each follow's value. A new viewer whom `c` of a requester's followers bring is worth 1/c to each."""
        sharer_counts = range(1, self._most_sharers() + 1)
        unit = math.lcm(*sharer_counts)
        shifts = range(0, unit.bit_length(), _LIMB_BITS)
        limbs = np.array([_split_into_limbs(unit // sharers, shifts) for sharers in sharer_counts])
        numerators: list[Integers] = [np.empty(0, object)]
        for credit in self._credits(advance):
            numerators.append(_join_limbs(credit @ limbs, shifts))
        return FollowValues.reduced(np.concatenate(numerators), unit)

    def single_gains(self) -> Counts:
        """Return the new viewers that each follow would bring by itself."""
        batches = (credit.sum(axis=1) for credit in self._credits(silent))
        return np.concatenate([np.empty(0, np.int64), *batches])

    def _requester_offsets(self) -> Counts:
        """Return where each requester's follows begin, and where the last requester's follows end."""
        return np.flatnonzero(np.diff(self.requesters, prepend=-1, append=-1))

    def _most_followers(self) -> int:
        return int(np.diff(self._requester_offsets()).max(initial=1))

    def _most_sharers(self) -> int:
        """Return a bound on how many of one requester's followers bring the same viewer."""
        most_reaching = int(self.merged.times_reached().max(initial=1))
        return min(most_reaching, self._most_followers())

    def _credits(self, advance: Advance) -> Iterator[Counts]:
        """Yield a table for each batch of requesters, with a row for each of their follows.

        `credit[follow, c - 1]` counts the new viewers that the follow brings as one of `c` follows of its requester.
        """
        offsets = self._requester_offsets()
        most_sharers = self._most_sharers()
        cells_per_requester = most_sharers * self._most_followers()
        batch_size = max(1, min(_REQUESTERS_AT_ONCE, _CELLS_AT_ONCE // cells_per_requester))
        reach = self.merged.reach.as_unsigned_lists()
        for first in range(0, len(offsets) - 1, batch_size):
            batch = self._batch(offsets[first : first + batch_size + 1])
            credit = np.zeros((len(batch.followers.members), most_sharers), np.int64)
            _credit_follows(reach, self.merged.weights, batch, credit)
            advance(len(credit))
            yield credit

    def _batch(self, offsets: Counts) -> "_FollowBatch":
        """Gather the requesters whose follows lie between these offsets."""
        requesters = self.requesters[offsets[:-1]]
        seen = self.count_seen(requesters).turned(len(requesters))
        followers = Adjacency(offsets - offsets[0], self.suppliers[offsets[0] : offsets[-1]])
        return _FollowBatch(followers.as_unsigned_lists(), seen.as_unsigned_lists(), seen.counts)


def receipt_values(receipt: Receipt, advance: Advance = silent) -> FollowValues:
    """Return each planned follow's share of the viewers on a receipt. A follow that is not on the receipt has 0."""
    values = Delivery.of_receipt(receipt).shapley_values(advance).spread(receipt.counted)
    if not len(receipt.singled_out.members):
        return values
    values += _values_of_singled_out(receipt)
    return FollowValues.reduced(values.numerators, values.unit)


def _values_of_singled_out(receipt: Receipt) -> FollowValues:
    """Split each viewer that a receipt singles out among the follows that bring the viewer to the same requester."""
    deliveries = list(zip(receipt.requester_of_singled_out.tolist(), receipt.singled_out.members.tolist(), strict=True))
    sharers = Counter(deliveries)
    unit = math.lcm(*set(sharers.values()))
    shares = np.array([unit // sharers[delivery] for delivery in deliveries], object)
    return FollowValues(totals(shares, receipt.singled_out.owners, len(receipt.planned)), unit)


def _counter_of_seen(receipt: Receipt, merged: MergedCoverage) -> Callable[[Indices], OverlapTable]:
    """Return the `count_seen` of a receipt.

    The receipt's lists are searched like a graph, so that a viewer who is on several lists counts once. The nodes are
    the viewers, then the rows of viewers, and then the requesters. A requester leads to rows, and a row to viewers.
    """
    own, shared, sharing = receipt.seen
    first_shared_row = len(receipt.viewers)
    first_own_row = first_shared_row + len(shared)
    first_requester = first_own_row + len(own)
    own_rows = Adjacency.of_singles(np.arange(first_own_row, first_requester, dtype=np.int32))
    rows_of_requesters = own_rows.joined(Adjacency(sharing.offsets, sharing.members + first_shared_row))
    edges = Adjacency.stacked([Adjacency.empty(first_shared_row), shared, own, rows_of_requesters])
    groups = np.full(len(edges), NO_ROW, np.int32)
    groups[merged.originals] = merged.groups

    def count_seen(requesters: Indices) -> OverlapTable:
        roots = Adjacency.of_singles(requesters + first_requester)
        by_requester = count_labels(edges, roots, hops=2, labels=groups, threads=all_threads(), advance=silent)
        return by_requester.turned(len(merged.weights))

    return count_seen


def _positions(members: Sequence[UserId], among: Sequence[UserId]) -> Indices:
    position_of = {user: position for position, user in enumerate(among)}
    return np.array(list(map(position_of.get, members)), np.int32)


def _group_viewers(reach: Reach, suppliers: Indices, viewer_count: int) -> MergedCoverage:
    """Group the viewers by the suppliers who reach them. Each viewer weighs 1."""
    weights = np.ones(viewer_count, np.int64)
    return Coverage(reach, weights, pool=suppliers, budget=len(suppliers)).merged()


def _split_into_limbs(number: int, shifts: range) -> list[int]:
    return [(number >> shift) % 2**_LIMB_BITS for shift in shifts]


def _join_limbs(limbs: Counts, shifts: range) -> Integers:
    """Return the number that each row of limbs stands for, as a Python integer."""
    columns = limbs.astype(object).T
    numbers: Integers = columns[0]
    for column, shift in zip(columns[1:], shifts[1:], strict=True):
        numbers = numbers + (column << shift)
    return numbers


class _FollowBatch(NamedTuple):
    """The follows of some requesters. Both lists have a row for each requester."""

    followers: UnsignedLists
    seen_groups: UnsignedLists
    """A row holds the groups in which some viewers see the requester already."""
    seen_counts: Indices
    """Each entry of `seen_groups` has its number of such viewers here."""


@kernel
def _credit_follows(reach: UnsignedLists, group_sizes: Counts, batch: _FollowBatch, credit: Counts) -> None:
    """Fill in `credit`, which `Delivery._credits` describes."""
    followers = batch.followers
    new_viewers = group_sizes.copy()
    sharers = np.zeros(len(group_sizes), np.int32)
    last_followed = np.full(len(reach.offsets) - 1, _NEVER, np.int64)
    for requester in range(len(followers.offsets) - 1):
        _update_sharers(reach, followers, requester, last_followed, sharers)
        _add_seen(batch, requester, -1, new_viewers)
        for follow in range(followers.offsets[requester], followers.offsets[requester + 1]):
            for group in row_members(reach, followers.members[follow]):
                credit[follow, sharers[group] - 1] += new_viewers[group]
        _add_seen(batch, requester, 1, new_viewers)


@inlined
def _update_sharers(
    reach: UnsignedLists, followers: UnsignedLists, requester: int, last_followed: Counts, sharers: Indices
) -> None:
    """Make `sharers` count the followers of this requester who reach each group, in place of the previous requester's.

    Neighbouring requesters often have the same followers, so only the followers who differ are counted again.
    """
    offsets = followers.offsets
    for supplier in followers.members[offsets[requester] : offsets[requester + 1]]:
        if last_followed[supplier] != requester - 1:
            for group in row_members(reach, supplier):
                sharers[group] += 1
        last_followed[supplier] = requester
    previous = max(requester - 1, 0)
    for supplier in followers.members[offsets[previous] : offsets[requester]]:
        if last_followed[supplier] != requester:
            for group in row_members(reach, supplier):
                sharers[group] -= 1


@inlined
def _add_seen(batch: _FollowBatch, requester: int, sign: int, viewers_by_group: Counts) -> None:
    """Add the viewers who see the requester already to each group's count, or subtract them if `sign` is -1."""
    offsets, groups = batch.seen_groups
    for entry in range(offsets[requester], offsets[requester + 1]):
        viewers_by_group[groups[entry]] += sign * batch.seen_counts[entry]
