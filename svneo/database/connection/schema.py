"""The names under which a deployment keeps its users, follows and market."""

from dataclasses import dataclass

from svneo.model.choices import Direction
from svneo.model.errors import InputError
from svneo.model.parameters import choice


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

    def __post_init__(self) -> None:
        choice("direction", self.direction, Direction)
        if not self.relationships:
            raise InputError("Name at least one relationship type.")
        if len({self.key, self.bid_property, self.ask_property}) < 3:
            raise InputError("The key, the bid property and the ask property need three different names.")
        self.placeholders()

    def placeholders(self) -> dict[str, str]:
        """What stands for each `{{name}}` in a query.

        `(a){{tail}}[:{{types}}]{{head}}(b)` matches where a follows b, whatever the direction. So does
        `(b){{reverse_tail}}[:{{types}}]{{reverse_head}}(a)`.
        """
        right, left, either = ("-", "->"), ("<-", "-"), ("-", "-")
        arrows = {"out": right + left, "in": left + right, "both": either + either}[self.direction]
        return {
            "label": quote(self.label),
            "key": quote(self.key),
            "types": "|".join(map(quote, self.relationships)),
            "type": quote(self.relationships[0]),
            "bid": quote(self.bid_property),
            "ask": quote(self.ask_property),
            **dict(zip(("tail", "head", "reverse_tail", "reverse_head"), arrows, strict=True)),
        }
