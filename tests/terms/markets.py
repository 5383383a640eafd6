"""A market in which every kind of term matters, and ways to price it."""

from dataclasses import replace

import pandas as pd

import svneo
from svneo.api.result import outcome_of
from tests.database.deployments import market_frame
from tests.worlds import random_world, with_terms

MARKET = with_terms(random_world(4, users=400, follows=4, requesters=90, suppliers=25), limit=15, blocks=200)


def frames(world):
    """The edges, the market and the blocks. A loop declares each user."""
    edges = pd.DataFrame([*world.edges, *zip(world.users, world.users, strict=True)], columns=["follower", "followed"])
    market = market_frame(world)
    market = market.assign(max_spend=market.user.map(world.max_spend), max_follows=market.user.map(world.max_follows))
    if world.max_new_followers:
        market = market.assign(max_new_followers=market.user.map(world.max_new_followers))
    return edges, market, pd.DataFrame(world.blocks, columns=["blocker", "blocked"])


def priced(world, **options):
    edges, market, blocks = frames(world)
    return svneo.price(edges, market, blocks=blocks, **{"budget": world.budget} | options)


def plan_of(result):
    return replace(outcome_of(result), engine="", run_id=None)
