"""Whether a saved run may still be applied: the graph must give its gains, and its members must still agree to it."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from svneo.database.connection.store import Store
from svneo.database.readers.conditions import failures
from svneo.database.readers.market import NoMarketError, read_blocks, read_stored_market
from svneo.database.runs.records import read_existing
from svneo.database.runs.state import Run
from svneo.database.runs.surroundings import Surroundings
from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.naming import option, subject, worded
from svneo.model.outcome import Outcome
from svneo.model.parameters import Number, decimal
from svneo.model.progress import Progress, start_task
from svneo.model.users import UserId, in_id_order, name_users
from svneo.pricing.delivery import Follows, deliver
from svneo.pricing.guard import breaches
from svneo.reporting.amounts import counted, money, percent_above

log = logging.getLogger(__name__)

_MOST_NAMED = 3


@dataclass(frozen=True)
class Admission:
    tolerance: Decimal
    block_types: tuple[str, ...]
    """Those that are configured now. They hold beside the run's own."""
    progress: Progress

    @classmethod
    def of(cls, tolerance: Number, store: Store, progress: Progress) -> "Admission":
        if not 0 <= (share := decimal("tolerance", tolerance)) <= 1:
            raise InputError(f"{subject('tolerance')} is a share from 0 to 1, such as 0.05 for 5%, not {tolerance}.")
        return cls(share, store.schema.block_relationships, progress)

    def objection(self, store: Store, run: Run, quote: Outcome) -> str | None:
        """`store` has the run's names. A half-done plan is judged whole, on the graph that reverting it would leave."""
        around = Surroundings.of(store, quote, self.progress, None if run.state == "saved" else run.id)
        if (absent := around.absent) and not self.tolerance:
            return _describe_absent(store, absent, quote)
        if broken := list(breaches(quote, self._market(store, run, quote, absent))):
            more = f"; and {len(broken) - _MOST_NAMED:,} more" if len(broken) > _MOST_NAMED else ""
            return (
                f"The market has changed, and run {run.id} no longer keeps to it: {'; '.join(broken[:_MOST_NAMED])}"
                f"{more}. Price again, or apply it anyway with {option('force', True)}."
            )
        return self._shortfall(store, run, quote, around)

    def _shortfall(self, store: Store, run: Run, quote: Outcome, around: Surroundings) -> str | None:
        promised = np.array([sale.gain for sale in quote.requesters], np.int64)
        advance = start_task(self.progress, "Checking the promised gains", len(promised))
        follows = Follows(around.suppliers, around.requesters, around.planned() & around.possible())
        gains = deliver(around.source(), follows, quote.parameters.tau, promised, advance).gains
        losses = np.maximum(promised - gains, 0)
        share = Fraction(lost := int(losses.sum()), quote.improvement)
        worst = np.argsort(-losses, kind="stable")[: min(_MOST_NAMED, np.count_nonzero(losses))]
        examples = "; ".join(
            f"user {quote.requesters[at].user!r} would gain {gains[at]:,}, not {promised[at]:,}" for at in worst
        )
        loss = (
            f"The graph no longer gives {np.count_nonzero(losses):,} of the {counted(len(promised), 'requester')} the "
            f"gain that run {run.id} promises. They lose {lost:,} of the {counted(quote.improvement, 'viewer')} "
            f"({percent_above(share)}), worth {money(share * quote.charges)}: {examples}."
        )
        if share > Fraction(self.tolerance):
            enough = math.ceil(share * 10_000) / 10_000
            loss += _made_since(store, run, around)
            return f"{loss} Price again, or accept that with {option('tolerance', str(enough))}."
        if lost:
            log.warning("%s That is within the tolerance, and settling bills only what is delivered.", loss)
        if around.absent:
            log.warning(
                "Those who are not in the graph, or fail the conditions, get no follows: %s.", name_users(around.absent)
            )
        return None

    def _market(self, store: Store, run: Run, quote: Outcome, absent: Sequence[UserId]) -> Market:
        """What the run's members agree to now. Those who have gone get no follows, so they are taken to agree."""
        bids = {sale.user: sale.bid for sale in quote.requesters}
        asks = {hire.user: hire.ask for hire in quote.suppliers}
        market = Market(bids, asks)
        if (stored := _own_market(store, run, market)) is None:
            log.warning(
                "Run %s was not priced on the stored market, so its valuations and terms cannot be checked again.",
                run.id,
            )
        else:
            gone = market.without({*bids, *asks} - {*absent})
            market = replace(stored, bids={**stored.bids, **gone.bids}, asks={**stored.asks, **gone.asks})
        types = {*run.schema.block_relationships, *self.block_types} - {*run.schema.relationships}
        schema = replace(run.schema, block_relationships=tuple(sorted(types)))
        return market.with_blocks(read_blocks(replace(store, schema=schema), list(asks)))


def _made_since(store: Store, run: Run, around: Surroundings) -> str:
    if (existing := read_existing(store, run)) is None:
        return ""
    made = int((around.planned() & around.joined() & ~around.table(existing)).sum())
    told = f" Others have made {made:,} of its follows since, which count as lost here; settling bills them."
    return told if made else ""


def _own_market(store: Store, run: Run, priced: Market) -> Market | None:
    """The stored market, if the run was priced on it. Where that was not recorded, it was if half its members match."""
    if run.market == "given":
        return None
    try:
        stored = read_stored_market(store)
    except NoMarketError:
        stored = Market({}, {})
    same = len(priced.bids.items() & stored.bids.items()) + len(priced.asks.items() & stored.asks.items())
    return stored if run.market == "stored" or 2 * same >= len(priced) else None


def _describe_absent(store: Store, absent: Sequence[UserId], quote: Outcome) -> str:
    never_there = set(quote.unknown_users)
    if failing := failures(store, absent):
        failed = dict.fromkeys(repr(each.text) for conditions in failing.values() for each in conditions)
        problem = f"no longer pass {' or '.join(failed)}: {name_users(in_id_order(failing))}. Price again"
    elif deleted := [user for user in absent if user not in never_there]:
        problem = f"have left the graph: {name_users(deleted)}. Price again"
    else:
        adding = worded("svneo market import --add-users", "import_market(add_users=True)")
        problem = f"were never in the graph: {name_users(absent)}. Add them with `{adding}`"
    return (
        f"Run {quote.run_id} hires or charges users who {problem}, or apply it without them with {option('tolerance')}."
    )
