import random
from fractions import Fraction

import numpy as np
import pytest

from svneo.database.runs.ledger import decode_settlement, encode_settlement
from svneo.model.settlement import Bill, Settlement, Share
from svneo.pricing import delivery
from svneo.pricing.delivery import Follows, deliver
from svneo.reporting.report import report_html
from svneo.reporting.statements import statements
from tests.reporting.outcomes import trade
from tests.settlement.oracle import literal_settlement
from tests.worlds import indices, random_world


@pytest.mark.parametrize("seed", range(12))
def test_gains_and_scaled_shares_are_the_literal_ones(seed, monkeypatch):
    monkeypatch.setattr(delivery, "_REQUESTERS_AT_ONCE", 5)
    world, draw, tau = random_world(seed, suppliers=5), random.Random(seed), 1 + seed % 3
    pairs = np.array([[draw.random() < 0.7 for _ in world.asks] for _ in world.bids])
    planned = {
        (s, r) for r, row in zip(world.bids, pairs, strict=True) for s, on in zip(world.asks, row, strict=True) if on
    }
    promised = {user: draw.randrange(12) for user in world.bids}
    gains, shares = literal_settlement({*world.edges, *planned}, planned, set(world.edges), promised, tau)
    found = deliver(
        world.graph(), Follows(indices(world.asks), indices(world.bids), pairs), tau, np.array([*promised.values()])
    )
    assert (found.gains.tolist(), found.shares) == (list(gains.values()), [shares[user] for user in world.asks])


def test_shares_of_thousands_of_digits_are_stored_and_shown():
    quote, part = trade(gains={1: 6}, shares={2: 1, 3: 1}), Fraction(3**20_000 + 1, 3**20_000)
    settlement = Settlement({1: Bill(6, 9)}, {2: Share(3, part, ()), 3: Share(3, 6 - part, (1,))}, final=True)
    assert decode_settlement(encode_settlement(settlement), quote) == settlement
    assert [str(row.amount) for row in statements(quote.settled(settlement), 2)] == ["2.40", "0.24", "1.20", "0.96"]
    assert "1.20" in report_html(quote.settled(settlement))
