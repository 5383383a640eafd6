"""Draws the market of the paper's experiments."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from svneo.model.arrays import Floats, Indices
from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.naming import option, subject
from svneo.model.parameters import Number, decimal, whole
from svneo.model.users import UserId, Users

_DECIMAL_PLACES = 4


def draw_market(users: Users, share: Number, seed: int) -> Market:
    """Return a market in which a `share` of the users bid from Beta(3, 6), and as many others ask from Beta(6, 3)."""
    side = _members_on_each_side(users, share)
    random = np.random.default_rng(whole("seed", seed, 0))
    shuffled = random.permutation(len(users)).astype(np.int32)
    requesters = shuffled[:side]
    suppliers = shuffled[side : 2 * side]
    bids = _valuations(users, requesters, random.beta(3, 6, side))
    asks = _valuations(users, suppliers, random.beta(6, 3, side))
    return Market(bids, asks)


def _members_on_each_side(users: Users, share: Number) -> int:
    exact_share = decimal("share", share)
    if not 0 < exact_share <= Decimal("0.5"):
        raise InputError(
            f"{subject('share')} is the part of the users on each side: above 0 and at most 0.5, not {share}."
        )
    count = int(Fraction(exact_share) * len(users))
    if not count:
        raise InputError(f"A share of {share} of {len(users):,} users is nobody. Raise {option('share')}.")
    return count


def _valuations(users: Users, members: Indices, drawn: Floats) -> dict[UserId, Decimal]:
    """Round the drawn numbers, and give them to the members in the order of their ids."""
    ids = users.take(np.sort(members))
    in_smallest_units = np.rint(drawn * 10**_DECIMAL_PLACES).astype(np.int64).tolist()
    return {user: Decimal(units).scaleb(-_DECIMAL_PLACES) for user, units in zip(ids, in_smallest_units, strict=True)}
