"""What given follows bring on a given graph: each requester's new viewers, and the suppliers' shares of them."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.source import Source
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.progress import Advance, silent
from svneo.pricing.coverage import Coverage
from svneo.runtime.compilation import kernel

_CELLS_AT_ONCE = 2**22
_REQUESTERS_AT_ONCE = 2048


class Delivery(NamedTuple):
    gains: Counts
    shares: list[Fraction]
    """They add up to the billed viewers."""


class Follows(NamedTuple):
    """Users are indices, or `ABSENT` and without follows."""

    suppliers: Indices
    requesters: Indices
    pairs: Mask
    """A row a requester, and a column a supplier."""


def deliver(source: Source, follows: Follows, tau: int, promised: Counts, advance: Advance = silent) -> Delivery:
    """`source` is the graph without the follows. A requester is billed for no more than it was `promised`."""
    gains = np.zeros(len(promised), np.int64)
    scaled: dict[int, Counts] = {}  # By denominator, each supplier's numerator over `unit`, in Python's integers.
    unit = 1
    for rows, credit in _credits(source, follows, tau):
        ways = range(1, credit.shape[2] + 1)
        unit = math.lcm(*ways)
        weights, brought = np.array([unit // each for each in ways], object), (credit.sum(axis=1) // ways).sum(axis=1)
        gains[rows], billed = brought, np.minimum(brought, promised[rows])
        numerators, denominators = np.where(billed == brought, 1, [billed, brought])
        for denominator in np.unique(denominators).tolist():
            own = denominators == denominator
            table = (credit[own] * numerators[own, None, None]).sum(axis=0)
            scaled[denominator] = scaled.get(denominator, 0) + table.astype(object) @ weights
        advance(len(rows))
    # One common denominator: adding thousands of fractions one by one would spend its time on their divisors.
    common = math.lcm(*scaled)
    totals = sum((each * (common // by) for by, each in scaled.items()), np.zeros(len(follows.suppliers), object))
    return Delivery(gains, [Fraction(total, common * unit) for total in totals])


def single_gains(source: Source, follows: Follows, tau: int) -> Counts:
    """What each of the follows would bring by itself, in the shape of `follows.pairs`."""
    gains = np.zeros(follows.pairs.shape, np.int64)
    for rows, credit in _credits(source, follows, tau):
        gains[rows] = credit.sum(axis=2)
    return gains


def _credits(source: Source, follows: Follows, tau: int) -> Iterator[tuple[Counts, Counts]]:
    """Some requesters' rows, and `credit[r, s, c - 1]`: the new viewers that `s` brings as one of `c` followers."""
    suppliers, requesters, pairs = follows
    active, served = np.flatnonzero(pairs.any(axis=0)), np.flatnonzero(pairs.any(axis=1))
    if not len(served):
        return
    found, sizes = source.neighbourhoods(suppliers[active], tau - 1), np.zeros(len(suppliers), np.int64)
    sizes[active] = found.sizes
    everyone, ones = np.arange(len(suppliers), dtype=np.int32), np.ones(len(source.users), np.int64)
    merged = Coverage(Adjacency.of_sizes(sizes, found.members), ones, everyone, len(suppliers)).merged()
    by_group = Adjacency.of_sizes(merged.weights, merged.originals[np.argsort(merged.groups, kind="stable")])
    most = int(merged.times_reached().max(initial=1))
    step = max(1, min(_REQUESTERS_AT_ONCE, _CELLS_AT_ONCE // (most * len(suppliers))))
    for start in range(0, len(served), step):
        rows = served[start : start + step]
        seen = source.group_overlaps(requesters[rows], tau, by_group).turned(len(rows))
        credit, reach = np.zeros((len(rows), len(suppliers), most), np.int64), merged.reach
        _credit(
            reach.offsets, reach.members, merged.weights, seen.offsets, seen.members, seen.counts, pairs[rows], credit
        )
        yield rows, credit


@kernel
def _credit(
    offsets: Counts,
    groups: Indices,
    sizes: Counts,
    starts: Counts,
    seen: Indices,
    counts: Indices,
    pairs: Mask,
    credit: Counts,
) -> None:
    fresh, times, before = sizes.copy(), np.zeros(len(sizes), np.int32), np.zeros(pairs.shape[1], np.bool_)
    for requester in range(len(pairs)):
        for supplier in range(len(before)):
            if before[supplier] != pairs[requester, supplier]:
                before[supplier], change = pairs[requester, supplier], 1 if pairs[requester, supplier] else -1
                for group in groups[offsets[supplier] : offsets[supplier + 1]]:
                    times[group] += change
        for at in range(starts[requester], starts[requester + 1]):
            fresh[seen[at]] -= counts[at]
        for supplier in range(len(before)):
            if before[supplier]:
                for group in groups[offsets[supplier] : offsets[supplier + 1]]:
                    credit[requester, supplier, times[group] - 1] += fresh[group]
        for at in range(starts[requester], starts[requester + 1]):
            fresh[seen[at]] += counts[at]
