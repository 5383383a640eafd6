"""Fills the HTML templates. Everything passed to one is escaped."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from svneo.model.text import counted
from svneo.reporting.amounts import exact, money

_LONGEST_ID = 80


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("svneo.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(clipped=_clipped, counted=counted, exact=exact, money=money)
    return environment


def _clipped(user: str) -> str:
    """Both ends of a very long id, since either may be the one that tells it from the next."""
    return user if len(user) <= _LONGEST_ID else f"{user[: _LONGEST_ID // 2]}…{user[-_LONGEST_ID // 2 :]}"
