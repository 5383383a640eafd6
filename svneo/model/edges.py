"""A graph as it was read, before loops and repeats are dropped."""

from dataclasses import dataclass

from svneo.model.arrays import Indices
from svneo.model.users import Users


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Record `i` says that `users[followers[i]]` follows `users[followed[i]]`."""

    users: Users
    followers: Indices
    followed: Indices
    undirected: bool = False
    """Each record stands for both directions."""
