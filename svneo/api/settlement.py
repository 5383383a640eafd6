"""`svneo.settle_run`."""

import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.outputs import Outputs
from svneo.api.result import Result
from svneo.database.connection.store import Store
from svneo.database.readers.users import check_whole
from svneo.database.runs import records, settling
from svneo.database.runs.ledger import Pair
from svneo.database.runs.state import FINAL, HOLDING, OvertakenError, Run
from svneo.database.runs.surroundings import Surroundings
from svneo.graph.source import Source
from svneo.graph.viewers import visibilities
from svneo.model.arrays import Counts
from svneo.model.choices import DECIMALS
from svneo.model.errors import InputError
from svneo.model.options import FilePath
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, silent, start_task
from svneo.model.settlement import Bill, Settlement, Share
from svneo.model.users import ABSENT, in_id_order
from svneo.pricing.delivery import Follows, deliver

log = logging.getLogger(__name__)

_UNRECORDED = "This run did not record which of its planned follows existed when it was priced."
_BY_MARKS = f"{_UNRECORDED} Those without its mark are taken to have existed, and are not billed."
_BY_VISIBILITY = (
    f"{_UNRECORDED} None is taken to have existed, unless a requester has lost as many viewers since as one of its "
    "follows brings. Those it has lost are then not billed."
)


def settle_run(
    graph: Neo4jGraph,
    run: str,
    *,
    dry_run: bool = False,
    report: FilePath | None = None,
    statements: FilePath | None = None,
    decimals: int = DECIMALS,
    progress: Progress | None = None,
) -> Result:
    """Bill a run for the viewers that its follows bring now, whoever made them, and never for more than it quoted.

    The run becomes `settled`: its figures are final, and its follows are no longer svneo's. Calling this again gives
    the same result, and finishes after an interruption.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        dry_run: Give a running tally, and write nothing to the database.
        report: Write the HTML report to this file.
        statements: Write who pays and is paid to this CSV file, rounded to `decimals`.
        progress: Called as `progress(task, done, total)`; `total` may be None.
    """
    outputs, store = Outputs(report, statements, decimals), open_store(graph)
    found = records.find_run(store, run)
    outcome = _settle(found.graph_in(store), found, dry_run, progress or silent)
    outputs.write(outcome)
    return Result(outcome)


def _settle(store: Store, run: Run, dry_run: bool, progress: Progress) -> Outcome:
    quote = records.read_outcome(store, run)
    if (settlement := records.read_settlement(store, run, quote)) is None:
        if run.state in ("applying", "reverting") and not dry_run:
            raise InputError(
                f"Run {run.id} is still {run.state}. Wait for that; or, if it was interrupted, first run "
                f"`svneo runs apply {run.id}` or `svneo runs revert {run.id}`."
            )
        check_whole(store, strict=not dry_run)
        settlement = _count(store, run, quote, progress)
        if dry_run:
            return quote.settled(settlement)
        try:
            run, settlement = settling.commit(store, run, quote, settlement), replace(settlement, final=True)
        except OvertakenError as overtaken:
            if overtaken.state not in FINAL:
                raise
            return _settle(store, records.find_run(store, run.id), dry_run, progress)
    elif run.state == "settled":
        log.info("Run %s is settled already, and these are its final figures.", run.id)
    if run.state == "settling" and not dry_run:
        settling.hand_over(store, run, quote, settlement, progress)
    return replace(quote.settled(settlement), state=run.state if dry_run else "settled")


def _count(store: Store, run: Run, quote: Outcome, progress: Progress) -> Settlement:
    if quote.price is None:
        return Settlement({}, {})
    existing, assumed = records.read_existing(store, run), None
    if existing is None:
        assumed = _BY_MARKS if run.state in HOLDING else _BY_VISIBILITY
        existing = records.existing_follows(store, run.id, quote) if run.state in HOLDING else set()
        log.warning("%s", assumed)
    around = Surroundings.of(store, quote, progress)
    planned, joined = around.planned(), around.joined()
    new = planned & joined & ~around.table(existing)
    baseline, promised = around.source(without=new), np.array([sale.gain for sale in quote.requesters], np.int64)
    lost = _lost_viewers(baseline, around) if assumed is _BY_VISIBILITY else None
    advance = start_task(progress, "Counting what was delivered", int(new.any(axis=1).sum()))
    gains, shares = deliver(
        baseline, Follows(around.suppliers, around.requesters, new), quote.parameters.tau, promised, lost, advance
    )

    served = np.array([sale.user for sale in quote.requesters], object)
    settlement = Settlement(
        {sale.user: Bill(sale.gain, gain) for sale, gain in zip(quote.requesters, gains.tolist(), strict=True)},
        {
            hire.user: Share(hire.contribution, share, tuple(in_id_order(served[missing])))
            for hire, share, missing in zip(quote.suppliers, shares, (planned & ~joined).T, strict=True)
        },
        assumed,
    )
    _warn_of_double_bills(store, run, quote, settlement, existing)
    return settlement


def _lost_viewers(baseline: Source, around: Surroundings) -> Counts:
    there, lost = around.requesters != ABSENT, np.array([sale.visibility_before for sale in around.quote.requesters])
    roots = around.requesters[there]
    lost[there] -= visibilities(baseline, roots, baseline.tally(roots, around.quote.parameters.tau))
    return lost.clip(0)


def _warn_of_double_bills(store: Store, run: Run, quote: Outcome, settlement: Settlement, existing: set[Pair]) -> None:
    """Two runs that were priced before a follow existed can both have planned it."""
    for other in (each for each in settling.neighbours(store, run) if each.state in FINAL):
        with suppress(InputError, OvertakenError):  # That run may be damaged, or gone by now.
            theirs = records.read_outcome(store, other)
            if settlement.shares.keys().isdisjoint(hire.user for hire in theirs.suppliers):
                continue
            paid_for = _present(theirs, records.read_settlement(store, other, theirs))
            paid_for -= records.read_existing(store, other) or set()
            if twice := len((_present(quote, settlement) - existing) & paid_for):
                message = "Run %s was settled on %s of the same follows: they are billed twice."
                log.warning(message, other.id, f"{twice:,}")


def _present(quote: Outcome, settlement: Settlement | None) -> set[Pair]:
    if settlement is None:
        return set()
    return {
        (supplier, requester)
        for supplier, requesters in quote.follows()
        for requester in set(requesters).difference(settlement.shares[supplier].missing)
    }
