"""Checks that the graph still gives each requester the gain that a run charges it for."""

from collections.abc import Sequence

import numpy as np

from svneo.database.connection.store import Store
from svneo.database.engines.cypher import cypher_source
from svneo.database.readers.conditions import counted_viewers, failures
from svneo.database.readers.users import read_users
from svneo.database.runs.state import Run
from svneo.graph.source import Source
from svneo.graph.viewers import counting
from svneo.model.arrays import Indices
from svneo.model.naming import option, worded
from svneo.model.outcome import Outcome
from svneo.model.progress import Advance, Progress, start_task
from svneo.model.users import UserId, in_id_order, name_some

_LISTS_AT_ONCE = 200


def broken_promise(store: Store, run: Run, outcome: Outcome, progress: Progress) -> str | None:
    """Why the plan would not give the gains that it promises, if it would not. `store` has the run's schema."""
    users = read_users(store)
    hired, served = [hire.user for hire in outcome.suppliers], [sale.user for sale in outcome.requesters]
    suppliers, requesters = users.locate(hired), users.locate(served)
    if absent := [user for user, at in zip(hired + served, [*suppliers, *requesters], strict=True) if at < 0]:
        return _describe_absent(store, absent, outcome)

    if run.state == "saved":
        everyone = cypher_source(store, users)
    else:  # On the graph as reverting the run would leave it, a half-done plan is judged as a whole.
        everyone = cypher_source(store, users, "plan/neighbourhoods", run=run.id)
    everyone.room = 0  # Nobody is asked about twice.
    source = counting(everyone, counted_viewers(store, users))
    advance = start_task(progress, "Checking the promised gains", len(requesters))
    gains = _gains(source, outcome, suppliers, requesters, advance)
    changed = [(sale, gain) for sale, gain in zip(outcome.requesters, gains, strict=True) if gain != sale.gain]
    if not changed:
        return None
    sale, gain = changed[0]
    return (
        f"The graph no longer gives {len(changed):,} of the {len(served):,} requesters the gain that run {run.id} "
        f"promises: {sale.user!r} would gain {gain:,}, not {sale.gain:,}. "
        f"Price again, or apply it anyway with {option('force', True)}."
    )


def _gains(source: Source, outcome: Outcome, suppliers: Indices, requesters: Indices, advance: Advance) -> list[int]:
    tau = outcome.parameters.tau
    reach = source.neighbourhoods(suppliers, tau - 1)
    if outcome.terms is None:
        reached = np.unique(reach.members)
        return list((len(reached) - source.overlaps(requesters, tau, reached, advance)).tolist())
    gains, is_new = [], np.zeros(len(source.users), np.bool_)
    for start in range(0, len(requesters), _LISTS_AT_ONCE):
        before = source.neighbourhoods(requesters[start : start + _LISTS_AT_ONCE], tau, advance)
        for at, sale in enumerate(outcome.requesters[start : start + _LISTS_AT_ONCE]):
            brought = np.unique(reach.take(sale.followers or ()).members)
            is_new[brought], is_new[before[at]] = True, False
            gains.append(int(np.count_nonzero(is_new[brought])))
    return gains


def _describe_absent(store: Store, absent: Sequence[UserId], outcome: Outcome) -> str:
    never_there = set(outcome.unknown_users)
    if failing := failures(store, absent):
        failed = dict.fromkeys(repr(each.text) for conditions in failing.values() for each in conditions)
        problem = f"no longer pass {' or '.join(failed)}: {name_some(in_id_order(failing))}. Price again"
    elif deleted := [user for user in absent if user not in never_there]:
        problem = f"have left the graph: {name_some(deleted)}. Price again"
    else:
        adding = worded("svneo market import --add-users", "import_market(add_users=True)")
        problem = f"were never in the graph: {name_some(absent)}. Add them with `{adding}`"
    force = option("force", True)
    return f"Run {outcome.run_id} hires or charges users who {problem}, or apply it without them with {force}."
