"""Checks that the graph still gives each requester the gain that a run charges it for."""

from collections.abc import Sequence

import numpy as np

from svneo.database.connection.store import Store
from svneo.database.engines.cypher import cypher_source
from svneo.database.readers.users import read_users
from svneo.database.runs.state import Run
from svneo.model.naming import option, worded
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, start_task
from svneo.model.users import UserId, name_some


def broken_promise(store: Store, run: Run, outcome: Outcome, progress: Progress) -> str | None:
    """Why the plan would not give the gains that it promises, if it would not. `store` has the run's schema."""
    users = read_users(store)
    hired, served = [hire.user for hire in outcome.suppliers], [sale.user for sale in outcome.requesters]
    suppliers, requesters = users.locate(hired), users.locate(served)
    if absent := [user for user, at in zip(hired + served, [*suppliers, *requesters], strict=True) if at < 0]:
        return _describe_absent(absent, outcome)

    if run.state == "saved":
        source = cypher_source(store, users)
    else:  # On the graph as reverting the run would leave it, a half-done plan is judged as a whole.
        source = cypher_source(store, users, "plan/neighbourhoods", run=run.id)
    source.room = 0  # Nobody is asked about twice.
    tau = run.parameters.tau
    reached = np.unique(source.neighbourhoods(suppliers, tau - 1).members)
    advance = start_task(progress, "Checking the promised gains", len(requesters))
    gains = (len(reached) - source.overlaps(requesters, tau, reached, advance)).tolist()
    changed = [(sale, gain) for sale, gain in zip(outcome.requesters, gains, strict=True) if gain != sale.gain]
    if not changed:
        return None
    sale, gain = changed[0]
    return (
        f"The graph no longer gives {len(changed):,} of the {len(served):,} requesters the gain that run {run.id} "
        f"promises: {sale.user!r} would gain {gain:,}, not {sale.gain:,}. "
        f"Price again, or apply it anyway with {option('force', True)}."
    )


def _describe_absent(absent: Sequence[UserId], outcome: Outcome) -> str:
    never_there = set(outcome.unknown_users)
    if deleted := [user for user in absent if user not in never_there]:
        problem = f"have left the graph: {name_some(deleted)}. Price again"
    else:
        adding = worded("svneo market import --add-users", "import_market(add_users=True)")
        problem = f"were never in the graph: {name_some(absent)}. Add them with `{adding}`"
    force = option("force", True)
    return f"Run {outcome.run_id} hires or charges users who {problem}, or apply it without them with {force}."
