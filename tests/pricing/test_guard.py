"""The guard withholds a plan that breaks an agreement, or that contradicts itself."""

from dataclasses import replace
from decimal import Decimal

import pytest

from svneo import SvneoError
from svneo.pricing.common.guard import check_plan
from tests.worlds import random_world, with_terms

WORLD = with_terms(random_world(1))


@pytest.fixture(scope="module")
def outcome():
    return WORLD.solve()


def markets_at_the_edge(outcome, excess):
    """Map words of each refusal to a market whose term the plan just meets (`excess` is 0) or just crosses (1)."""
    market = WORLD.market()
    sale = outcome.requesters[0]
    hire = outcome.suppliers[0]
    hair = excess * Decimal("1e-20")
    return {
        "above the bid": replace(market, bids={**market.bids, sale.user: as_decimal(outcome.price) - hair}),
        "less than the ask": replace(
            market, asks={**market.asks, hire.user: as_decimal(outcome.supplier_price) + hair}
        ),
        "above its cap": replace(market, max_spend={sale.user: as_decimal(outcome.charge(sale)) - hair}),
        "past its limit": replace(market, max_follows={hire.user: outcome.follow_counts[0] - excess}),
        "are blocked": market.with_blocks([(sale.user, outcome.followers_of(sale)[0])] * excess),
        "has no bid": market.without([sale.user] * excess),
    }


def as_decimal(amount):
    return Decimal(amount.numerator) / amount.denominator


def test_each_term_that_is_just_crossed_withholds_the_plan(outcome):
    just_met = markets_at_the_edge(outcome, excess=0)
    just_crossed = markets_at_the_edge(outcome, excess=1)
    for words in just_crossed:
        check_plan(outcome, just_met[words])
        with pytest.raises(SvneoError, match=words):
            check_plan(outcome, just_crossed[words])


def test_figures_that_do_not_hold_together_withhold_the_plan(outcome):
    wrong_outcomes = {
        "do not add up": replace(outcome, requesters=outcome.requesters[1:]),
        "budget": replace(outcome, parameters=replace(outcome.parameters, budget=1)),
        "its own bound": replace(outcome, upper_bound=outcome.revenue / 2),
        "given price": replace(outcome, parameters=replace(outcome.parameters, price=Decimal(7))),
    }
    for words, wrong_outcome in wrong_outcomes.items():
        with pytest.raises(SvneoError, match=words):
            check_plan(wrong_outcome, WORLD.market())
