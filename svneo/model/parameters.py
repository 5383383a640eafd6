"""The options of a pricing run, checked once."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import partial
from numbers import Integral, Real
from typing import Annotated, Any, get_args

from svneo.model import choices
from svneo.model.errors import InputError
from svneo.model.market import exceeded_limit
from svneo.model.naming import option, subject
from svneo.model.options import check_options
from svneo.model.users import UserId, in_id_order

Number = Decimal | float | int | str
"""A decimal as a caller may give it. A float stands for the digits it prints as: 0.1 is one tenth."""

MAX_SAMPLES = 100_000_000
ROUNDING_GAP = Fraction(1, 10**5)
"""A price that a cap decides is posted with six digits, so a plan under terms can be this share short of the best."""

_LONGEST_NAME = 200
_EVERYONE = 2**31 - 1

_NEWER = ("exclude", "hire", "max_spend", "max_follows", "max_new_followers", "gap")
"""Options that are written only when they are given."""


def decimal(name: str, value: Number) -> Decimal:
    try:
        number = Decimal(str(value).strip())
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise InputError(f"{subject(name)} must be a decimal number such as 0.25, not {value!r}.")
    if limit := exceeded_limit(number):
        raise InputError(f"{subject(name)} is too long, large or small: {limit}.")
    return number


def whole(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    allowed = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{subject(name)} must be a whole number {allowed}, not {value!r}.")


def hops(tau: object) -> int:
    return whole("tau", tau, 1, choices.MAX_TAU)


def choice(name: str, value: object, literal: object) -> Any:
    if value not in get_args(literal):
        raise InputError(f"{subject(name)} must be one of {', '.join(get_args(literal))}, not {value!r}.")
    return value


def _share(name: str, value: Number) -> Decimal:
    if not 0 < decimal(name, value) < 1:
        meaning = " is the suppliers' share of the price and" if name == "alpha" else ""
        raise InputError(f"{subject(name)}{meaning} must lie between 0 and 1, not {value}.")
    return decimal(name, value)


def positive(name: str, value: Number) -> Decimal:
    if decimal(name, value) <= 0:
        raise InputError(f"{subject(name)} must be above 0, not {value}.")
    return decimal(name, value)


def _amount(name: str, value: Number | None) -> Decimal | None:
    if value is not None and decimal(name, value) < 0:
        raise InputError(f"{subject(name)} cannot be negative, as {value} is.")
    return None if value is None else decimal(name, value)


def _gap(name: str, value: Number | None) -> Decimal | None:
    if value is not None and not 0 <= decimal(name, value) < 1:
        raise InputError(f"{subject(name)} is a share from 0 to under 1, such as 0.02 for 2%, and cannot be {value}.")
    return None if value is None else decimal(name, value)


def _confidence(name: str, value: Number) -> float:
    return float(_share(name, value))


def _search(name: str, value: object) -> Any:
    return value and choice(name, value, choices.Search)


def members(name: str, value: object) -> tuple[UserId, ...]:
    given = [] if value is None else value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    named: set[UserId] = set()
    for user in given:
        if isinstance(user, bool) or not isinstance(user, str | Integral):
            raise InputError(f"{subject(name)} takes users' ids, which are integers or text, not {user!r}.")
        named.add(str(user) if isinstance(user, str) else int(user))
    return tuple(in_id_order(named))


def check_campaign(given: object) -> None:
    if given is None:
        return
    if not isinstance(given, str) or not given.strip() or len(given) > _LONGEST_NAME:
        raise InputError(
            f"{subject('campaign')} must be text of 1 to {_LONGEST_NAME} characters, such as '2026-11', "
            f"not {given!r:.60}."
        )
    if any("\ud800" <= char <= "\udfff" for char in given):
        raise InputError(f"{subject('campaign')} {given!r} has bytes that are not text. Type it as UTF-8.")


def _budget(name: str, value: object) -> choices.Budget:
    if isinstance(value, str) and value == "all":
        return "all"
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 1:
        return int(value)
    raise InputError(f"{subject(name)} must be a whole number of at least 1, or 'all', not {value!r}.")


def _count(name: str, value: object) -> int | None:
    return None if value is None else whole(name, value, 0)


def _seconds(name: str, value: float | None) -> float | None:
    if value is not None and not (isinstance(value, Real) and value >= 0):
        raise InputError(f"{subject(name)} must be 0 seconds or more, not {value!r}.")
    return None if value is None or math.isinf(value) else float(value)


@dataclass(frozen=True)
class Parameters:
    """Build one with `Parameters.of`. Each field is annotated with its default, and the check that a value passes."""

    tau: Annotated[int, choices.TAU, partial(whole, least=1, most=choices.MAX_TAU)]
    alpha: Annotated[Decimal, choices.ALPHA, _share]
    budget: Annotated[choices.Budget, choices.BUDGET, _budget]
    search: Annotated[choices.Search | None, None, _search]
    """None when `price` is given."""
    step: Annotated[Decimal, choices.STEP, positive]
    price: Annotated[Decimal | None, None, _amount]
    select: Annotated[choices.Select, None, partial(choice, literal=choices.Select)]
    time_limit: Annotated[float | None, choices.TIME_LIMIT, _seconds]
    """None for no limit."""
    shapley: Annotated[choices.Shapley, "exact", partial(choice, literal=choices.Shapley)]
    samples: Annotated[int, choices.SAMPLES, partial(whole, least=1, most=MAX_SAMPLES)]
    seed: Annotated[int, choices.SEED, partial(whole, least=0)]
    confidence: Annotated[float, choices.CONFIDENCE, _confidence]
    exclude: Annotated[tuple[UserId, ...], None, members]
    hire: Annotated[tuple[UserId, ...], None, members]
    max_spend: Annotated[Decimal | None, None, _amount]
    max_follows: Annotated[int | None, None, _count]
    max_new_followers: Annotated[int | None, None, _count]
    gap: Annotated[Decimal | None, None, _gap]

    @classmethod
    def of(cls, **given: Any) -> "Parameters":
        check_options(given, cls)
        rules = {name: annotation.__metadata__ for name, annotation in cls.__annotations__.items()}
        given = {name: default for name, (default, _) in rules.items()} | given
        search = given["search"] or "optimal"
        if given["price"] is not None and search != "optimal":
            either = f"{option('price')} or {option('search')}"
            raise InputError(f"A fixed price leaves nothing for the {search} search to do: give {either}.")
        given["search"] = search if given["price"] is None else None
        given["select"] = given["select"] or ("optimal" if search == "optimal" else "greedy")
        return cls(**{name: check(name, given[name]) for name, (_, check) in rules.items()})

    @property
    def most_hires(self) -> int:
        """The budget as a number that arrays can hold."""
        return _EVERYONE if self.budget == "all" else min(self.budget, _EVERYONE)

    @property
    def tolerated_gap(self) -> Fraction:
        """The search may stop once the bound is within this share of the revenue."""
        return Fraction(self.gap or 0)

    @property
    def default_terms(self) -> tuple[Decimal | None, int | None, int | None]:
        """As `Market.with_defaults` takes them."""
        return self.max_spend, self.max_follows, self.max_new_followers

    def idle_options(self) -> Iterator[tuple[str, str]]:
        """Each option that was changed and that this run does not use, with what would put it to use."""
        usual = Parameters.of()
        if self.search != "grid" and self.step != usual.step:
            yield "step", option("search", "grid")
        for name in ("samples", "seed", "confidence"):
            if self.shapley != "sample" and getattr(self, name) != getattr(usual, name):
                yield name, option("shapley", "sample")

    def to_dict(self) -> dict[str, Any]:
        """Plain values that `Parameters.of` takes back. Decimals are text, so that no digit is lost."""
        plain = {Decimal: str, tuple: list}
        given = {name: value for name, value in vars(self).items() if name not in _NEWER or value not in ((), None)}
        return {name: plain[type(value)](value) if type(value) in plain else value for name, value in given.items()}
