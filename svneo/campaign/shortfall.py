"""Checks, before a run is offered or applied, that today's graph still gives the gains that the run promises."""

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import numpy as np

from svneo.campaign.billing import Situation
from svneo.campaign.ownership import held_pairs
from svneo.graph.source import Source
from svneo.model.arrays import Counts
from svneo.model.books import PLANNED, Entry
from svneo.model.errors import InputError
from svneo.model.follows import NO_PAIRS, Pairs
from svneo.model.naming import option
from svneo.model.progress import Progress, start_task
from svneo.model.text import counted
from svneo.pricing.common.delivery import Delivery
from svneo.reporting.amounts import money, percent_above

_MOST_EXAMPLES = 3
_TOLERANCE_STEPS = 10_000
"""The tolerance that an error message suggests is rounded up to four decimal places."""


def check_shortfall(situation: Situation, tolerance: Decimal, progress: Progress) -> list[str]:
    """Raise an `InputError` if the run has lost a larger share of its promised viewers than `tolerance`.

    Return a warning for a smaller loss. One requester's extra viewers do not make up for another requester's loss.
    """
    run = situation.claims.run
    gains = _gains_today(situation, progress)
    losses = np.maximum(run.quoted.viewers - gains, 0)
    if not losses.any():
        return []

    share_lost = Fraction(int(losses.sum()), int(run.quoted.viewers.sum()))
    description = f"{_describe_loss(run, losses, share_lost)}: {_largest_losses(run, gains, losses)}."
    if share_lost <= Fraction(tolerance):
        return [f"{description} That is within the tolerance, and settling bills only what is delivered."]
    explanation = " ".join([description, *_causes(situation)])
    enough = math.ceil(share_lost * _TOLERANCE_STEPS) / _TOLERANCE_STEPS
    raise InputError(f"{explanation} Price again, or accept that with {option('tolerance', str(enough))}.")


def _gains_today(situation: Situation, progress: Progress) -> Counts:
    """Return what each requester would gain if all the follows that belong to the run were made today."""
    claims = situation.claims
    run = claims.run
    before = _graph_before_the_run(situation)
    to_make = claims.own & claims.pairs.are_in_graph
    advance = start_task(progress, "Checking the promised gains", int(to_make.sum()))
    delivery = Delivery.on(before, claims.pairs.only(to_make), run.quote.parameters.tau)
    return delivery.shapley_values(advance).gains(run.follows.only(to_make))


def _graph_before_the_run(situation: Situation) -> Source:
    """Return today's graph with the follows that earlier runs reserve.

    If the run is open, its own follows and the follows of later runs are removed, because they are no loss to the run.
    """
    claims = situation.claims
    graph = situation.graph
    made_since_opening = NO_PAIRS
    if claims.run.stage == "open":
        of_this_run = claims.pairs.only(situation.billable)
        of_later_runs = held_pairs(claims.later, graph.users)
        made_since_opening = Pairs.joined([of_this_run, of_later_runs])
    return graph.source(graph.changed(removed=graph.mask_of(made_since_opening), added=claims.reserved_earlier))


def _describe_loss(run: Entry, losses: Counts, share_lost: Fraction) -> str:
    promised = run.quoted.viewers
    lost = int(losses.sum())
    worth = lost * (run.quote.price or Fraction())
    return (
        f"The graph no longer gives {np.count_nonzero(losses):,} of the {counted(len(promised), 'requester')} "
        f"the gain that run {run.id} promises. They lose {lost:,} of the {counted(int(promised.sum()), 'viewer')} "
        f"({percent_above(share_lost)}), worth {money(worth)}"
    )


def _largest_losses(run: Entry, gains: Counts, losses: Counts) -> str:
    """Name the few requesters who lose the most viewers."""
    example_count = min(_MOST_EXAMPLES, np.count_nonzero(losses))
    positions = np.argsort(-losses, kind="stable")[:example_count]
    return "; ".join(
        f"user {run.follows.requesters[position]!r} would gain {gains[position]:,}, "
        f"not {run.quoted.viewers[position]:,}"
        for position in positions
    )


def _causes(situation: Situation) -> Iterator[str]:
    """Yield a sentence for each likely cause of the loss."""
    claims = situation.claims
    for owner, claimed in claims.owners.items():
        yield f"Run {owner} holds {int(claimed.sum()):,} of the same follows."

    reserving = [other.id for other in claims.earlier if other.stage == "open" and other.id not in claims.owners]
    if reserving:
        yield f"The follows that run {reserving[-1]} reserves count as present."

    made_by_others = int((situation.present & claims.own & (situation.statuses == PLANNED)).sum())
    if made_by_others and claims.run.stage == "quote" and claims.run.knows_existing:
        yield (
            f"Others have made {made_by_others:,} of its follows since, which count as lost here; settling bills them."
        )
