"""Markets so small that the oracle can try every plan."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import assume
from hypothesis import strategies as st

from tests.worlds import worlds

CAPS = st.sampled_from(["1", "0.5", "2", "0.75", "1.3", "3.01", "0.2", "0"])


@st.composite
def tiny(draw):
    """Draw a world with at most twelve possible follows under any of the four terms, and at most one given hire.

    A user of the graph may be on both sides.
    """
    world = draw(worlds())
    asks = dict(list(world.asks.items())[:4])
    both = draw(st.lists(st.sampled_from(list(asks)), max_size=2))
    bids = {user: draw(st.sampled_from(["0.5", "1"])) for user in both if user in world.users} | world.bids
    bids = dict(list(bids.items())[: min(4, 12 // len(asks))])
    pairs = st.tuples(st.sampled_from(list(asks)), st.sampled_from(list(bids)))
    world = replace(
        world,
        bids=bids,
        asks=asks,
        max_spend=draw(st.dictionaries(st.sampled_from(list(bids)), CAPS)),
        max_follows=draw(st.dictionaries(st.sampled_from(list(asks)), st.sampled_from([1, 2, 1, 0]))),
        max_new_followers=draw(st.dictionaries(st.sampled_from(list(bids)), st.sampled_from([1, 2, 1, 0]))),
        budget=draw(st.sampled_from([world.budget, "all"])),
        blocks=draw(st.lists(pairs, max_size=2)),
    )
    assume(world.market().has_terms)
    willing = world.oracle().willing(max(map(Fraction, bids.values())))
    if willing and draw(st.booleans()):
        return world, draw(st.lists(st.sampled_from(willing), max_size=1))
    return world, []


def best_revenue(world, plans, price=None):
    """Return the most that one of `TermsOracle.all_plans` earns, at the given price or else at its highest price."""
    takings = [(price or most) * gain for least, most, gain in plans if price is None or least <= price <= most]
    return (1 - Fraction(world.alpha)) * max(takings, default=0)
