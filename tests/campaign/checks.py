"""What must hold after every step of a history: the five guarantees of docs/books.md, and the rules of credits."""

import re
from collections import Counter, defaultdict
from decimal import Decimal

import pytest

from tests.campaign.plain_rule import within

ROUNDING = 1e-9


def without_names(row):
    return {column: cell for column, cell in row.items() if column not in ("supplier", "requester")}


def a_final_amount_never_changes(history):
    bills = {line_id: without_names(row) for line_id, row in history.rows.items() if float(row["viewers"]) >= 0}
    assert bills == {line_id: line.row for line_id, line in history.lines.items()}
    settled = {row["run_id"]: row["revenue"] for row in history.books["runs"] if row["final"]}
    assert settled == {run.id: float(run.final.revenue) for run in history.settled}


def the_books_add_up(history):
    books = history.books
    for role, column in ("requester", "charge"), ("supplier", "payout"):
        by_name = Counter()
        for row in history.rows.values():
            by_name[row[role]] += float(row[column])
        for account in (account for account in books["accounts"] if account["role"] == role):
            assert abs(account["amount"] - by_name.pop(account["user"], 0)) < ROUNDING
        assert not by_name
    assert books["revenue"] == pytest.approx(
        sum(float(row["charge"]) - float(row["payout"]) for row in history.rows.values())
    )


def a_follow_is_billed_at_most_once(history):
    assert max(Counter(line.pair for line in history.lines.values()).values(), default=1) == 1
    assert all(run.sold <= run.planned for run in history.settled), "a cancelled follow was billed"


def no_cap_or_limit_is_passed(history, own_terms):
    """A credit frees no part of a cap, so only the bills count."""
    for user, cap in own_terms["max_spend"].items():
        lines = [line for line in history.lines.values() if line.pair[1] == user and user in line.run.own_terms]
        assert sum(Decimal(line.row["charge"]) for line in lines) <= cap + Decimal(ROUNDING)
    for side, term in enumerate(("max_follows", "max_new_followers")):
        for user, most in own_terms[term].items():
            assert (
                sum(line.pair[side] == user and user in line.run.own_terms for line in history.lines.values()) <= most
            )


def each_user_has_one_account(history, account_ids):
    """`account_ids` has the ids that earlier steps showed, and gets the new ones."""
    names = defaultdict(set)
    for line_id, line in history.lines.items():
        for user, role in zip(line.pair, ("supplier", "requester"), strict=True):
            names[user].add(history.rows[line_id][role])
    id_by_name = {account["user"]: account["account_id"] for account in history.books["accounts"]}
    for user, [name] in names.items():
        assert name == history.keys[user] if user in history.keys else name not in history.numbers
        assert account_ids.setdefault(user, id_by_name[name]) == id_by_name[name]
    assert len({account_ids[user] for user in names}) == len(names)


def no_line_is_credited_beyond_its_amount(history):
    left = Counter()
    for line_id, row in history.rows.items():
        left[re.sub(r"-c\d+$", "", line_id)] += float(row["viewers"])
    assert left.keys() == history.lines.keys()
    for line_id, line in history.lines.items():
        assert left[line_id] > -ROUNDING
        assert abs(left[line_id] - line.kept) < ROUNDING


def a_receipt_never_changes(history):
    """Only a name can change: if the viewer is in the market and has a new name, or if the name was erased."""
    for line_id, line in history.lines.items():
        rows = history.receipt_rows[line_id]
        assert [float(row["share"]) for row in rows] == line.shares
        for place, row in enumerate(rows):
            if row["viewer"] != line.viewers[place]:
                assert row["viewer"].startswith("erased-") or line.viewers[place].split()[0] in history.market_keys
                line.viewers[place] = row["viewer"]


def no_viewer_is_billed_twice(history, run, seen):
    """There must be enough different viewers for the two bills of a requester."""
    edges, keys, tau = history.edges(), history.keys, history.tau
    unchanged = {pair for pair in run.priced_on & edges if keys[pair[0]] == run.keys_at_pricing[pair[0]]}
    for later in (*history.runs, *history.archived):
        if later.priced > run.priced and (later.opened or 0) > run.opened:
            unchanged -= later.held  # Such a follow had ended by the time that the later run was priced.

    def brought(some, requester):
        followers = {supplier for supplier, each in some.sold & edges if each == requester}
        return {(user, keys[user]) for user in within(edges, followers, tau - 1, avoiding=requester)}

    for requester in {requester for _, requester in run.sold}:
        had = {(user, keys[user]) for user in within(unchanged, [requester], tau)}
        mine = run.brought[requester] = brought(run, requester) - had
        assert run.billed[requester] <= len(mine)
        for other in (other for other in history.settled if other is not run and requester in other.brought):
            theirs, first = other.brought[requester], min(run, other, key=lambda each: each.opened)
            contested = mine & theirs & brought(first, requester)
            assert run.billed[requester] + other.billed[requester] <= len(mine) + len(theirs) - len(contested)
            seen["viewers contested"] += bool(contested)
