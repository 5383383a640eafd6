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


def test_each_term_that_is_just_crossed_withholds_the_plan(outcome):
    market, sale, hire = WORLD.market(), outcome.requesters[0], outcome.suppliers[0]

    def near(amount, by):
        return Decimal(amount.numerator) / amount.denominator + by * Decimal("1e-20")

    def changed(by):
        return {
            "above the bid": replace(market, bids={**market.bids, sale.user: near(outcome.price, -by)}),
            "less than the ask": replace(market, asks={**market.asks, hire.user: near(outcome.supplier_price, by)}),
            "above its cap": replace(market, max_spend={sale.user: near(outcome.charge(sale), -by)}),
            "past its limit": replace(market, max_follows={hire.user: outcome.follow_counts[0] - by}),
            "are blocked": market.with_blocks([(sale.user, outcome.followers_of(sale)[0])] * by),
            "has no bid": market.without([sale.user] * by),
        }

    for (words, crossed), met in zip(changed(1).items(), changed(0).values(), strict=True):
        check_plan(outcome, met)
        with pytest.raises(SvneoError, match=words):
            check_plan(outcome, crossed)


def test_figures_that_do_not_hold_together_withhold_it_too(outcome):
    wrong = {
        "do not add up": replace(outcome, requesters=outcome.requesters[1:]),
        "budget": replace(outcome, parameters=replace(outcome.parameters, budget=1)),
        "its own bound": replace(outcome, upper_bound=outcome.revenue / 2),
        "given price": replace(outcome, parameters=replace(outcome.parameters, price=Decimal(7))),
    }
    for words, each in wrong.items():
        with pytest.raises(SvneoError, match=words):
            check_plan(each, WORLD.market())
