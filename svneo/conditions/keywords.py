"""The conditions among a call's keywords."""

from collections.abc import Iterable, Mapping
from typing import Any

from svneo.conditions.parser import parse
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.scope import Scope
from svneo.model.errors import InputError
from svneo.model.naming import option, subject
from svneo.model.options import ScopeOptions


def parse_scope(keywords: Mapping[str, Any], *, converts: bool = True) -> Scope:
    """Parse the three keywords. Others are ignored."""
    scope = Scope(
        *(parse_conditions(name, keywords.get(name), converts=converts) for name in ScopeOptions.__annotations__)
    )
    for condition in scope.where_follow:
        if condition.is_about_label:
            raise InputError(
                f"{subject('where_follow')} cannot be {condition.text!r}: a follow has no labels. Choose its types "
                f"with {option('relationship')}, or compare a file's column, as in `type = FOLLOWS`."
            )
    return scope


def parse_conditions(name: str, given: object, *, converts: bool = True) -> tuple[Condition, ...]:
    """Parse the value of the keyword `name`, which is None, one text or several texts."""
    texts = [] if given is None else given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    conditions = []
    for text in texts:
        if not isinstance(text, str):
            raise InputError(f"{subject(name)} takes text such as 'status = ACCEPTED', or a list of it, not {text!r}.")
        conditions += parse(text, subject(name), converts=converts)
    return tuple(dict.fromkeys(conditions))
