import numpy as np

from svneo.database.runs import saving
from svneo.model.books import Figures, PricingRecord
from svneo.model.follows import Follows, FollowValues


def save_run(store, outcome):
    """Save an outcome that was made by hand, as if its requesters had no followers."""
    nothing = np.zeros(len(outcome.follow_list), object)
    pricing_record = PricingRecord(Follows.of_lists({}), FollowValues(nothing, 1), [], [])
    return saving.save_run(store, outcome, Figures.of(outcome, nothing != 0), pricing_record, stored_market=False)
