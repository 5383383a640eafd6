from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from svneo.campaign.division import divide
from svneo.model.follows import FollowValues

follows = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 10**6)), min_size=1, max_size=5)


@given(st.lists(st.tuples(follows, st.integers(0, 10**6)), min_size=1, max_size=8))
def test_each_bill_is_divided_whole_and_to_a_billionth_of_a_viewer(requesters):
    to = np.repeat(np.arange(len(requesters)), [len(own) for own, _ in requesters])
    today, quoted = (np.array([pair[side] for own, _ in requesters for pair in own], object) for side in (0, 1))
    billed = [min(promised, sum(worth for worth, _ in own)) for own, promised in requesters]
    found = divide(FollowValues(today, 1), FollowValues(quoted, 3), to, np.array(billed))
    assert found.unit <= 3 * 10**9
    for at, ((own, _), whole) in enumerate(zip(requesters, billed, strict=True)):
        shares = [Fraction(each, found.unit) for each in found.numerators[to == at]]
        first = [min(worth, Fraction(quote, 3)) for worth, quote in own]
        first = first if sum(first) <= whole else [0] * len(own)
        rest = [worth - part for (worth, _), part in zip(own, first, strict=True)]
        assert sum(shares) == whole
        for share, part, left in zip(shares, first, rest, strict=True):
            assert share >= part
            assert abs(share - part - Fraction((whole - sum(first)) * left, sum(rest) or 1)) < Fraction(5, 10**9)
