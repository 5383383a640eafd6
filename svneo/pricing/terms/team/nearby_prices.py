"""The prices that a search tries next to a team's present price."""

from fractions import Fraction

from svneo.model.arrays import Indices
from svneo.pricing.terms.core.term_arrays import TermArrays


def nearby_prices(terms: TermArrays, price: Fraction, suppliers: Indices, step: float) -> list[Fraction]:
    """Return the prices that are the share `step` above and below `price`, and the prices near them that may be best.

    Those are the neighbouring bids, and the least price at which all the suppliers are willing.
    """
    step_up = terms.near(float(price) * (1 + step))
    step_down = terms.near(float(price) / (1 + step))
    prices = [step_up, step_down]

    one_requester_matters = terms.count < 1 / step**2 or not terms.has_caps
    if one_requester_matters:
        last_at_step_up = terms.participants(step_up) - 1
        last_at_step_down = terms.participants(step_down) - 1
        next_to_join = terms.participants(price)
        requesters = last_at_step_up, last_at_step_down, next_to_join
        prices += [terms.bid(requester) for requester in requesters if requester < terms.count]

    least_for_team = terms.near(terms.threshold(suppliers))
    if least_for_team >= step_down:
        prices.append(least_for_team)
    return list(dict.fromkeys(prices))
