"""The best-first branch and bound over ranges of prices that the exact planner and all the bounds use."""

import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Generic, Protocol, TypeVar

from svneo.pricing.terms.core.price_range import PriceRange


class PriceBranch(Protocol):
    """Some of the plans in a range of prices, with a bound on their takings."""

    @property
    def prices(self) -> PriceRange: ...

    @property
    def bound(self) -> Fraction | float: ...


Branch = TypeVar("Branch", bound=PriceBranch)


def _lowest_price_first(branch: PriceBranch) -> Fraction:
    return branch.prices.low


class RangeSearch(Generic[Branch]):
    """The open branches of a search. They cover every plan that is still in doubt, so the highest bound holds for all.

    Only work on the highest branch can lower that bound. The caller says how to refine a branch, and when to stop.
    """

    def __init__(self, root: Branch, tie_break: Callable[[Branch], Fraction | int] = _lowest_price_first) -> None:
        """Of branches with equal bounds, the branch with the least `tie_break` is refined first."""
        self._tie_break = tie_break
        self._arrivals = itertools.count()  # So that the heap never compares two branches themselves.
        self._heap: list[tuple[Fraction | float, Fraction | int, int, Branch]] = []
        self._open(root)

    def __len__(self) -> int:
        return len(self._heap)

    def __iter__(self) -> Iterator[Branch]:
        """Yield the open branches, in no particular order."""
        return (branch for _, _, _, branch in self._heap)

    @property
    def highest(self) -> Branch:
        """The open branch with the highest bound."""
        _, _, _, branch = self._heap[0]
        return branch

    def run(
        self,
        *,
        is_worth_refining: Callable[[Branch], bool],
        refine: Callable[[Branch], Iterable[Branch] | None],
        after_round: Callable[[Branch], None] | None = None,
    ) -> None:
        """Refine the highest branch for as long as that is worth it. A later call goes on from where this call stops.

        `refine` returns the branches that take a branch's place: its parts, the same plans with a better bound, or no
        branch if the plans are settled. It returns None if the bound cannot be lowered, which ends the search.
        `after_round` is given the refined branch once the new branches are open.
        """
        while self._heap and is_worth_refining(self.highest):
            branch = self.highest
            successors = refine(branch)
            if successors is None:
                return
            heapq.heappop(self._heap)
            for successor in successors:
                self._open(successor)
            if after_round is not None:
                after_round(branch)

    def _open(self, branch: Branch) -> None:
        heapq.heappush(self._heap, (-branch.bound, self._tie_break(branch), next(self._arrivals), branch))
