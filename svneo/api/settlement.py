"""`svneo.settle_run`, which turns a run's quote into final amounts. See docs/settlement.md.

Settling has four steps:

1. Read the run, the books and the graph, with `situation.read_situation`.
2. Count the delivered viewers and divide the bill, with `billing.bill`. This can take minutes, so no lock is held.
3. Fix the figures in one transaction, with `settling.fix_figures`. The run is then `settling`. If a related run has
   changed since step 1, nothing is committed, and `decide_on_steady_books` goes back to step 1.
4. Hand the follows over to the users, with `settling.hand_over`. The run is then `settled`.

A preview stops after step 2. A call that finds the figures fixed already goes straight to step 4.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from svneo.api.final_outputs import FinalRecords
from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.outputs import Outputs
from svneo.api.result import Result
from svneo.api.situation import read_claims, read_situation
from svneo.api.warnings import log_warnings
from svneo.campaign import billing, outcomes
from svneo.campaign.allowances import check_campaign_terms
from svneo.campaign.credits import warnings_of_credits
from svneo.campaign.postings import Period, postings_in
from svneo.database.connection.store import Store
from svneo.database.readers.users import check_import_finished
from svneo.database.runs import settling
from svneo.database.runs.entries import with_unserved
from svneo.database.runs.lookup import find_run
from svneo.database.runs.snapshot import Snapshot, decide_on_steady_books
from svneo.database.runs.state import FINAL, OvertakenError, Run
from svneo.model.books import Entry
from svneo.model.choices import DECIMALS
from svneo.model.errors import InputError, explaining_memory
from svneo.model.naming import option
from svneo.model.options import FilePath
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, silent

log = logging.getLogger(__name__)


class _BilledRun(NamedTuple):
    """A run after its bill has been worked out. A preview leaves `run` and `entry` as they were."""

    run: Run
    entry: Entry
    outcome: Outcome
    warnings: Sequence[str] = ()


@explaining_memory
def settle_run(
    graph: Neo4jGraph,
    run: str,
    *,
    dry_run: bool = False,
    report: FilePath | None = None,
    statements: FilePath | None = None,
    decimals: int = DECIMALS,
    lines: FilePath | None = None,
    receipts: FilePath | None = None,
    progress: Progress | None = None,
) -> Result:
    """Bill a run for the viewers that its follows bring now, whoever made the follows, and never above its quote.

    The run becomes `settled`: its figures are final, and its follows now belong to the users. Calling this again gives
    the same result, and finishes after an interruption.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        dry_run: Give a preview, and write nothing to the database.
        report: Write the HTML report to this file.
        statements: Write who pays and is paid to this CSV file, rounded to `decimals`.
        lines: Write a row for each billed follow to this CSV file, as `books` does.
        receipts: Write a row for each viewer that a billed follow delivered to this CSV file.
        progress: Called as `progress(task, done, total)`; `total` may be None.
    """
    progress = progress or silent
    outputs = Outputs(report=report, statements=statements, decimals=decimals, lines=lines, receipts=receipts)
    store = open_store(graph, writing=not dry_run)
    found = find_run(store, run)
    if dry_run and found.state not in FINAL:
        _refuse_final_outputs(outputs)
    store = found.graph_in(store)

    billed = _bill(store, found, progress, dry_run=dry_run)
    if billed.run.state == "settling" and not dry_run:
        settling.hand_over(store, billed.run, billed.entry, progress)

    outcome = with_unserved(store, billed.run, billed.outcome)
    outcome = replace(outcome, state=billed.run.state if dry_run else "settled")
    outputs.write(outcome)
    records = FinalRecords(store, {billed.run.id: billed.run}, postings_in(Period(), [billed.entry]))
    warnings = log_warnings([*billed.warnings, *records.write(outputs)])
    return Result(replace(outcome, warnings=tuple(warnings)))


def _refuse_final_outputs(outputs: Outputs) -> None:
    for keyword, path in (("lines", outputs.lines), ("receipts", outputs.receipts)):
        if path is not None:
            raise InputError(
                f"{keyword.capitalize()} hold final amounts, so a preview has no {keyword}. "
                f"Leave out {option(keyword)}."
            )


def _bill(store: Store, found: Run, progress: Progress, *, dry_run: bool) -> _BilledRun:
    """Work out the run's bill and make the bill final, unless this is a preview or the bill is final already."""

    def decide(snapshot: Snapshot) -> _BilledRun:
        if snapshot.entry.final:
            return _recall_final_bill(snapshot)
        if dry_run:
            return _preview_bill(snapshot, progress)
        if snapshot.run.revision != found.revision:  # The run is no longer what the caller asked to settle.
            raise OvertakenError(snapshot.run, snapshot.run.state)
        return _commit_bill(snapshot, progress)

    try:
        return decide_on_steady_books(store, found, decide)
    except OvertakenError as overtaken:
        if overtaken.state not in FINAL:
            raise
        # Another command has settled the run meanwhile. Deciding again recalls that command's figures.
        return decide_on_steady_books(store, found, decide)


def _recall_final_bill(snapshot: Snapshot) -> _BilledRun:
    if snapshot.run.state == "settled":
        log.info("Run %s is settled already, and these are its final figures.", snapshot.run.id)
    return _BilledRun(
        snapshot.run, snapshot.entry, outcomes.current(snapshot.entry), warnings_of_credits(snapshot.entry)
    )


def _preview_bill(snapshot: Snapshot, progress: Progress) -> _BilledRun:
    check_import_finished(snapshot.store, strict=False)
    situation = read_situation(snapshot, read_claims(snapshot), progress)
    run_bill = _count_viewers(situation, progress)
    preview = outcomes.billed(snapshot.entry, run_bill.count, final=False)
    return _BilledRun(snapshot.run, snapshot.entry, preview)


def _commit_bill(snapshot: Snapshot, progress: Progress) -> _BilledRun:
    entry = snapshot.entry

    # A count cannot be trusted while a run or an import is still adding or removing follows.
    snapshot.refuse_if_any_is_busy(itself_too=True)
    check_import_finished(snapshot.store, strict=True)

    situation = read_situation(snapshot, read_claims(snapshot), progress)
    run_bill = _count_viewers(situation, progress)
    outcome = outcomes.billed(entry, run_bill.count, final=True)

    billing.refuse_if_all_is_foreign(situation, run_bill.count)
    warnings = []
    if entry.stage == "quote":  # The run was never opened, so the campaign's caps and limits have not been checked.
        warnings = check_campaign_terms(entry, snapshot.others)

    run = settling.fix_figures(snapshot, run_bill.count, run_bill.lines, run_bill.receipt, outcome)
    settled_entry = replace(entry, stage="settled", since=run.node["settled"], final=run_bill.count)
    return _BilledRun(run, settled_entry, outcome, warnings)


def _count_viewers(situation: billing.Situation, progress: Progress) -> billing.RunBill:
    """Count what the run's follows deliver, and warn if the count rests on a guess about an older run."""
    run_bill = billing.bill(situation, progress)
    if situation.assumed:
        log.warning("%s", situation.assumed)
    return run_bill
