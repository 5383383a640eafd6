"""Draws the market of the paper's experiments."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.naming import option, subject
from svneo.model.parameters import Number, decimal, whole
from svneo.model.users import UserId, Users

_PLACES = 4


def draw_market(users: Users, share: Number, seed: int) -> Market:
    """A `share` of the users bid from Beta(3, 6), and as many others ask from Beta(6, 3)."""
    exact_share = decimal("share", share)
    if not 0 < exact_share <= Decimal("0.5"):
        raise InputError(
            f"{subject('share')} is the part of the users on each side: above 0 and at most 0.5, not {share}."
        )
    side = int(Fraction(exact_share) * len(users))
    if not side:
        raise InputError(f"A share of {share} of {len(users):,} users is nobody. Raise {option('share')}.")
    random = np.random.default_rng(whole("seed", seed, 0))
    members = random.permutation(len(users)).astype(np.int32)

    def valuations(start: int, shape: tuple[int, int]) -> dict[UserId, Decimal]:
        drawn = np.rint(random.beta(*shape, side) * 10**_PLACES).astype(np.int64).tolist()
        ids = users.take(np.sort(members[start : start + side]))
        return {user: Decimal(units).scaleb(-_PLACES) for user, units in zip(ids, drawn, strict=True)}

    return Market(valuations(0, (3, 6)), valuations(side, (6, 3)))
