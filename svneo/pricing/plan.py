"""Chooses the method that suits a market, and runs it."""

import numpy as np

from svneo.graph.source import Source
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, silent
from svneo.model.revisions import keeping
from svneo.pricing.audience import Audience
from svneo.pricing.deadline import Deadline
from svneo.pricing.ladder import Ladder
from svneo.pricing.solve import decide

LARGEST_TEAM = 40
"""Up to so many hires, the choice of the team matters most. Beyond, it is who follows whom."""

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
    is_small = not bids or len(ladder.suppliers) * bids[-1].participants <= MOST_PAIRS
    if is_small or min(parameters.most_hires, len(ladder.suppliers)) <= LARGEST_TEAM:
        from svneo.pricing.terms.solve import solve_with_terms  # noqa: PLC0415

        return solve_with_terms(source, ladder, progress, exactly=is_small)
    from svneo.pricing.whole.solve import solve_whole_market  # noqa: PLC0415

    return solve_whole_market(source, ladder, progress)


def _without_self_follows(outcome: Outcome) -> Outcome:
    """A supplier's reach sees that supplier already, so leaving such a follow out changes no figure."""
    hired = {hire.user: at for at, hire in enumerate(outcome.suppliers)}
    both = {at: hired[sale.user] for at, sale in enumerate(outcome.requesters) if sale.user in hired}
    if not both:
        return outcome
    kept = np.ones((len(outcome.requesters), len(hired)), np.bool_)
    kept[list(both), list(both.values())] = False
    return keeping(outcome, kept.ravel(), staying=outcome.parameters.hire)
