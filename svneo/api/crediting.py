"""`svneo.credit_run`, which takes back some of what a settled run billed. See docs/credits.md.

Crediting has two steps. One transaction records the credit, unless the run has changed since it was read. After that,
the run's credits are repeated on its links for Browser.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from typing import Any, NamedTuple

import numpy as np

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.warnings import log_warnings
from svneo.campaign.accounts import credit_row
from svneo.campaign.credits import CreditRequest
from svneo.campaign.members import members_named
from svneo.campaign.postings import Posting
from svneo.conditions.keywords import parse_conditions
from svneo.database.connection.store import Store
from svneo.database.engines.export import existing
from svneo.database.readers.conditions import matching, review_bad_viewers
from svneo.database.readers.users import check_import_finished, read_users
from svneo.database.runs import crediting
from svneo.database.runs.entries import read_entries, read_entry, read_lines, read_receipt
from svneo.database.runs.lookup import LATEST, find_run, run_among, run_nodes
from svneo.database.runs.snapshot import refuse_unfinished, retry_if_overtaken
from svneo.database.runs.state import FINAL, OvertakenError, Run
from svneo.model.arrays import Mask
from svneo.model.books import Credit, Entry
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.scope import Scope
from svneo.model.errors import InputError, explaining_memory
from svneo.model.naming import option, subject
from svneo.model.parameters import check_text, members
from svneo.model.progress import Progress, silent
from svneo.model.users import UserId

_LONGEST_REASON = 1000


@explaining_memory
def credit_run(
    graph: Neo4jGraph,
    run: str,
    *,
    reason: str,
    user: UserId | Iterable[UserId] | None = None,
    missing: bool = False,
    bad_viewers: str | Sequence[str] | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Take back all or part of some lines of a settled run. Calling this again takes nothing back a second time.

    The requester is refunded, and the supplier and the operator give up their parts. Give at least one of `user`,
    `missing` and `bad_viewers`. Each further one narrows the choice.

    Args:
        graph: Any graph in the run's database.
        run: The run's id, or `latest`.
        reason: Why the credit is made. The books show this text.
        user: Take back the lines of these suppliers or requesters.
        missing: Take back the lines whose follow does not exist today.
        bad_viewers: Take back the viewers for whom these conditions hold today, such as `banned = true`.
        dry_run: Work out the credit, and write nothing.
        progress: Called as `progress(task, done, total)`; `total` may be None.

    Returns:
        The credit as `books` lists it, with negative amounts. If nothing is taken back, the number of `lines` is 0. The
        `credit_id` is None unless a credit was recorded. `accounts` has each member's `viewers` and `amount`. The other
        keys are `dry_run` and `warnings`.
    """
    check_text("reason", reason, _LONGEST_REASON, example="bought followers")
    typed_users = members("user", user)
    conditions = parse_conditions("bad_viewers", bad_viewers)
    if not (typed_users or missing or conditions):
        choices = f"{option('user')}, {option('missing', True)} or {option('bad_viewers')}"
        raise InputError(f"Say what to take back, with {choices}.")

    store = open_store(graph, writing=not dry_run)
    found = find_run(store, run, whole=run == LATEST)
    call = _Crediting(
        store=found.graph_in(store),
        found=found,
        reason=reason,
        typed_users=typed_users,
        only_missing=missing,
        conditions=conditions,
        dry_run=dry_run,
        progress=progress or silent,
    )
    entry, credit, warnings = retry_if_overtaken(call.attempt)
    if not dry_run:
        retry_if_overtaken(call.show_on_links)
    return _result(entry, credit, dry_run=dry_run) | {"warnings": log_warnings(warnings)}


def _result(entry: Entry, credit: Credit, *, dry_run: bool) -> dict[str, Any]:
    result = credit_row(entry, credit)
    if dry_run or not result["lines"]:
        result["credit_id"] = None
    result["accounts"] = [
        {"user": part.user, "role": part.role, "viewers": float(part.viewers), "amount": float(part.amount)}
        for part in Posting(entry, credit).parts()
    ]
    return result | {"dry_run": dry_run}


class _Credited(NamedTuple):
    entry: Entry
    """The run before the credit."""
    credit: Credit
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class _Crediting:
    """One call's request for a credit."""

    store: Store
    found: Run
    reason: str
    typed_users: Sequence[UserId]
    only_missing: bool
    conditions: tuple[Condition, ...]
    dry_run: bool
    progress: Progress

    def attempt(self) -> _Credited:
        """Work out the credit from the run as it stands, and record the credit if it has any line."""
        nodes = run_nodes(self.store)
        run = run_among(nodes, self.found.id)
        if run is None or run.state == "deleting":
            raise OvertakenError(self.found, None)
        self._refuse_unless_creditable(run)

        [entry] = read_entries(self.store, [run], nodes).entries
        credited = self._work_out(run, entry)
        if len(credited.credit.positions) and not self.dry_run:
            crediting.record_credits(self.store, run, [*entry.credits, credited.credit])
        return credited

    def show_on_links(self) -> None:
        """Repeat all the run's credits on its links, which also finishes the work of an interrupted call."""
        run = run_among(run_nodes(self.store), self.found.id)
        if run is not None and "credits" in run.texts and run.state != "deleting":
            crediting.show_credits(self.store, run, read_entry(self.store, run))

    def _refuse_unless_creditable(self, run: Run) -> None:
        if run.state not in FINAL:
            raise InputError(
                f"Run {run.id} is not settled, so it has billed nothing that could be taken back. To take follows out "
                "of the run, use `svneo runs cancel`."
            )
        refuse_unfinished([run.node], ["settling"])
        if self.conditions and "receipt" not in run.texts:
            raise InputError(
                f"An earlier release settled run {run.id}, so the run has no receipt in which {subject('bad_viewers')} "
                f"could look. Take back whole lines with {option('user')} or {option('missing', True)}."
            )

    def _work_out(self, run: Run, entry: Entry) -> _Credited:
        billed = read_lines(self.store, run)
        if billed is None:
            raise InputError(
                f"Run {run.id} was settled in format 2, which kept no amount for each follow. So no line of the run "
                "can be taken back."
            )
        if self.only_missing or self.conditions:  # A user or a follow that an import has yet to add is not gone.
            check_import_finished(self.store, strict=not self.dry_run)
        request = CreditRequest(entry, billed, self._chosen_lines(entry), self.reason, made=datetime.now(timezone.utc))
        receipt = read_receipt(self.store, run, entry) if self.conditions else None
        if receipt is None:
            return _Credited(entry, request.of_whole_lines(), warnings=[])

        self.progress("Checking the viewers", 0, None)
        on_bad_viewers = replace(self.store, scope=Scope(where_user=self.conditions))
        warnings = review_bad_viewers(on_bad_viewers)
        is_bad = matching(on_bad_viewers, receipt.viewers.tolist())
        return _Credited(entry, request.of_bad_viewers(receipt, is_bad), warnings)

    def _chosen_lines(self, entry: Entry) -> Mask:
        chosen = entry.held
        if self.typed_users:
            chosen &= entry.follows.involving(members_named(entry, self.typed_users))
        if self.only_missing:
            chosen[chosen] = ~self._exist_today(entry, chosen)
        return chosen

    def _exist_today(self, entry: Entry, lines: Mask) -> Mask:
        """Return whether the follow of each of these lines exists, and passes the run's conditions."""
        self.progress("Checking the follows", 0, None)
        users = read_users(self.store)
        pairs = entry.follows.only(lines).located(users)
        exist = np.zeros(pairs.size, np.bool_)
        exist[pairs.are_in_graph] = existing(self.store, users, pairs.only(pairs.are_in_graph))
        return exist
