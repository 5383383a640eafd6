"""Learns tolls and discounts from a fractional plan within the shortlists, by the method of multipliers.

The plan may pass each of its limits at a price, which rises with the excess as the force of a spring does. A *sweep*
moves each fractional follow in turn to where the follow's worth meets these prices. Then the prices become the
multipliers of the next sweep. Nothing here needs to be exact, because any multipliers give a true bound.
"""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Floats
from svneo.pricing.terms.bounds.overlap.arrays import Multipliers, Shortlists
from svneo.pricing.terms.bounds.overlap.sharing import Sharing
from svneo.pricing.terms.core.gain_kernels import quotient
from svneo.runtime.compilation import kernel


class Springs(NamedTuple):
    """One kind of limit, with an entry for each supplier, requester or shared viewer."""

    excess: Floats
    """How far the fractional plan is over the limit. A sweep keeps this up to date."""
    stiffness: Floats
    """How far the multiplier moves for each unit of excess."""


class Limits(NamedTuple):
    follows: Springs
    bills: Springs
    slots: Springs
    viewer_excess: Floats
    """The follows that bring each shared viewer, less the one follow that counts."""
    discount_stiffness: float


@kernel
def sweep(shortlists: Shortlists, sharing: Sharing, limits: Limits, multipliers: Multipliers) -> None:
    """Move every follow, and then its requester's multipliers and discounts. The caller moves the tolls."""
    # The steps are inner functions, because Numba would count a reference to each array that a step was passed.
    (first_candidates, suppliers), gains, follows = shortlists
    ((first_entries, _), discounts), (first_shares, entries) = sharing
    follow_excess, toll_stiffness = limits.follows
    bill_excess, bill_stiffness = limits.bills
    slot_excess, slot_stiffness = limits.slots
    viewer_excess = limits.viewer_excess
    discount_stiffness = limits.discount_stiffness
    tolls, bill_shares, slot_tolls = multipliers

    def toll(supplier: int) -> float:
        return max(0.0, float(tolls[supplier] + toll_stiffness[supplier] * follow_excess[supplier]))

    def slot_toll(requester: int) -> float:
        return max(0.0, float(slot_tolls[requester] + slot_stiffness[requester] * slot_excess[requester]))

    def bill_share(requester: int) -> float:
        return _share(bill_shares[requester] - bill_stiffness[requester] * bill_excess[requester])

    def discount(entry: int) -> float:
        return _share(discounts[entry] + discount_stiffness * viewer_excess[entry])

    def best_change(requester: int, candidate: int, cost: float) -> float:
        """Return how far the follow would move if all its springs were taut. A slack spring would let it go further."""
        worth = gains[candidate]
        for at in range(np.uint64(first_shares[candidate]), np.uint64(first_shares[candidate + 1])):
            worth -= discount(entries[at])
        shared_count = first_shares[candidate + 1] - first_shares[candidate]
        stiffness = toll_stiffness[suppliers[candidate]] + slot_stiffness[requester]
        stiffness += bill_stiffness[requester] * worth**2 + bill_share(requester) * discount_stiffness * shared_count
        moved = _share(follows[candidate] + quotient(bill_share(requester) * worth - cost, stiffness))
        return float(moved - follows[candidate])

    def move_follow(requester: int, candidate: int, change: float) -> None:
        gained = change * gains[candidate]
        for at in range(np.uint64(first_shares[candidate]), np.uint64(first_shares[candidate + 1])):
            excess = viewer_excess[entries[at]]
            gained -= max(0.0, excess + change) - max(0.0, excess)
            viewer_excess[entries[at]] = excess + change
        follows[candidate] += change
        follow_excess[suppliers[candidate]] += change
        slot_excess[requester] += change
        bill_excess[requester] += gained

    for requester in range(len(bill_shares)):
        for candidate in range(first_candidates[requester], first_candidates[requester + 1]):
            cost = toll(suppliers[candidate]) + slot_toll(requester)
            if follows[candidate] or bill_share(requester) * gains[candidate] > cost:
                change = best_change(requester, candidate, cost)
                if change:
                    move_follow(requester, candidate, change)
        bill_shares[requester] = bill_share(requester)
        slot_tolls[requester] = slot_toll(requester)
        for entry in range(np.uint64(first_entries[requester]), np.uint64(first_entries[requester + 1])):
            discounts[entry] = discount(entry)


@kernel
def _share(value: float) -> float:
    return min(1.0, max(0.0, value))
