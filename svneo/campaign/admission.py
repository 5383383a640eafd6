"""Whether a run may be offered or applied: the graph must give its gains, and its members must still agree to it."""

import math
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from svneo.campaign.allowances import Allowances, in_campaign
from svneo.campaign.billing import Situation
from svneo.campaign.outcomes import quoted
from svneo.campaign.ownership import held_pairs
from svneo.model.books import PLANNED, Entry
from svneo.model.conditions.condition import Condition
from svneo.model.errors import InputError
from svneo.model.follows import NO_PAIRS, Pairs
from svneo.model.market import Market
from svneo.model.naming import flag, option, subject, worded
from svneo.model.parameters import Number, decimal
from svneo.model.progress import Progress, silent, start_task
from svneo.model.text import counted, first_of
from svneo.model.users import UserId, in_id_order, name_users
from svneo.pricing.common.delivery import Delivery
from svneo.pricing.common.guard import breaches
from svneo.reporting.amounts import money, percent_above

_MOST_NAMED = 3


def tolerance_of(given: Number) -> Decimal:
    if not 0 <= (share := decimal("tolerance", given)) <= 1:
        raise InputError(f"{subject('tolerance')} is a share from 0 to 1, such as 0.05 for 5%, not {given}.")
    return share


def quoted_market(run: Entry) -> Market:
    """The valuations that the run was priced on."""
    plan = run.plan
    return Market({sale.user: sale.bid for sale in plan.requesters}, {hire.user: hire.ask for hire in plan.suppliers})


def is_same_market(run: Entry, stored: Market) -> bool:
    """For a run that did not record whether it was priced on the stored market: it was if half its members match."""
    priced = quoted_market(run)
    same = len(priced.bids.items() & stored.bids.items()) + len(priced.asks.items() & stored.asks.items())
    return 2 * same >= len(priced)


@dataclass(frozen=True)
class Today:
    """What the members agree to now."""

    market: Market | None
    """None if the run was not priced on the stored market."""
    blocks: Sequence[tuple[UserId, UserId]]
    failures: Mapping[UserId, Sequence[Condition]]
    """The conditions that fail for those of the members who have gone, but still have a node."""


def admit(situation: Situation, today: Today, tolerance: Decimal, progress: Progress = silent) -> list[str]:
    """Raise an `InputError` if the run should not go ahead. Otherwise return any warnings."""
    run, gone = situation.claims.run, situation.claims.gone
    if gone and not tolerance:
        raise InputError(_describe_gone(run, gone, today.failures))
    if broken := list(breaches(quoted(run, run.names), _agreed(situation, today))):
        raise InputError(
            f"The market has changed, and run {run.id} no longer fits the market: "
            f"{first_of([each.text for each in broken], _MOST_NAMED)}. "
            f"{_cancelling(run, [each.member for each in broken])}, price again, "
            f"or go ahead anyway with {option('force', True)}."
        )
    warnings = list(_shortfall(situation, tolerance, progress))
    if today.market is None:
        warnings.append(
            f"Run {run.id} was not priced on the stored market, so its valuations and terms cannot be checked again."
        )
    if gone:
        warnings.append(f"Users who are not in the graph, or fail the conditions, get no follows: {name_users(gone)}.")
    return warnings


def _agreed(situation: Situation, today: Today) -> Market:
    """Those who have gone get no follows, so they are taken to agree."""
    run = situation.claims.run
    market = quoted_market(run)
    if today.market is not None:
        gone = market.without({*market.bids, *market.asks} - {*situation.claims.gone})
        market = replace(today.market, bids={**today.market.bids, **gone.bids}, asks={**today.market.asks, **gone.asks})
        market, _ = Allowances.of(in_campaign(situation.claims.others, run.campaign)).lowered(market)
    return market.with_blocks(today.blocks)


def _shortfall(situation: Situation, tolerance: Decimal, progress: Progress) -> Iterator[str]:
    claims, graph, run = situation.claims, situation.graph, situation.claims.run
    # The follows that an open run has brought about so far are no loss to it, and nor are those of a later run.
    made = NO_PAIRS
    if run.stage == "open":
        made = Pairs.joined([claims.pairs.only(situation.billable), held_pairs(claims.later, graph.users)])
    source = graph.source(graph.changed(graph.where(made), claims.reserved_earlier))
    wanted = claims.own & claims.pairs.are_possible
    advance = start_task(progress, "Checking the promised gains", int(wanted.sum()))
    values = Delivery.on(source, claims.pairs.only(wanted), run.quote.parameters.tau).shapley_values(advance)
    promised, gains = run.quoted.viewers, values.gains(run.follows.only(wanted))
    losses = np.maximum(promised - gains, 0)
    if not (lost := int(losses.sum())):
        return
    share, losers = Fraction(lost, int(promised.sum())), np.count_nonzero(losses)
    examples = "; ".join(
        f"user {run.follows.requesters[at]!r} would gain {gains[at]:,}, not {promised[at]:,}"
        for at in np.argsort(-losses, kind="stable")[: min(_MOST_NAMED, losers)]
    )
    loss = (
        f"The graph no longer gives {losers:,} of the {counted(len(promised), 'requester')} the gain that run {run.id} "
        f"promises. They lose {lost:,} of the {counted(int(promised.sum()), 'viewer')} ({percent_above(share)}), "
        f"worth {money(lost * (run.quote.price or Fraction()))}: {examples}."
    )
    if share > Fraction(tolerance):
        enough = math.ceil(share * 10_000) / 10_000
        raise InputError(
            f"{loss}{''.join(_causes(situation))} Price again, or accept that with {option('tolerance', str(enough))}."
        )
    yield f"{loss} That is within the tolerance, and settling bills only what is delivered."


def _causes(situation: Situation) -> Iterator[str]:
    claims, run = situation.claims, situation.claims.run
    for other, theirs in claims.owners.items():
        yield f" Run {other} holds {int(theirs.sum()):,} of the same follows."
    if newer := [other.id for other in claims.earlier if other.id not in claims.owners and other.stage == "open"]:
        yield f" The follows that run {newer[-1]} reserves count as present."
    made = int((situation.present & claims.own & (situation.fates == PLANNED)).sum())
    if made and run.stage == "quote" and run.knows_existing:
        yield f" Others have made {made:,} of its follows since, which count as lost here; settling bills them."


def _cancelling(run: Entry, users: Sequence[UserId]) -> str:
    some = list(dict.fromkeys(users))[:_MOST_NAMED]
    flags = " ".join(f"{flag('user')} {shlex.quote(str(user))}" for user in some)
    command = worded(f"svneo runs cancel {run.id} {flags}", f"cancel_run(graph, {run.id!r}, user={some!r})")
    return f"Take those users out with `{command}`{' and so on' * (len(set(users)) > _MOST_NAMED)}"


def _describe_gone(run: Entry, gone: Sequence[UserId], failing: Mapping[UserId, Sequence[Condition]]) -> str:
    never_there = set(run.quote.unknown_users)
    if failing:
        failed, users = (
            dict.fromkeys(repr(each.text) for some in failing.values() for each in some),
            in_id_order(failing),
        )
        problem = f"no longer pass {' or '.join(failed)}: {name_users(users)}. {_cancelling(run, gone)}, price again"
    elif deleted := [user for user in gone if user not in never_there]:
        problem = f"have left the graph: {name_users(deleted)}. {_cancelling(run, gone)}, price again"
    else:
        adding = worded("svneo market import --add-users", "import_market(add_users=True)")
        problem = f"were never in the graph: {name_users(gone)}. Add them with `{adding}`"
    return f"Run {run.id} hires or charges users who {problem}, or go ahead without them with {option('tolerance')}."
