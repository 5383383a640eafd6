"""Writes what each requester chose into arrays that grow as needed.

A new viewer whom `c` followers bring is worth 1/c to each of them, so the *credits* give the exact Shapley values.
"""

import numpy as np

from svneo.model.arrays import Indices
from svneo.pricing.terms.market.viewer_marks import ViewerMarks, add_follower, count_by_sharers
from svneo.runtime.compilation import kernel

CREDIT_LENGTH = 3
"""A credit is a supplier, a number of followers, and the new viewers that the supplier brings as one of so many."""


@kernel
def append_credits(
    followers: Indices, viewers: ViewerMarks, by_sharers: Indices, credits: Indices, end: int
) -> tuple[Indices, int]:
    """Write the credits of a requester's followers from `end` on. Return `credits` or a longer copy, and the new end.

    No follower may be marked in `viewers` yet. `by_sharers` is all zeros before and after.
    """
    for supplier in followers:
        add_follower(viewers, supplier)
    for supplier in followers:
        most_sharers = count_by_sharers(viewers, supplier, len(followers), by_sharers)
        credits = _at_least(credits, end + CREDIT_LENGTH * most_sharers)
        for sharers in range(1, most_sharers + 1):
            if by_sharers[sharers]:
                credits[end] = supplier
                credits[end + 1] = sharers
                credits[end + 2] = by_sharers[sharers]
                end += CREDIT_LENGTH
                by_sharers[sharers] = 0
    return credits, end


@kernel
def append_followers(all_followers: Indices, end: int, followers: Indices) -> Indices:
    """Write a requester's followers from `end` on. Return `all_followers`, or a longer copy."""
    all_followers = _at_least(all_followers, end + len(followers))
    for at in range(len(followers)):
        all_followers[end + at] = followers[at]
    return all_followers


@kernel
def _at_least(values: Indices, length: int) -> Indices:
    """Return `values`, or a longer copy if the array is shorter than `length`."""
    if length <= len(values):
        return values
    longer = np.empty(2 * length, np.int32)
    for at in range(len(values)):  # A loop compiles much faster than an assignment to a slice.
        longer[at] = values[at]
    return longer
