"""The options of a pricing run, checked once."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from decimal import Decimal, InvalidOperation
from numbers import Integral, Real
from typing import Any, get_args

from svneo.model import choices
from svneo.model.errors import InputError
from svneo.model.market import exceeded_limit

Number = Decimal | float | int | str
"""A decimal as a caller may give it. A float stands for the digits it prints as: 0.1 is one tenth."""

MAX_SAMPLES = 100_000_000


def decimal(name: str, value: Number) -> Decimal:
    try:
        number = Decimal(str(value).strip())
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise InputError(f"{name} must be a decimal number such as 0.25, not {value!r}.")
    if limit := exceeded_limit(number):
        raise InputError(f"{name} is too long, large or small: {limit}.")
    return number


def whole(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    allowed = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{name} must be a whole number {allowed}, not {value!r}.")


def hops(tau: object) -> int:
    return whole("tau", tau, 1, choices.MAX_TAU)


def choice(name: str, value: object, literal: object) -> None:
    if value not in get_args(literal):
        raise InputError(f"{name} must be one of {', '.join(get_args(literal))}, not {value!r}.")


@dataclass(frozen=True)
class Parameters:
    """Build one with `Parameters.of`, which checks every value."""

    tau: int
    alpha: Decimal
    budget: int
    search: choices.Search | None
    """None when `price` is given."""
    step: Decimal
    price: Decimal | None
    select: choices.Select
    time_limit: float | None
    """None for no limit."""
    shapley: choices.Shapley
    samples: int
    seed: int
    confidence: float

    @classmethod
    def of(
        cls,
        *,
        tau: int = choices.TAU,
        alpha: Number = choices.ALPHA,
        budget: int = choices.BUDGET,
        search: choices.Search | None = None,
        step: Number = choices.STEP,
        price: Number | None = None,
        select: choices.Select | None = None,
        time_limit: float | None = choices.TIME_LIMIT,
        shapley: choices.Shapley = "exact",
        samples: int = choices.SAMPLES,
        seed: int = choices.SEED,
        confidence: float = choices.CONFIDENCE,
    ) -> "Parameters":
        if price is None:
            search = search or "optimal"
            choice("search", search, choices.Search)
        elif search not in (None, "optimal"):
            raise InputError(f"A fixed price leaves nothing for the {search} search to do: give price or search.")
        select = select or ("optimal" if search in (None, "optimal") else "greedy")
        choice("select", select, choices.Select)
        choice("shapley", shapley, choices.Shapley)
        if not 0 < decimal("alpha", alpha) < 1:
            raise InputError(f"alpha is the suppliers' share of the price and must lie between 0 and 1, not {alpha}.")
        if not 0 < decimal("confidence", confidence) < 1:
            raise InputError(f"confidence must lie between 0 and 1, not {confidence}.")
        if decimal("step", step) <= 0:
            raise InputError(f"step must be above 0, not {step}.")
        if price is not None and decimal("price", price) < 0:
            raise InputError(f"price cannot be negative, as {price} is.")
        if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
            raise InputError(f"The time limit must be 0 seconds or more, not {time_limit!r}.")
        return cls(
            tau=hops(tau),
            alpha=decimal("alpha", alpha),
            budget=whole("budget", budget, 1),
            search=search if price is None else None,
            step=decimal("step", step),
            price=None if price is None else decimal("price", price),
            select=select,
            time_limit=None if time_limit is None or math.isinf(time_limit) else float(time_limit),
            shapley=shapley,
            samples=whole("samples", samples, 1, MAX_SAMPLES),
            seed=whole("seed", seed, 0),
            confidence=float(confidence),
        )

    def idle_options(self) -> Iterator[tuple[str, str]]:
        """Each option that was changed and that this run does not use, with what would put it to use."""
        usual = Parameters.of()
        if self.search != "grid" and self.step != usual.step:
            yield "step", "--search grid"
        for name in ("samples", "seed", "confidence"):
            if self.shapley != "sample" and getattr(self, name) != getattr(usual, name):
                yield name, "--shapley sample"

    def to_dict(self) -> dict[str, Any]:
        """Plain values that `Parameters.of` takes back. Decimals are text, so that no digit is lost."""
        return {name: str(value) if isinstance(value, Decimal) else value for name, value in asdict(self).items()}
