"""A graph as it was read, before loops and repeats are dropped."""

from dataclasses import dataclass

from svneo.model.arrays import Indices
from svneo.model.users import Users


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Edge `i` says that the user with the index `followers[i]` follows the user with the index `followed[i]`."""

    users: Users
    followers: Indices
    followed: Indices
    undirected: bool = False
    """Whether each edge stands for both directions."""
