"""The names that take the place of erased keys."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from svneo.model.identity import AccountId
from svneo.model.users import UserId, possible_keys


def alias_of(account: AccountId) -> str:
    return f"erased-{account}"


class Aliases:
    """Replaces some keys by their aliases, and remembers which of the keys it has met.

    >>> aliases = Aliases({"7": "erased-a", "jo": "erased-b"})
    >>> aliases.all_of([7, 8]), aliases.met
    (['erased-a', 8], {'7'})
    >>> aliases.in_words("jo and john")
    'erased-b and john'
    """

    def __init__(self, by_text: Mapping[str, str]) -> None:
        self.by_text = {key: alias for key, alias in by_text.items() if key != alias}
        self.met: set[str] = set()
        self._by_key = {key: alias for text, alias in self.by_text.items() for key in possible_keys(text)}

    def of(self, key: UserId) -> UserId:
        """Return the key's alias, or the key itself if the key is not erased."""
        if key not in self._by_key:
            return key
        self.met.add(str(key))
        return self._by_key[key]

    def all_of(self, keys: Sequence[UserId]) -> Sequence[UserId]:
        return keys if self._by_key.keys().isdisjoint(keys) else list(map(self.of, keys))

    def in_words(self, text: str) -> str:
        """Replace each key that stands in a text as a whole word."""
        candidates = sorted((key for key in self.by_text if key and key in text), key=len, reverse=True)
        if not candidates:
            return text
        any_key = "|".join(map(re.escape, candidates))
        return re.sub(rf"(?<!\w)(?:{any_key})(?!\w)", lambda found: str(self.of(found[0])), text)


class RunAliases(NamedTuple):
    """The aliases for one run. A key can stand for one user at pricing, and for another user at settling."""

    at_pricing: Aliases
    at_settling: Aliases
    in_reasons: Aliases
    accounts: Collection[AccountId]
    """The accounts whose newer key, as the run's roster notes it, is erased."""

    @property
    def met(self) -> set[str]:
        return self.at_pricing.met | self.at_settling.met | self.in_reasons.met
