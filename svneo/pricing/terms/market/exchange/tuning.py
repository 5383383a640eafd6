"""The tuning constants of the exchange. Any values give a plan that keeps every term."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ExchangeTuning:
    # How long the exchange goes on. A step takes about a nanosecond.
    most_steps: float = 2e9
    """The most work. This limits the moves in a larger market."""
    most_moves_per_follow: int = 2500
    """The most moves for each follow of the plan. This limits the moves in a small market."""
    least_moves_per_follow: int = 20
    """The exchange is left out unless so many moves fit into the work, as fewer would find next to nothing."""
    steps_per_move: int = 40
    """The work of a move, besides the viewers that the move counts."""
    steps_per_viewer: int = 4
    """The work of a move for each viewer in the reach of the moved follow."""

    # The circles.
    rounds: int = 30
    """How often the requesters are dealt into new circles. More rounds mix better, and each reads all visible sets."""
    circle_size: int = 128
    """The requesters in a circle. A larger circle offers more exchanges, and its table fits a cache less well."""
    most_cells: int = 2**24
    """A circle is smaller if its table of requesters × viewers could have more cells than this, at two bytes each."""
    spare_share: float = 0.5
    """The spare follows that are dealt to the circles, as a share of the plan's follows. More waste more moves."""

    # The annealing.
    first_heat: float = 0.1
    """A loss of this times the root of a follow's reach is accepted one time in e. More heat explores more."""
    last_heat: float = 0.02
    """The same in the last round. The heat falls by the same factor in each round."""
    gift_chance: float = 0.25
    """The share of the moves that give a follow away. The other moves swap two follows."""


TUNING = ExchangeTuning()
