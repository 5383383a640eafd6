"""The made-up graph and market of `svneo demo`."""

from decimal import Decimal

import numpy as np

from svneo.graph.random_market import draw_market
from svneo.model.edges import EdgeList
from svneo.model.market import Market
from svneo.model.users import Users

_USERS = 600
_CIRCLE_SIZE = 30
_FOLLOWS_PER_USER = 6
_CHANCE_OF_RANDOM_CIRCLE = 0.2
_SHARE_ON_EACH_SIDE = 0.1
"""The share of the users who are requesters, and also the share who are suppliers."""
_SEED = 7


def demo_graph() -> EdgeList:
    """Return circles of friends, in which a few users are popular and one follow in five leaves the circle."""
    random = np.random.default_rng(_SEED)
    followers = np.repeat(np.arange(_USERS), _FOLLOWS_PER_USER)
    follow_count = len(followers)

    leaves_circle = random.random(follow_count) < _CHANCE_OF_RANDOM_CIRCLE
    random_circles = random.integers(_USERS // _CIRCLE_SIZE, size=follow_count)
    circles = np.where(leaves_circle, random_circles, followers // _CIRCLE_SIZE)
    # Squaring favours small numbers, which makes the first users of each circle popular.
    places_in_circle = (_CIRCLE_SIZE * random.random(follow_count) ** 2).astype(np.int64)
    followed = circles * _CIRCLE_SIZE + places_in_circle

    followers, followed = np.unique(np.stack([followers, followed]), axis=1).astype(np.int32)
    is_loop = followers == followed
    users = Users(np.arange(1, _USERS + 1, dtype=np.int64))
    return EdgeList(users, followers[~is_loop], followed[~is_loop])


def demo_market(users: Users) -> Market:
    """Return the paper's market with every ask halved, so that many suppliers compete."""
    drawn = draw_market(users, _SHARE_ON_EACH_SIDE, _SEED)
    halved_asks = {user: ask * Decimal("0.5") for user, ask in drawn.asks.items()}
    return Market(drawn.bids, halved_asks)
