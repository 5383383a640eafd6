"""What an experiment compares."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from svneo.model.choices import Select
from svneo.model.errors import InputError
from svneo.model.naming import subject
from svneo.model.parameters import Number, Parameters, decimal, whole

MOST_BUDGETS = 1000

_SELECTORS: tuple[Select, ...] = ("greedy", "brute", "topvis")


@dataclass(frozen=True)
class Design:
    share: Decimal
    seeds: range
    steps: tuple[Decimal, ...]
    """From the coarsest to the finest."""
    optimum: Parameters
    """The proving run at the largest budget, of which every other run is a variation."""

    @classmethod
    def of(
        cls, share: Number, markets: int, seed: int, step: Number | Iterable[Number], optimum: Parameters
    ) -> "Design":
        given = [step] if isinstance(step, str) or not isinstance(step, Iterable) else step
        steps = sorted({Parameters.of(step=each).step for each in given}, reverse=True)
        if not steps:
            raise InputError(f"{subject('step')} needs at least one value, such as 0.025.")
        whole("budget", optimum.budget, 1, MOST_BUDGETS)
        first = whole("seed", seed, 0)
        return cls(decimal("share", share), range(first, first + whole("markets", markets, 1)), tuple(steps), optimum)

    def by_budget(self) -> list[Parameters]:
        """At each budget, the paper's selectors on the finest grid, and the optimum."""
        grid = replace(self.optimum, search="grid", step=self.steps[-1])
        methods = [*(replace(grid, select=select) for select in _SELECTORS), self.optimum]
        return [replace(each, budget=budget) for budget in range(1, self.optimum.most_hires + 1) for each in methods]

    def by_step(self) -> list[Parameters]:
        """At the largest budget, greedy on each grid and at every valuation, and the optimum."""
        greedy = replace(self.optimum, select="greedy")
        grids = [replace(greedy, search="grid", step=step) for step in self.steps]
        return [*grids, replace(greedy, search="exhaustive"), self.optimum]

    def to_dict(self) -> dict[str, Any]:
        return {
            "share": str(self.share),
            "markets": len(self.seeds),
            "seed": self.seeds.start,
            "tau": self.optimum.tau,
            "alpha": str(self.optimum.alpha),
            "budget": self.optimum.budget,
            "step": [str(step) for step in self.steps],
            "time_limit": self.optimum.time_limit,
        }
