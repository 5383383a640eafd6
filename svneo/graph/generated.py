"""The made-up graph and market of `svneo demo`."""

from decimal import Decimal

import numpy as np

from svneo.graph.random_market import draw_market
from svneo.model.edges import EdgeList
from svneo.model.market import Market
from svneo.model.users import Users

_USERS = 600
_CIRCLE = 30
_FOLLOWS_EACH = 6
_SEED = 7


def demo_graph() -> EdgeList:
    """Circles of friends, in which a few users are popular and one follow in five leaves the circle."""
    random = np.random.default_rng(_SEED)
    followers = np.repeat(np.arange(_USERS), _FOLLOWS_EACH)
    strays = random.random(len(followers)) < 0.2
    circles = np.where(strays, random.integers(_USERS // _CIRCLE, size=len(followers)), followers // _CIRCLE)
    places = (_CIRCLE * random.random(len(followers)) ** 2).astype(np.int64)
    pairs = np.unique(np.stack([followers, circles * _CIRCLE + places]), axis=1).astype(np.int32)
    pairs = pairs[:, pairs[0] != pairs[1]]
    return EdgeList(Users(np.arange(1, _USERS + 1, dtype=np.int64)), pairs[0], pairs[1])


def demo_market(users: Users) -> Market:
    """The paper's market, with suppliers who ask half as much so that many compete."""
    drawn = draw_market(users, 0.1, _SEED)
    return Market(drawn.bids, {user: ask * Decimal("0.5") for user, ask in drawn.asks.items()})
