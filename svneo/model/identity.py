"""Tells which members of different runs are the same user. See "Accounts" in docs/books.md.

A key can change, and can pass to another user. So amounts belong to an *account*, whose id never changes. A run's link
to a member tells the member's key of today, and the run's *roster* tells the member's account even after the user has
been deleted. An account without any link has *departed*.

Each account is shown under a *name* that no other account has. The name is the user's key of today. A departed account
is shown under its last known key, with "(gone)" added if that key is taken.
"""

import hashlib
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from typing import NamedTuple

from svneo.model.users import UserId

AccountId = str

KeysInUse = Callable[[Sequence[UserId]], Collection[UserId]]
"""Returns those of some keys that a user has today."""

_GONE = re.compile(r" \(gone( \d+)?\)\Z")


class Roster(NamedTuple):
    """What a run records about accounts when the run is opened, cancelled or settled."""

    accounts: Mapping[UserId, AccountId | None]
    """Each member's account, by the key in the quote. A member who has never been in the graph has None."""
    term_holders: Mapping[UserId, AccountId]
    """The same for the users outside the plan whose caps or limits the run states, if those users had an account."""
    new_keys: Mapping[AccountId, UserId]
    """The keys that some accounts of any run had at the time `noted`, and that no quote shows."""
    noted: datetime


class Membership(NamedTuple):
    """All that is known of who took part in one run."""

    run_id: str
    priced: datetime
    members: Sequence[UserId]
    """The keys in the quote, each once."""
    never_in_graph: Collection[UserId]
    roster: Roster | None
    """A quote has no roster, and neither has a run in formats 1 to 3."""
    links: Mapping[UserId, UserId]
    """Today's key of each member to whom the run still has a link, by the key in the quote."""


@dataclass(frozen=True)
class Accounts:
    """The accounts of some runs."""

    runs: Mapping[str, Membership]
    by_run: Mapping[str, Mapping[UserId, AccountId]]
    """For each run, the account of each member and term holder, by the key in the quote."""
    keys_today: Mapping[AccountId, UserId]
    """The key of each account that has not departed."""
    last_keys: Mapping[AccountId, UserId]
    """The newest key of each account that a quote or a roster shows."""
    names: Mapping[AccountId, UserId]

    def new_names(self, run_id: str) -> dict[UserId, UserId]:
        """Return the name of each of a run's members whose name is not the key in the quote."""
        named = ((quoted, self.names[account]) for quoted, account in self.by_run[run_id].items())
        return {quoted: name for quoted, name in named if name != quoted}

    def roster(self, run_id: str, now: datetime, *, holding_terms: Collection[UserId] = ()) -> Roster:
        """Return the roster that a run should record now.

        `holding_terms` are the users whose caps or limits the run states. Their terms then follow their accounts. Only
        a run's first roster needs these users.
        """
        run = self.runs[run_id]
        accounts: dict[UserId, AccountId | None] = {member: self.by_run[run_id][member] for member in run.members}
        for member in run.never_in_graph:
            if member in accounts and accounts[member] not in self.keys_today:
                accounts[member] = None
        term_holders = run.roster.term_holders if run.roster else self._accounts_outside_the_plan(run_id, holding_terms)

        noted_before = run.roster.new_keys if run.roster else ()
        new_keys = {account: self.last_keys[account] for account in noted_before}
        new_keys |= {account: key for account, key in self.keys_today.items() if key != self.last_keys[account]}
        return Roster(accounts, term_holders, new_keys, now)

    def _accounts_outside_the_plan(self, run_id: str, users: Collection[UserId]) -> dict[UserId, AccountId]:
        members = self.by_run[run_id]
        accounts_in_plan = set(members.values())
        return {
            key: account
            for account, key in self.keys_today.items()
            if key in users and key not in members and account not in accounts_in_plan
        }


def key_in(name: UserId) -> UserId:
    """Return the key in an account's name, as text if the name is text.

    >>> key_in("anna (gone)"), key_in("anna (gone 2)"), key_in(7)
    ('anna', 'anna', 7)
    """
    return _GONE.sub("", name) if isinstance(name, str) else name


def identify(runs: Sequence[Membership], in_graph: KeysInUse) -> Accounts:
    """Find the account of every member.

    A new account takes its id from the first of the `runs` in which it appears, so the order must be a stable one.
    """
    by_run = {run.run_id: _recorded_accounts(run) for run in runs}
    recorded_keys = _last_keys(runs, by_run)

    keys_today: dict[AccountId, UserId] = {}
    for run in runs:
        accounts = by_run[run.run_id]
        keys_today |= {accounts[quoted]: key for quoted, key in run.links.items() if quoted in accounts}

    finder = _AccountFinder(keys_today, recorded_keys)
    first_linked = min((run.priced for run in runs if run.links), default=None)
    for run in runs:
        accounts = by_run[run.run_id]
        may_be_reloaded = first_linked is None or run.priced < first_linked
        found = _found_after_reload(run, accounts, recorded_keys, in_graph) if may_be_reloaded else {}
        finder.complete(run, accounts, found or _found_newcomers(run, in_graph))

    last_keys = _last_keys(runs, by_run)
    names = _names(keys_today, last_keys, in_graph)
    _add_term_holders(runs, by_run)
    return Accounts({run.run_id: run for run in runs}, by_run, keys_today, last_keys, names)


def _recorded_accounts(run: Membership) -> dict[UserId, AccountId]:
    if run.roster is None:
        return {}
    return {quoted: account for quoted, account in run.roster.accounts.items() if account is not None}


def _add_term_holders(runs: Sequence[Membership], by_run: Mapping[str, dict[UserId, AccountId]]) -> None:
    """Add each term holder who is a member of some run. Any other term holder is known only by its key.

    A run has no link to a term holder. So only another run's link can tell whether the user is still in the graph.
    """
    holders_by_run = {run.run_id: run.roster.term_holders for run in runs if run.roster and run.roster.term_holders}
    if not holders_by_run:
        return
    of_members = {account for accounts in by_run.values() for account in accounts.values()}
    for run_id, holders in holders_by_run.items():
        by_run[run_id].update((key, account) for key, account in holders.items() if account in of_members)


def _last_keys(runs: Sequence[Membership], by_run: Mapping[str, Mapping[UserId, AccountId]]) -> dict[AccountId, UserId]:
    sightings: list[tuple[datetime, Mapping[AccountId, UserId]]] = []
    for run in runs:
        sightings.append((run.priced, {account: quoted for quoted, account in by_run[run.run_id].items()}))
        if run.roster:
            sightings.append((run.roster.noted, run.roster.new_keys))
    last_keys: dict[AccountId, UserId] = {}
    for _, keys in sorted(sightings, key=lambda sighting: sighting[0]):
        last_keys.update(keys)
    return last_keys


def _found_after_reload(
    run: Membership,
    accounts: Mapping[UserId, AccountId],
    recorded_keys: Mapping[AccountId, UserId],
    in_graph: KeysInUse,
) -> dict[UserId, UserId]:
    """Return today's key of each member, if the whole graph was deleted and loaded again since the run was priced.

    That shows in a run which, like every older run, has lost all its links, although most of its keys are in use.
    """
    last_keys = {quoted: recorded_keys.get(accounts.get(quoted, ""), quoted) for quoted in run.members}
    in_use = in_graph(list(last_keys.values()))
    if 2 * len(in_use) <= len(last_keys):
        return {}
    return {quoted: key for quoted, key in last_keys.items() if key in in_use}


def _found_newcomers(run: Membership, in_graph: KeysInUse) -> dict[UserId, UserId]:
    """Return the key of each member who has no link, because the member has joined the graph only since pricing."""
    if not run.never_in_graph:
        return {}
    keys_of_other_members = set(run.links.values())
    strangers = [member for member in run.never_in_graph if member not in run.links]
    return {key: key for key in in_graph(strangers) if key not in keys_of_other_members}


class _AccountFinder:
    """Finds an account for each member whom no roster lists, and adds the new accounts to `keys_today`."""

    def __init__(self, keys_today: dict[AccountId, UserId], recorded_keys: Mapping[AccountId, UserId]) -> None:
        self._keys_today = keys_today
        self._living = {key: account for account, key in keys_today.items()}
        self._departed = {key: account for account, key in recorded_keys.items() if account not in keys_today}

    def complete(self, run: Membership, accounts: dict[UserId, AccountId], found: Mapping[UserId, UserId]) -> None:
        """Fill in `accounts` for one run. `found` has today's keys of the members who are in the graph unlinked."""
        for quoted, key in found.items():
            if quoted in accounts and accounts[quoted] not in self._keys_today and key not in self._living:
                self._note_living(accounts[quoted], key)
        if len(accounts) == len(run.members):
            return

        prefix = hashlib.sha256(run.run_id.encode()).hexdigest()[:8]
        in_this_run = set(accounts.values())
        for position, quoted in enumerate(run.members):
            if quoted not in accounts:
                new_account = f"{prefix}{position:x}"
                account = self._account_of(quoted, run.links.get(quoted, found.get(quoted)), new_account)
                accounts[quoted] = new_account if account in in_this_run else account
                in_this_run.add(account)

    def _account_of(self, quoted: UserId, key_today: UserId | None, new_account: AccountId) -> AccountId:
        if key_today is None:
            # Without a link or a roster, only the key can tell that two runs had the same departed member.
            return self._departed.setdefault(quoted, new_account)
        if key_today not in self._living:
            self._note_living(new_account, key_today)
        return self._living[key_today]

    def _note_living(self, account: AccountId, key: UserId) -> None:
        self._keys_today[account] = key
        self._living[key] = account
        if self._departed.get(key) == account:
            del self._departed[key]


def _names(
    keys_today: Mapping[AccountId, UserId],
    last_keys: Mapping[AccountId, UserId],
    in_graph: KeysInUse,
) -> dict[AccountId, UserId]:
    names = dict(keys_today)
    departed = {account: key for account, key in last_keys.items() if account not in keys_today}
    if not departed:
        return names
    taken = {*keys_today.values(), *in_graph(list(set(departed.values())))}
    for account, key in departed.items():
        names[account] = next(name for name in _possible_names(key) if name not in taken)
        taken.add(names[account])
    return names


def _possible_names(key: UserId) -> Iterator[UserId]:
    yield key
    yield f"{key} (gone)"
    for number in count(2):
        yield f"{key} (gone {number})"
