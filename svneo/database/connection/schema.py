"""The names under which a deployment keeps its users, follows and market."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from svneo.database.connection.queries import IT
from svneo.model.choices import Direction
from svneo.model.errors import InputError
from svneo.model.parameters import choice

# Not a test of the type: after an index seek, one reading of a key can be the 7 that was sought and the next the 7.0.
_KEY_TEXT = "toString(CASE WHEN {0} = toIntegerOrNull({0}) THEN toInteger({0}) ELSE {0} END)"
_MARKET_PROPERTIES = (
    "bid_property",
    "ask_property",
    "max_spend_property",
    "max_follows_property",
    "max_new_followers_property",
)
_NEWER = ("max_spend_property", "max_follows_property", "max_new_followers_property", "block_relationships")


def as_key(stored: Any) -> Any:
    """JavaScript's driver writes 7 as 7.0, which Cypher holds equal to it. From 2^53 on, a float may be another's id.

    >>> as_key(7.0), as_key(7.5), as_key("7")
    (7, 7.5, '7')
    """
    return int(stored) if isinstance(stored, float) and stored.is_integer() and abs(stored) < 2**53 else stored


def quote(name: str) -> str:
    """A label, type or property name as Cypher text. Every name in every query passes through here.

    >>> quote("it`s mine")
    '`it``s mine`'
    """
    # The server decodes \u0060 to a backtick inside a quoted name, so no escaping makes a backslash safe.
    if not isinstance(name, str) or not name or any(char == "\\" or _is_control(char) for char in name):
        raise InputError(f"{name!r} cannot be a name in Neo4j: give text with no backslash or control character.")
    return "`" + name.replace("`", "``") + "`"


def _is_control(char: str) -> bool:
    return char < " " or "\x7f" <= char <= "\x9f" or "\ud800" <= char <= "\udfff"


@dataclass(frozen=True)
class Schema:
    label: str = "User"
    key: str = "id"
    relationships: tuple[str, ...] = ("FOLLOWS",)
    """Any of these counts as a follow. New follows get the first."""
    direction: Direction = "out"
    """`out`: the start node follows the end node. `in`: the reverse. `both`: each follows the other."""
    bid_property: str = "svneo_bid"
    ask_property: str = "svneo_ask"
    max_spend_property: str = "svneo_max_spend"
    max_follows_property: str = "svneo_max_follows"
    max_new_followers_property: str = "svneo_max_new_followers"
    block_relationships: tuple[str, ...] = ()
    """Any of these, either way round, keeps two users from being joined."""

    def __post_init__(self) -> None:
        choice("direction", self.direction, Direction)
        if not self.relationships:
            raise InputError("Name at least one relationship type.")
        if len({self.key, self.bid_property, self.ask_property}) < 3:
            raise InputError("The key, the bid property and the ask property need three different names.")
        if len({self.key, *self.market_properties.values()}) <= len(_MARKET_PROPERTIES):
            raise InputError("The properties of the terms each need a name of their own.")
        if both := [name for name in self.block_relationships if name in self.relationships]:
            raise InputError(f"The type {both[0]!r} cannot be both a follow and a block.")
        self.placeholders()

    @property
    def market_properties(self) -> dict[str, str]:
        """By the keyword that names each."""
        return {name: getattr(self, name) for name in _MARKET_PROPERTIES}

    @property
    def newer_names(self) -> dict[str, Any]:
        """Those that format 1 lacks, where they are not the defaults."""
        return {name: getattr(self, name) for name in _NEWER if getattr(self, name) != getattr(Schema, name)}

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _NEWER} | self.newer_names

    @classmethod
    def of(cls, names: Mapping[str, Any]) -> "Schema":
        """What `to_dict` gave, once it has been JSON."""
        fields: dict[str, Any] = {name: tuple(each) if isinstance(each, list) else each for name, each in names.items()}
        return cls(**fields)

    def placeholders(self) -> dict[str, str]:
        """What stands for each `{{name}}` in a query.

        `(a){{tail}}[:{{types}}]{{head}}(b)` matches where a follows b, whatever the direction. So does
        `(b){{reverse_tail}}[:{{types}}]{{reverse_head}}(a)`. `{{key_text a}}` is the key of a as Python's `str` has it.
        """
        right, left, either = ("-", "->"), ("<-", "-"), ("-", "-")
        arrows = {"out": right + left, "in": left + right, "both": either + either}[self.direction]
        return {
            "label": quote(self.label),
            "key": quote(self.key),
            "key_text": _KEY_TEXT.format(f"{IT}.{quote(self.key)}"),
            "types": "|".join(map(quote, self.relationships)),
            "type": quote(self.relationships[0]),
            "bid": quote(self.bid_property),
            "ask": quote(self.ask_property),
            "max_spend": quote(self.max_spend_property),
            "max_follows": quote(self.max_follows_property),
            "max_new_followers": quote(self.max_new_followers_property),
            "blocks": "|".join(map(quote, self.block_relationships)),
            **dict(zip(("tail", "head", "reverse_tail", "reverse_head"), arrows, strict=True)),
        }
