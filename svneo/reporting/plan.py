"""The nodes of the report's picture of the plan, and the lines between them."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from svneo.model.outcome import Outcome
from svneo.model.text import visible
from svneo.model.users import UserId

_MOST_NODES = 8


class Node(NamedTuple):
    name: str
    viewers: float
    members: int
    """More than one for the node that stands for everyone not drawn."""
    size: float
    """The diameter, as a share of the largest on its side."""
    height: float
    """From 0 at the top of the picture to 100 at the bottom."""


def plan_nodes(outcome: Outcome) -> tuple[list[Node], list[Node], list[tuple[Node, Node]]]:
    """The suppliers' side, the requesters' side, and the pairs of nodes that some follow joins."""
    suppliers = _side([(hire.user, hire.contribution) for hire in outcome.suppliers])
    requesters = _side([(sale.user, sale.gain) for sale in outcome.requesters])
    joined = {
        (min(supplier, len(suppliers) - 1), min(at, len(requesters) - 1))
        for at, sale in enumerate(outcome.requesters)
        for supplier in (range(len(suppliers)) if sale.followers is None else sale.followers)
    }
    return suppliers, requesters, [(suppliers[one], requesters[other]) for one, other in sorted(joined)]


def _side(members: Sequence[tuple[UserId, Fraction | int]]) -> list[Node]:
    named = len(members) if len(members) <= _MOST_NODES else _MOST_NODES - 1
    groups = [(visible(user), viewers, 1) for user, viewers in members[:named]]
    if rest := members[named:]:
        groups.append((f"{len(rest):,} others", sum(viewers for _, viewers in rest), len(rest)))
    largest = max(viewers for _, viewers in members) or 1
    return [
        Node(
            name, round(float(viewers), 1), count, min(1, math.sqrt(viewers / largest)), 100 * (at + 0.5) / len(groups)
        )
        for at, (name, viewers, count) in enumerate(groups)
    ]
