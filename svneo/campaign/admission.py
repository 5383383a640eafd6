"""Decides whether a run may be offered or applied.

1. The run's members must still be in the graph, unless the operator gives a tolerance.
2. The members must still agree to the run's price and follows.
3. The graph must still give the promised gains, within the tolerance (`shortfall.py`).
"""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from svneo.campaign.allowances import Allowances, in_campaign
from svneo.campaign.billing import Situation
from svneo.campaign.outcomes import quoted
from svneo.campaign.ownership import Claims
from svneo.campaign.shortfall import check_shortfall
from svneo.model.books import Entry
from svneo.model.conditions.condition import Condition
from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.naming import flag, option, subject, worded
from svneo.model.parameters import Number, decimal
from svneo.model.progress import Progress, silent
from svneo.model.text import first_of
from svneo.model.users import UserId, in_id_order, name_users
from svneo.pricing.common.guard import breaches

_MOST_NAMED = 3
"""A message names at most this many breaches or users."""


@dataclass(frozen=True)
class CurrentAgreements:
    """What a run's members agree to today."""

    market: Market | None
    """The stored market, or None if the run was not priced on the stored market."""
    blocks: Sequence[tuple[UserId, UserId]]
    failures: Mapping[UserId, Sequence[Condition]]
    """The conditions that each member fails, for the members who have gone but still have a node."""


def tolerance_of(given: Number) -> Decimal:
    """Return the `tolerance` option as a share from 0 to 1, or raise an `InputError`."""
    share = decimal("tolerance", given)
    if not 0 <= share <= 1:
        raise InputError(f"{subject('tolerance')} is a share from 0 to 1, such as 0.05 for 5%, not {given}.")
    return share


def is_same_market(run: Entry, stored: Market) -> bool:
    """Guess whether a run that did not record its market was priced on the stored market.

    The answer is yes if at least half of the run's members have the same valuation in the stored market.
    """
    priced = _quoted_market(run)
    same_bids = len(priced.bids.items() & stored.bids.items())
    same_asks = len(priced.asks.items() & stored.asks.items())
    return 2 * (same_bids + same_asks) >= len(priced)


def admit(situation: Situation, today: CurrentAgreements, tolerance: Decimal, progress: Progress = silent) -> list[str]:
    """Raise an `InputError` if the run should not go ahead. Otherwise return any warnings."""
    run = situation.claims.run
    gone = situation.claims.gone
    if gone and not tolerance:
        raise InputError(_describe_gone(run, gone, today.failures))
    _refuse_unless_members_agree(situation.claims, today)
    warnings = check_shortfall(situation, tolerance, progress)
    if today.market is None:
        warnings.append(
            f"Run {run.id} was not priced on the stored market, so its valuations and terms cannot be checked again."
        )
    if gone:
        warnings.append(f"Users who are not in the graph, or fail the conditions, get no follows: {name_users(gone)}.")
    return warnings


def _refuse_unless_members_agree(claims: Claims, today: CurrentAgreements) -> None:
    run = claims.run
    found = list(breaches(quoted(run, run.names), _agreed_market(claims, today)))
    if not found:
        return
    reasons = first_of([breach.text for breach in found], _MOST_NAMED)
    cancel = _advice_to_cancel(run, [breach.member for breach in found])
    raise InputError(
        f"The market has changed, and run {run.id} no longer fits the market: {reasons}. "
        f"{cancel}, price again, or go ahead anyway with {option('force', True)}."
    )


def _agreed_market(claims: Claims, today: CurrentAgreements) -> Market:
    """Return the valuations and terms that the run must respect, less what its campaign has used of each term."""
    as_quoted = _quoted_market(claims.run)
    if today.market is None:
        return as_quoted.with_blocks(today.blocks)

    # Members who have gone get no follows, so they are taken to agree to their quoted valuations.
    remaining_members = {*as_quoted.bids, *as_quoted.asks} - set(claims.gone)
    of_gone_members = as_quoted.without(remaining_members)
    market = replace(
        today.market,
        bids={**today.market.bids, **of_gone_members.bids},
        asks={**today.market.asks, **of_gone_members.asks},
    )
    allowances = Allowances.of(in_campaign(claims.others, claims.run.campaign))
    market, _ = allowances.lowered(market)
    return market.with_blocks(today.blocks)


def _quoted_market(run: Entry) -> Market:
    """Return the valuations that the run's members had when the run was priced."""
    bids = {sale.user: sale.bid for sale in run.plan.requesters}
    asks = {hire.user: hire.ask for hire in run.plan.suppliers}
    return Market(bids, asks)


def _describe_gone(run: Entry, gone: Sequence[UserId], failures: Mapping[UserId, Sequence[Condition]]) -> str:
    """Say why some members are not in the graph, and what the operator can do about it."""
    never_there = set(run.quote.unknown_users)
    deleted = [user for user in gone if user not in never_there]
    if failures:
        failed = dict.fromkeys(repr(condition.text) for conditions in failures.values() for condition in conditions)
        problem = f"no longer pass {' or '.join(failed)}: {name_users(in_id_order(failures))}"
        advice = f"{_advice_to_cancel(run, gone)}, price again"
    elif deleted:
        problem = f"have left the graph: {name_users(deleted)}"
        advice = f"{_advice_to_cancel(run, gone)}, price again"
    else:
        command = worded("svneo market import --add-users", "import_market(add_users=True)")
        problem = f"were never in the graph: {name_users(gone)}"
        advice = f"Add them with `{command}`"
    return (
        f"Run {run.id} hires or charges users who {problem}. "
        f"{advice}, or go ahead without them with {option('tolerance')}."
    )


def _advice_to_cancel(run: Entry, users: Sequence[UserId]) -> str:
    """Return the start of a sentence that shows how to cancel the first few of these users."""
    distinct = list(dict.fromkeys(users))
    named = distinct[:_MOST_NAMED]
    flags = " ".join(f"{flag('user')} {shlex.quote(str(user))}" for user in named)
    command = worded(f"svneo runs cancel {run.id} {flags}", f"cancel_run(graph, {run.id!r}, user={named!r})")
    and_so_on = " and so on" if len(distinct) > len(named) else ""
    return f"Take those users out with `{command}`{and_so_on}"
