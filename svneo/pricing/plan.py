"""Chooses the method that suits a market, and runs it."""

import numpy as np

from svneo.graph.source import Source
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, silent
from svneo.model.revisions import keeping
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.optimal.solve import decide

SMALL_TEAM, LARGEST_TEAM, LARGEST_TABLE = 40, 1000, 5_000_000
"""Choosing the team supplier by supplier earns more than planning for the whole market, but needs a table of hires by
requesters. It is done for any small team, and for a larger one while the budget binds and the table is small."""

MOST_PAIRS = 200
"""Up to so many pairs of a supplier and a requester, a market under terms is solved exactly."""


def find_plan(
    source: Source, ladder: Ladder, progress: Progress = silent, *, curves: bool = False
) -> tuple[Outcome, Audience | None]:
    """The best plan that can be found, and what was learnt of the graph if it was searched."""
    parameters, bids = ladder.parameters, ladder.at_bids() if ladder.market.has_terms else None
    if bids is None:
        outcome, audience = decide(source, ladder, Deadline(parameters.time_limit), progress, curves=curves)
        return _without_self_follows(outcome), audience
    suppliers, requesters = len(ladder.suppliers), bids[-1].participants if bids else 0
    is_small = suppliers * requesters <= MOST_PAIRS
    if is_small or _is_a_team(min(parameters.most_hires, suppliers), suppliers, requesters):
        from svneo.pricing.terms.solve import solve_with_terms  # noqa: PLC0415

        return solve_with_terms(source, ladder, progress, exactly=is_small)
    from svneo.pricing.terms.market.solve import solve_whole_market  # noqa: PLC0415

    return solve_whole_market(source, ladder, progress)


def _is_a_team(hires: int, suppliers: int, requesters: int) -> bool:
    return hires <= SMALL_TEAM or (hires <= min(LARGEST_TEAM, suppliers - 1) and hires * requesters <= LARGEST_TABLE)


def _without_self_follows(outcome: Outcome) -> Outcome:
    """A supplier's reach sees that supplier already, so leaving such a follow out changes no figure."""
    hired = {hire.user: at for at, hire in enumerate(outcome.suppliers)}
    both = {at: hired[sale.user] for at, sale in enumerate(outcome.requesters) if sale.user in hired}
    if not both:
        return outcome
    kept = np.ones((len(outcome.requesters), len(hired)), np.bool_)
    kept[list(both), list(both.values())] = False
    return keeping(outcome, kept.ravel(), staying=outcome.parameters.hire)
