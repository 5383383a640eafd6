"""Chooses the method that suits a market, and runs it."""

from dataclasses import dataclass

import numpy as np

from svneo.graph.source import Source
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, silent
from svneo.model.revisions import keeping
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.optimal.solve import solve_without_terms


@dataclass(frozen=True)
class MethodThresholds:
    """The sizes at which a market under terms passes from one planner to the next.

    The team planner earns more than the market planner, but needs a table with a cell for each hire and requester.
    """

    most_exact_pairs: int = 200
    """A market with at most this many pairs of a supplier and a requester is solved exactly, which is the slowest."""
    small_team: int = 40
    """Up to this many hires, the team planner is used however large its table is."""
    largest_team: int = 1000
    """Up to this many hires, the team planner is used if the budget leaves a supplier out and the table is small."""
    largest_table: int = 5_000_000
    """The most cells of a table that counts as small. A larger table costs the team planner more time and memory."""


THRESHOLDS = MethodThresholds()


def find_plan(
    source: Source, ladder: Ladder, progress: Progress = silent, *, curves: bool = False
) -> tuple[Outcome, Audience | None]:
    """Return the best plan that can be found, and what was learnt of the graph if the graph was searched."""
    if ladder.market.has_terms:
        return _plan_under_terms(source, ladder, progress)
    deadline = Deadline(ladder.parameters.time_limit)
    outcome, audience = solve_without_terms(source, ladder, deadline, progress, curves=curves)
    return _without_self_follows(outcome), audience


def _plan_under_terms(source: Source, ladder: Ladder, progress: Progress) -> tuple[Outcome, Audience | None]:
    """Run the exact planner, the team planner or the market planner. A run without terms imports none of them."""
    levels = ladder.at_bids()
    requesters = levels[-1].participants if levels else 0
    suppliers = len(ladder.suppliers)
    is_small = suppliers * requesters <= THRESHOLDS.most_exact_pairs
    if is_small or _suits_team_planner(budget=ladder.parameters.most_hires, suppliers=suppliers, requesters=requesters):
        from svneo.pricing.terms.solve import solve_with_terms  # noqa: PLC0415

        return solve_with_terms(source, ladder, progress, exactly=is_small)
    from svneo.pricing.terms.market.solve import solve_whole_market  # noqa: PLC0415

    return solve_whole_market(source, ladder, progress)


def _suits_team_planner(*, budget: int, suppliers: int, requesters: int) -> bool:
    hires = min(budget, suppliers)
    if hires <= THRESHOLDS.small_team:
        return True
    budget_binds = hires < suppliers
    return budget_binds and hires <= THRESHOLDS.largest_team and hires * requesters <= THRESHOLDS.largest_table


def _without_self_follows(outcome: Outcome) -> Outcome:
    """Leave out the follow that a user who is both hired and served would make to itself.

    A supplier's reach sees that supplier already, so leaving the follow out changes no figure.
    """
    column_of = {hire.user: column for column, hire in enumerate(outcome.suppliers)}
    rows = [row for row, sale in enumerate(outcome.requesters) if sale.user in column_of]
    if not rows:
        return outcome
    columns = [column_of[outcome.requesters[row].user] for row in rows]
    is_kept = np.ones((len(outcome.requesters), len(outcome.suppliers)), np.bool_)
    is_kept[rows, columns] = False
    return keeping(outcome, is_kept.ravel(), staying=outcome.parameters.hire)
