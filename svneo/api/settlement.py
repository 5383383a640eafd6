"""`svneo.settle_run`."""

import logging
from dataclasses import replace

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.outputs import Outputs
from svneo.api.result import Result
from svneo.api.situation import read_claims, read_situation
from svneo.campaign import billing, outcomes
from svneo.campaign.allowances import refuse_unless_it_fits
from svneo.database.connection.store import Store
from svneo.database.readers.users import check_whole
from svneo.database.runs import settling
from svneo.database.runs.entries import read_lines, with_unserved
from svneo.database.runs.lookup import find_run
from svneo.database.runs.snapshot import Snapshot, deciding
from svneo.database.runs.state import FINAL, OvertakenError, Run
from svneo.model.books import Entry
from svneo.model.choices import DECIMALS
from svneo.model.errors import InputError, explaining_memory
from svneo.model.naming import option
from svneo.model.options import FilePath
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, silent

log = logging.getLogger(__name__)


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
    progress: Progress | None = None,
) -> Result:
    """Bill a run for the viewers that its follows bring now, whoever made them, and never for more than it quoted.

    The run becomes `settled`: its figures are final, and its follows now belong to the users. Calling this again gives
    the same result, and finishes after an interruption.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        dry_run: Give a preview, and write nothing to the database.
        report: Write the HTML report to this file.
        statements: Write who pays and is paid to this CSV file, rounded to `decimals`.
        lines: Write a row for each billed follow to this CSV file, as `books` does.
        progress: Called as `progress(task, done, total)`; `total` may be None.
    """
    outputs, store = Outputs(report, statements, decimals, lines=lines), open_store(graph, writing=not dry_run)
    found, progress = find_run(store, run), progress or silent
    if dry_run and lines is not None and found.state not in FINAL:
        raise InputError(f"Lines hold final amounts, so a preview has no lines. Leave out {option('lines')}.")
    store = found.graph_in(store)
    settled, entry, outcome = _decide(store, found, dry_run, progress)
    if settled.state == "settling" and not dry_run:
        settling.hand_over(store, settled, entry, progress)
    outcome = replace(with_unserved(store, settled, outcome), state=settled.state if dry_run else "settled")
    outputs.write(outcome)
    outputs.write_lines((entry, read_lines(store, each)) for each in [settled])
    return Result(outcome)


def _decide(store: Store, found: Run, dry_run: bool, progress: Progress) -> tuple[Run, Entry, Outcome]:
    def decide(snapshot: Snapshot) -> tuple[Run, Entry, Outcome]:
        run, entry = snapshot.run, snapshot.entry
        if entry.final:
            if run.state == "settled":
                log.info("Run %s is settled already, and these are its final figures.", run.id)
            return run, entry, outcomes.current(entry)
        if run.revision != found.revision and not dry_run:
            raise OvertakenError(run, run.state)
        return _count(snapshot, dry_run, progress)

    try:
        return deciding(store, found, decide)
    except OvertakenError as overtaken:
        if overtaken.state not in FINAL:
            raise
        return deciding(store, found, decide)


def _count(snapshot: Snapshot, dry_run: bool, progress: Progress) -> tuple[Run, Entry, Outcome]:
    if not dry_run:
        snapshot.refuse_if_any_is_busy(itself_too=True)
    check_whole(snapshot.store, strict=not dry_run)
    situation, entry = read_situation(snapshot, read_claims(snapshot), progress), snapshot.entry
    tally = billing.bill(situation, progress)
    if situation.assumed:
        log.warning("%s", situation.assumed)
    outcome = outcomes.billed(entry, tally.count, final=not dry_run)
    if dry_run:
        return snapshot.run, entry, outcome
    billing.refuse_if_all_is_foreign(situation, tally.count)
    if entry.stage == "quote":
        refuse_unless_it_fits(entry, snapshot.others)
    run = settling.commit(snapshot, tally.count, tally.lines, tally.audiences, outcome)
    return run, replace(entry, stage="settled", since=run.node["settled"], final=tally.count), outcome
