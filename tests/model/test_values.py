from decimal import Decimal
from statistics import mean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from svneo import InputError
from svneo.graph.random_market import draw_market
from svneo.model.users import ABSENT, Users

INT64 = st.integers(-(2**63), 2**63 - 1)


@given(st.sets(INT64) | st.builds(lambda start: set(range(start, start + 5)), st.integers(-9, 9)), st.data())
def test_integer_ids_are_located_exactly(ids, data):
    wanted, ordered = [*ids, *data.draw(st.lists(INT64 | st.integers(-20, 20)))], sorted(ids)
    assert Users.of(ids).locate(wanted).tolist() == [ordered.index(each) if each in ids else ABSENT for each in wanted]


def test_typed_ids_take_the_graphs_type():
    assert [Users.of([7]).match(typed) for typed in ("7", 7, "007", str(2**63))] == [7, 7, "007", str(2**63)]
    assert Users.of(["a"]).match(7) == "7"


def test_the_papers_market():
    users = Users.of(range(20_000))
    market = draw_market(users, 0.29, seed=1)
    assert len(market.bids) == len(market.asks) == 5800
    assert not market.bids.keys() & market.asks.keys()
    assert float(mean(market.bids.values())) == pytest.approx(1 / 3, abs=0.01)
    assert float(mean(market.asks.values())) == pytest.approx(2 / 3, abs=0.01)
    assert market == draw_market(users, Decimal("0.29"), seed=1) != draw_market(users, 0.29, seed=2)


@pytest.mark.parametrize("share", [0, 0.51, 0.01, "much"])
def test_a_share_that_draws_nobody_or_too_many_is_refused(share):
    with pytest.raises(InputError, match="share"):
        draw_market(Users.of(range(50)), share, seed=0)
