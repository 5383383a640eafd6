"""The names under which a deployment keeps its users, follows and market."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from svneo.database.connection.queries import IT
from svneo.model.choices import Direction
from svneo.model.errors import InputError
from svneo.model.parameters import choice
from svneo.model.terms import TERMS, Term
from svneo.model.unserved import Role

# This compares values and does not test the type. After an index seek, one reading of a key can be the 7 that was
# sought, and the next reading can be the 7.0 that is stored.
_KEY_TEXT = "toString(CASE WHEN {0} = toIntegerOrNull({0}) THEN toInteger({0}) ELSE {0} END)"

_FORMAT_1_NAMES = frozenset({"label", "key", "relationships", "direction", "bid_property", "ask_property"})
"""The names that every run stores. Never add to this set.

Any later name is stored only if it differs from its default. So a new name changes nothing in the runs that do not
use it, and older releases can still read those runs.
"""

_FIRST_INEXACT_FLOAT = 2**53

_ARROWS = {
    "out": {"tail": "-", "head": "->", "reverse_tail": "<-", "reverse_head": "-"},
    "in": {"tail": "<-", "head": "-", "reverse_tail": "-", "reverse_head": "->"},
    "both": {"tail": "-", "head": "-", "reverse_tail": "-", "reverse_head": "-"},
}


def as_key(stored: Any) -> Any:
    """Return a stored key as a user's id.

    JavaScript's driver writes 7 as 7.0, which Cypher holds equal to 7. From 2^53 on, a float stays a float, because
    rounding may have turned it into another user's id.

    >>> as_key(7.0), as_key(7.5), as_key("7")
    (7, 7.5, '7')
    """
    if isinstance(stored, float) and stored.is_integer() and abs(stored) < _FIRST_INEXACT_FLOAT:
        return int(stored)
    return stored


def quote(name: str) -> str:
    """Return a label, type or property name as Cypher text. Every name in every query passes through here.

    >>> quote("it`s mine")
    '`it``s mine`'
    """
    # The server decodes \u0060 to a backtick inside a quoted name, so no escaping makes a backslash safe.
    if not isinstance(name, str) or not name or any(char == "\\" or _is_control(char) for char in name):
        raise InputError(f"{name!r} cannot be a name in Neo4j: give text with no backslash or control character.")
    return "`" + name.replace("`", "``") + "`"


def _is_control(char: str) -> bool:
    """Return whether the character is a control character, or a surrogate that UTF-8 cannot encode."""
    return char < " " or "\x7f" <= char <= "\x9f" or "\ud800" <= char <= "\udfff"


class MarketProperty(NamedTuple):
    """A property of users that holds the bids, the asks or one term."""

    name: str
    option: str
    """The keyword of `Neo4jGraph` that sets `name`."""
    role: Role
    term: Term | None = None
    """None means that the property holds valuations."""


@dataclass(frozen=True)
class Schema:
    """The label, the relationship types and the properties of one graph. `Neo4jGraph` explains each name."""

    label: str = "User"
    key: str = "id"
    relationships: tuple[str, ...] = ("FOLLOWS",)
    """A relationship of any of these types counts as a follow. New follows get the first type."""
    direction: Direction = "out"
    """With `out`, the start node follows the end node. `in` is the reverse. With `both`, each follows the other."""
    bid_property: str = "svneo_bid"
    ask_property: str = "svneo_ask"
    term_properties: tuple[str, ...] = tuple(term.default_property for term in TERMS)
    """The property of each term, in the order of `TERMS`."""
    block_relationships: tuple[str, ...] = ()
    """A relationship of any of these types, in either direction, keeps a plan from joining its two users."""

    def __post_init__(self) -> None:
        choice("direction", self.direction, Direction)
        if not self.relationships:
            raise InputError("Name at least one relationship type.")
        if _has_repeats(self.key, self.bid_property, self.ask_property):
            raise InputError("The key, the bid property and the ask property need three different names.")
        if _has_repeats(self.key, self.bid_property, self.ask_property, *self.term_properties):
            raise InputError("The properties of the terms each need a name of their own.")
        for name in self.block_relationships:
            if name in self.relationships:
                raise InputError(f"The type {name!r} cannot be both a follow and a block.")
        self.placeholders()  # This refuses any name that cannot be quoted.

    @property
    def market_properties(self) -> list[MarketProperty]:
        """The properties of the bid, the ask and each term, in the order in which queries return and set them."""
        properties = [
            MarketProperty(self.bid_property, "bid_property", "requester"),
            MarketProperty(self.ask_property, "ask_property", "supplier"),
        ]
        for term, name in zip(TERMS, self.term_properties, strict=True):
            properties.append(MarketProperty(name, term.property_option, term.role, term))
        return properties

    def to_dict(self) -> dict[str, Any]:
        """Return the names as a saved run stores them."""
        defaults = Schema()._all_names()
        return {
            option: name
            for option, name in self._all_names().items()
            if option in _FORMAT_1_NAMES or name != defaults[option]
        }

    def _all_names(self) -> dict[str, Any]:
        """Return the fields, with each term's property under its own key."""
        names: dict[str, Any] = {}
        for field_name, value in vars(self).items():
            if field_name == "term_properties":
                names |= {term.property_option: name for term, name in zip(TERMS, value, strict=True)}
            else:
                names[field_name] = value
        return names

    @classmethod
    def of(cls, names: Mapping[str, Any]) -> "Schema":
        """Return the schema from the result of `to_dict`, in which JSON may have turned tuples into lists."""
        fields: dict[str, Any] = {key: tuple(name) if isinstance(name, list) else name for key, name in names.items()}
        term_properties = tuple(fields.pop(term.property_option, term.default_property) for term in TERMS)
        return cls(**fields, term_properties=term_properties)

    def placeholders(self) -> dict[str, str]:
        """Return the Cypher text that stands for each `{{name}}` in a query.

        - `(a){{tail}}[:{{types}}]{{head}}(b)` matches where a follows b, whatever the direction. So does
          `(b){{reverse_tail}}[:{{types}}]{{reverse_head}}(a)`.
        - `{{key_text a}}` is the key of a, as Python's `str` writes that key.
        - `{{market_values a}}` lists the values of the `market_properties` of a, with commas between them.
        """
        return {
            "label": quote(self.label),
            "key": quote(self.key),
            "key_text": _KEY_TEXT.format(f"{IT}.{quote(self.key)}"),
            "types": "|".join(map(quote, self.relationships)),
            "type": quote(self.relationships[0]),
            "bid": quote(self.bid_property),
            "ask": quote(self.ask_property),
            "market_values": ", ".join(f"{IT}.{quote(each.name)}" for each in self.market_properties),
            "blocks": "|".join(map(quote, self.block_relationships)),
            **_ARROWS[self.direction],
        }


def _has_repeats(*names: str) -> bool:
    return len(set(names)) < len(names)
