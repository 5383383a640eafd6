"""The options that decide a plan, and the checks that their values pass.

Each check takes the option's name and the caller's value. It returns the value in the form that the code uses, or
raises an `InputError` that names the option.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import partial
from numbers import Integral, Real
from typing import Annotated, Any, NamedTuple, get_args

from svneo.model import choices
from svneo.model.errors import InputError
from svneo.model.market import exceeded_limit
from svneo.model.naming import option, subject
from svneo.model.options import check_options
from svneo.model.terms import TERMS, TermValue
from svneo.model.users import UserId, in_id_order

Number = Decimal | float | int | str
"""A decimal as a caller may give it. A float stands for the digits it prints as: 0.1 is one tenth."""

MAX_SAMPLES = 100_000_000

ROUNDING_GAP = Fraction(1, 10**5)
"""A price that a cap decides is posted with six digits, so a plan under terms can be this share short of the best."""

_LONGEST_CAMPAIGN_NAME = 200
_LARGEST_INT32 = 2**31 - 1

_FORMAT_1_OPTIONS = frozenset(
    {"tau", "alpha", "budget", "search", "step", "price", "select", "time_limit"}
    | {"shapley", "samples", "seed", "confidence"}
)
"""The options that every run stores. Never add to this set.

Any later option is stored only if it differs from its default. So a new option changes nothing in the runs that do
not use it, and older releases can still read those runs.
"""


def decimal(name: str, value: Number) -> Decimal:
    """Check a finite decimal number that is short enough for exact arithmetic."""
    try:
        number = Decimal(str(value).strip())
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise InputError(f"{subject(name)} must be a decimal number such as 0.25, not {value!r}.")
    limit = exceeded_limit(number)
    if limit:
        raise InputError(f"{subject(name)} is too long, large or small: {limit}.")
    return number


def positive(name: str, value: Number) -> Decimal:
    number = decimal(name, value)
    if number <= 0:
        raise InputError(f"{subject(name)} must be above 0, not {value}.")
    return number


def whole(name: str, value: object, least: int, most: int | None = None) -> int:
    """Check a whole number from `least` to `most`, both included."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    allowed = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{subject(name)} must be a whole number {allowed}, not {value!r}.")


def hops(tau: object) -> int:
    return whole("tau", tau, least=1, most=choices.MAX_TAU)


def choice(name: str, value: object, literal: object) -> Any:
    """Check that the value is one of those that a `Literal` type lists."""
    allowed = get_args(literal)
    if value not in allowed:
        raise InputError(f"{subject(name)} must be one of {', '.join(allowed)}, not {value!r}.")
    return value


def members(name: str, value: object) -> tuple[UserId, ...]:
    """Check None, one user's id or several ids. Return the distinct ids in order."""
    if value is None:
        return ()
    is_several = isinstance(value, Iterable) and not isinstance(value, str)
    given: Any = value if is_several else [value]
    ids: set[UserId] = set()
    for user in given:
        if isinstance(user, bool) or not isinstance(user, str | Integral):
            raise InputError(f"{subject(name)} takes users' ids, which are integers or text, not {user!r}.")
        ids.add(str(user) if isinstance(user, str) else int(user))
    return tuple(in_id_order(ids))


def check_campaign(given: object) -> None:
    """Refuse a campaign's name that cannot be stored. None means no campaign."""
    if given is not None:
        check_text("campaign", given, _LONGEST_CAMPAIGN_NAME, example="2026-11")


def check_text(name: str, given: object, longest: int, *, example: str) -> None:
    """Refuse an option that is not text, is blank or too long, or cannot be stored."""
    if not isinstance(given, str) or not given.strip() or len(given) > longest:
        raise InputError(
            f"{subject(name)} must be text of 1 to {longest:,} characters, such as {example!r}, not {given!r:.60}."
        )
    has_surrogates = any("\ud800" <= char <= "\udfff" for char in given)
    if has_surrogates:
        raise InputError(f"{subject(name)} {given!r} has bytes that are not text. Type it as UTF-8.")


def _share(name: str, value: Number) -> Decimal:
    number = decimal(name, value)
    if not 0 < number < 1:
        meaning = " is the suppliers' share of the price and" if name == "alpha" else ""
        raise InputError(f"{subject(name)}{meaning} must lie between 0 and 1, not {value}.")
    return number


def _confidence(name: str, value: Number) -> float:
    return float(_share(name, value))


def _optional_amount(name: str, value: Number | None) -> Decimal | None:
    if value is None:
        return None
    number = decimal(name, value)
    if number < 0:
        raise InputError(f"{subject(name)} cannot be negative, as {value} is.")
    return number


def _optional_count(name: str, value: object) -> int | None:
    return None if value is None else whole(name, value, least=0)


def _gap(name: str, value: Number | None) -> Decimal | None:
    if value is None:
        return None
    number = decimal(name, value)
    if not 0 <= number < 1:
        raise InputError(f"{subject(name)} is a share from 0 to under 1, such as 0.02 for 2%, and cannot be {value}.")
    return number


def _search(name: str, value: object) -> Any:
    return None if value is None else choice(name, value, choices.Search)


def _budget(name: str, value: object) -> choices.Budget:
    if isinstance(value, str) and value == "all":
        return "all"
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 1:
        return int(value)
    raise InputError(f"{subject(name)} must be a whole number of at least 1, or 'all', not {value!r}.")


def _seconds(name: str, value: float | None) -> float | None:
    """Check a time limit. Both None and infinity mean no limit, and become None."""
    if value is None:
        return None
    if not (isinstance(value, Real) and value >= 0):
        raise InputError(f"{subject(name)} must be 0 seconds or more, not {value!r}.")
    return None if math.isinf(value) else float(value)


class OptionRule(NamedTuple):
    """The default of one option, as a caller would give it, and the check that every value of the option passes."""

    default: object
    check: Callable[[str, Any], Any]


@dataclass(frozen=True)
class Parameters:
    """The checked options that decide a plan. `svneo.price` explains each option. Build this with `Parameters.of`."""

    tau: Annotated[int, OptionRule(choices.TAU, partial(whole, least=1, most=choices.MAX_TAU))]
    alpha: Annotated[Decimal, OptionRule(choices.ALPHA, _share)]
    budget: Annotated[choices.Budget, OptionRule(choices.BUDGET, _budget)]
    search: Annotated[choices.Search | None, OptionRule(None, _search)]
    """The search is None when `price` is given."""
    step: Annotated[Decimal, OptionRule(choices.STEP, positive)]
    price: Annotated[Decimal | None, OptionRule(None, _optional_amount)]
    select: Annotated[choices.Select, OptionRule(None, partial(choice, literal=choices.Select))]
    time_limit: Annotated[float | None, OptionRule(choices.TIME_LIMIT, _seconds)]
    """None means no limit."""
    shapley: Annotated[choices.Shapley, OptionRule("exact", partial(choice, literal=choices.Shapley))]
    samples: Annotated[int, OptionRule(choices.SAMPLES, partial(whole, least=1, most=MAX_SAMPLES))]
    seed: Annotated[int, OptionRule(choices.SEED, partial(whole, least=0))]
    confidence: Annotated[float, OptionRule(choices.CONFIDENCE, _confidence)]
    exclude: Annotated[tuple[UserId, ...], OptionRule(None, members)]
    hire: Annotated[tuple[UserId, ...], OptionRule(None, members)]
    max_spend: Annotated[Decimal | None, OptionRule(None, _optional_amount)]
    max_follows: Annotated[int | None, OptionRule(None, _optional_count)]
    max_new_followers: Annotated[int | None, OptionRule(None, _optional_count)]
    gap: Annotated[Decimal | None, OptionRule(None, _gap)]

    @classmethod
    def of(cls, **given: Any) -> "Parameters":
        """Check the given options, and fill in the defaults of the others."""
        check_options(given, cls)
        values = {name: given.get(name, rule.default) for name, rule in OPTION_RULES.items()}
        values |= _methods(values["price"], values["search"], values["select"])
        return cls(**{name: rule.check(name, values[name]) for name, rule in OPTION_RULES.items()})

    @property
    def most_hires(self) -> int:
        """The budget as a number that arrays can hold."""
        return _LARGEST_INT32 if self.budget == "all" else min(self.budget, _LARGEST_INT32)

    @property
    def tolerated_gap(self) -> Fraction:
        """The search may stop once the upper bound is within this share of the revenue."""
        return Fraction(self.gap or 0)

    @property
    def default_terms(self) -> tuple[TermValue | None, ...]:
        """The default of each term, in the order of `TERMS`, as `Market.with_defaults` takes them."""
        return tuple(term.value_in(self) for term in TERMS)

    def idle_options(self) -> Iterator[tuple[str, str]]:
        """Yield each option that was changed but has no effect, with the setting that would give it an effect."""
        defaults = Parameters.of()
        if self.search != "grid" and self.step != defaults.step:
            yield "step", option("search", "grid")
        for name in ("samples", "seed", "confidence"):
            if self.shapley != "sample" and getattr(self, name) != getattr(defaults, name):
                yield name, option("shapley", "sample")

    def to_dict(self) -> dict[str, Any]:
        """Return the options as JSON values that `Parameters.of` takes back. A saved run stores these values."""
        defaults = Parameters.of()
        return {
            name: _as_json_value(value)
            for name, value in vars(self).items()
            if name in _FORMAT_1_OPTIONS or value != getattr(defaults, name)
        }


OPTION_RULES: dict[str, OptionRule] = {
    name: annotation.__metadata__[0] for name, annotation in Parameters.__annotations__.items()
}
"""The rule of each field of `Parameters`, in the order of the fields."""


def _methods(price: object, search: object, select: object) -> dict[str, object]:
    """Return the options `search` and `select`, whose defaults depend on each other and on a fixed price."""
    search = search or "optimal"
    if price is not None and search != "optimal":
        either = f"{option('price')} or {option('search')}"
        raise InputError(f"A fixed price leaves nothing for the {search} search to do: give {either}.")
    default_select = "optimal" if search == "optimal" else "greedy"
    return {"search": search if price is None else None, "select": select or default_select}


def _as_json_value(value: object) -> object:
    if isinstance(value, Decimal):
        return str(value)  # Text loses no digit.
    if isinstance(value, tuple):
        return list(value)
    return value
