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
from svneo.database.runs.state import FINAL, HOLDING, OvertakenError, Run
from svneo.database.runs.surroundings import Surroundings
from svneo.graph.viewers import visibilities
from svneo.model.arrays import Mask
from svneo.model.choices import DECIMALS
from svneo.model.errors import InputError, explaining_memory
from svneo.model.options import FilePath
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, silent, start_task
from svneo.model.settlement import Bill, Settlement, Share
from svneo.model.users import in_id_order
from svneo.pricing.delivery import Follows, deliver, single_gains

log = logging.getLogger(__name__)

_UNRECORDED = "This run did not record which of its planned follows existed when it was priced."
_BY_MARKS = f"{_UNRECORDED} Those without its mark are taken to have existed, and are not billed."
_BY_VISIBILITY = (
    f"{_UNRECORDED} One without its mark is taken to have existed, and is not billed, if its requester would otherwise "
    "have lost at least as many viewers since as it brings. A graph that has grown can hide one, and then it is billed."
)


@explaining_memory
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
    outputs, store = Outputs(report, statements, decimals), open_store(graph, writing=not dry_run)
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
    around, recorded = Surroundings.of(store, quote, progress), records.read_existing(store, run)
    planned, joined = around.planned(), around.joined()
    existing, assumed = (around.table(recorded), None) if recorded is not None else _guess_existing(store, run, around)
    new, promised = planned & joined & ~existing, np.array([sale.gain for sale in quote.requesters], np.int64)
    advance = start_task(progress, "Counting what was delivered", int(new.any(axis=1).sum()))
    follows = Follows(around.suppliers, around.requesters, new)
    gains, shares = deliver(around.source(without=new), follows, quote.parameters.tau, promised, advance)

    served = np.array([sale.user for sale in quote.requesters], object)
    settlement = Settlement(
        {sale.user: Bill(sale.gain, gain) for sale, gain in zip(quote.requesters, gains.tolist(), strict=True)},
        {
            hire.user: Share(hire.contribution, share, tuple(in_id_order(served[missing])))
            for hire, share, missing in zip(quote.suppliers, shares, (planned & ~joined).T, strict=True)
        },
        assumed,
    )
    _warn_of_other_claims(store, run, around, new)
    return settlement


def _guess_existing(store: Store, run: Run, around: Surroundings) -> tuple[Mask, str]:
    """The planned follows that a run of the first release was probably priced on, and how they were told."""
    quote, tau = around.quote, around.quote.parameters.tau
    unmarked = around.table(records.existing_follows(store, run.id, quote))
    # That release kept no count of marks, and applied a run only while each gain was still exactly the quoted one.
    if run.state in HOLDING and run.marks is None:
        log.warning("%s", _BY_MARKS)
        return unmarked, _BY_MARKS
    log.warning("%s", _BY_VISIBILITY)
    existing, before = np.zeros_like(unmarked), np.array([sale.visibility_before for sale in quote.requesters])
    rows = np.flatnonzero(unmarked.any(axis=1))
    while len(rows):  # Give each requester back the largest follow that its loss allows, and look again.
        baseline, roots = around.source(without=around.planned() & ~existing), around.requesters[rows]
        lost = before[rows] - visibilities(baseline, roots, baseline.tally(roots, tau))
        gains = single_gains(baseline, Follows(around.suppliers, roots, unmarked[rows] & (lost > 0)[:, None]), tau)
        gains[gains > lost[:, None]] = 0
        rows, columns = rows[gains.any(axis=1)], gains[gains.any(axis=1)].argmax(axis=1)
        existing[rows, columns] = True
    return existing, _BY_VISIBILITY


def _warn_of_other_claims(store: Store, run: Run, around: Surroundings, billed: Mask) -> None:
    """Two runs that were priced before a follow existed can both have planned it."""
    hired, served = ({each.user for each in side} for side in (around.quote.suppliers, around.quote.requesters))
    for other in (each for each in records.neighbours(store, run) if each.state in (*FINAL, *HOLDING)):
        with suppress(InputError, OvertakenError):  # That run may be damaged, or gone by now.
            theirs = records.read_outcome(store, other)
            if hired.isdisjoint(hire.user for hire in theirs.suppliers):
                continue
            pairs = {(one, each) for one, some in theirs.follows() if one in hired for each in some if each in served}
            pairs -= records.read_existing(store, other) or set()
            message = "Run %s is applied, and holds %s of the same follows. Settling this one takes them from it."
            if final := records.read_settlement(store, other, theirs):
                pairs -= {(one, each) for one, share in final.shares.items() for each in share.missing}
                message = "Run %s was settled on %s of the same follows: they are billed twice."
            if shared := int((around.table(pairs) & billed).sum()):
                log.warning(message, other.id, f"{shared:,}")
