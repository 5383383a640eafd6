"""Decides which keys an erasure replaces in each run, and by what. See docs/erasing.md.

A key that was typed is replaced wherever it stands. A departed account that once had such a key loses its other keys
too. But one of those other keys may also be another user's, and is then replaced only where it stands for the account.

A member's alias comes from the account's id, so the member's lines still add up to one account. Where a key stands
for someone who is not a member of the run, such as a viewer, the alias is random.
"""

import secrets
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from svneo.campaign.members import how_to_cancel
from svneo.model.aliases import Aliases, RunAliases, alias_of
from svneo.model.books import Entry
from svneo.model.errors import InputError
from svneo.model.identity import AccountId, Accounts, key_in
from svneo.model.users import UserId, name_some

_BYTES_OF_RANDOM_ALIAS = 6


@dataclass(frozen=True)
class Erasure:
    """The keys and the accounts to erase. Each key is text here, whether the graph has it as text or as an integer."""

    accounts: Accounts
    departed: Mapping[str, Collection[AccountId]]
    """For each typed key or name, the departed accounts that have had it."""
    everywhere: Mapping[str, str]
    """The keys to replace wherever they stand, each with its alias for a user who is not a member of the run."""
    shared: Sequence[str]
    """The other keys of the departed accounts, which other users have or had too."""

    @classmethod
    def of(
        cls,
        typed: Sequence[str],
        entries: Sequence[Entry],
        accounts: Accounts,
        in_graph: Callable[[Collection[str]], set[str]],
    ) -> "Erasure":
        """Plan the erasure of some keys that no user has today. `in_graph` picks the keys that are in use."""
        holders = _holders_of_keys(entries, accounts)
        for account, name in accounts.names.items():
            holders[str(name)].add(account)
        departed = {key: holders[key].difference(accounts.keys_today) for key in typed}

        erased_accounts = set().union(*departed.values())
        other_keys = {key for key, had_by in holders.items() if had_by & erased_accounts and key == key_in(key)}
        other_keys.difference_update(typed)
        shared = in_graph(other_keys) | {key for key in other_keys if holders[key] - erased_accounts}
        keys = [*typed, *(other_keys - shared)]
        everywhere = {key: alias_of(secrets.token_hex(_BYTES_OF_RANDOM_ALIAS)) for key in keys}
        return cls(accounts, departed, everywhere, sorted(shared))

    @cached_property
    def erased_accounts(self) -> set[AccountId]:
        return set().union(*self.departed.values())

    def aliases_in(self, run: Entry) -> RunAliases:
        """Return what replaces the keys in one run's records."""
        names_at_settling = run.final.remarks.names if run.final else {}
        members = self.accounts.by_run[run.id].items()
        roster = self.accounts.runs[run.id].roster
        noted_keys = roster.new_keys if roster else {}
        at_pricing = self._aliases_of(members)
        at_settling = self._aliases_of((names_at_settling.get(quoted, quoted), account) for quoted, account in members)
        return RunAliases(
            at_pricing=Aliases({**self.everywhere, **at_pricing}),
            at_settling=Aliases({**self.everywhere, **at_settling}),
            in_reasons=Aliases({**self.everywhere, **at_pricing, **at_settling}),
            accounts={account for account, key in noted_keys.items() if self._is_erased(key, account)},
        )

    def refuse_if_held(self, runs: Iterable[Entry]) -> None:
        """Raise if an open run has a follow of a member whose key would be erased."""
        for run in runs:
            if run.stage != "open":
                continue
            holding = set(run.members)
            held = [
                quoted
                for quoted, account in self.accounts.by_run[run.id].items()
                if self._is_erased(quoted, account) and self.accounts.names[account] in holding
            ]
            if held:
                raise InputError(
                    f"Run {run.id} is open, and still holds follows of {name_some(held)}. First take each such user "
                    f"out with {how_to_cancel(run.id)}, or end the run with `svneo runs settle {run.id}`."
                )

    def _aliases_of(self, members: Iterable[tuple[UserId, AccountId]]) -> dict[str, str]:
        return {str(name): alias_of(account) for name, account in members if self._is_erased(name, account)}

    def _is_erased(self, name: UserId, account: AccountId) -> bool:
        return account in self.erased_accounts or str(key_in(name)) in self.everywhere


def _holders_of_keys(entries: Sequence[Entry], accounts: Accounts) -> dict[str, set[AccountId]]:
    """Return, for each key in a quote, a roster or a settlement, the accounts that have had the key."""
    holders: dict[str, set[AccountId]] = defaultdict(set)
    for entry in entries:
        members = accounts.by_run[entry.id]
        for quoted, account in members.items():
            holders[str(quoted)].add(account)
        for quoted, name in (entry.final.remarks.names if entry.final else {}).items():
            if quoted in members:
                holders[str(key_in(name))].add(members[quoted])
        roster = accounts.runs[entry.id].roster
        for account, key in (roster.new_keys if roster else {}).items():
            holders[str(key)].add(account)
    return holders
