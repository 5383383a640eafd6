"""Reads who took part in runs, and records their accounts. `model/identity.py` has the rules."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from functools import partial
from typing import Any

from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import WITH_ACCOUNTS
from svneo.database.runs import links, texts
from svneo.database.runs.pages import add_text, read_text
from svneo.database.runs.state import FINAL, Run
from svneo.model.identity import Accounts, Membership, identify
from svneo.model.outcome import Outcome
from svneo.model.terms import TERMS
from svneo.model.users import UserId


def read_accounts(store: Store, runs: Sequence[Run], quotes: Mapping[str, Outcome]) -> Accounts:
    """Return the accounts of the runs. `quotes` must have the first quote of each run that has no roster."""
    # A settled run never leaves the books by itself, so it is the most stable source of an id.
    in_order = sorted(runs, key=lambda run: (run.state not in FINAL, run.state == "saved", run.created, run.id))
    return identify([_membership(store, run, quotes) for run in in_order], partial(links.present, store))


def _membership(store: Store, run: Run, quotes: Mapping[str, Outcome]) -> Membership:
    roster = None
    if "accounts" in run.texts:
        roster = texts.decode_roster(read_text(store, run, "accounts"))
        members = list(roster.accounts)
        never_in_graph = [member for member, account in roster.accounts.items() if account is None]
    else:
        quote = quotes[run.id]
        in_plan = dict.fromkeys([*(hire.user for hire in quote.suppliers), *(sale.user for sale in quote.requesters)])
        members = list(in_plan)
        never_in_graph = [user for user in quote.unknown_users if user in in_plan]
    keys_today = links.keys_today(replace(store, scope=run.scope), run)
    return Membership(run.id, run.created, members, never_in_graph, roster, keys_today)


def add_own_roster(store: Store, run: Run, quote: Outcome, accounts: Accounts) -> dict[str, Any]:
    """Store the roster of a run that is being changed, if the roster has news. Return the properties that name it."""
    stored = accounts.runs[run.id].roster
    holding_terms: set[UserId] = set()
    if stored is None and quote.campaign:
        holding_terms.update(*map(quote.campaign.values_of, TERMS))
    roster = accounts.roster(run.id, datetime.now(timezone.utc), holding_terms=holding_terms)
    if stored and (stored.accounts, stored.new_keys) == (roster.accounts, roster.new_keys):
        return {}
    return {"accounts": add_text(store, run, texts.encode_roster(roster)), "format": run.format_at_least(WITH_ACCOUNTS)}


def lacking_rosters(runs: Sequence[Run]) -> list[Run]:
    """Return the runs that an earlier release has settled. No command of their own would ever record their rosters."""
    return [run for run in runs if run.state in ("settled", "archived") and "accounts" not in run.texts]


def add_rosters(store: Store, runs: Sequence[Run], accounts: Accounts) -> dict[str, str]:
    """Store the roster of each run, and return the name of its pages by run id. `name_rosters` makes them count."""
    now = datetime.now(timezone.utc)
    return {run.id: add_text(store, run, texts.encode_roster(accounts.roster(run.id, now))) for run in runs}


def name_rosters(tx: Transaction, page_names: Mapping[str, str]) -> None:
    """Under the lock: give settled runs their rosters, which also keeps earlier releases from deleting the runs."""
    if page_names:
        tx.run("runs/set_rosters", rosters=dict(page_names), format=WITH_ACCOUNTS)
