"""Spares a command the loading of Pydantic, through which newer Typers pass every value, even a default.

That is a tenth of a short run. Whatever is not plainly right is still Typer's to convert or refuse, and a Typer that
works in another way is left alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, get_args, get_origin

from typer.core import TyperCommand, TyperGroup


class PlainCommand(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain_first(super().get_params(ctx))


class PlainGroup(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain_first(super().get_params(ctx))


def _plain_first(parameters: list[Any]) -> list[Any]:
    for each in parameters:
        kind = getattr(getattr(each, "type_descriptor", None), "annotation", None)
        if kind is not None and (converter := getattr(each, "get_runtime_param", None)):
            vars(each).setdefault("get_runtime_param", partial(_PlainFirst, kind, converter))
    return parameters


@dataclass(frozen=True)
class _PlainFirst:
    kind: Any
    converter: Callable[[], Any]

    def coerce(self, value: Any, param: Any, **context: Any) -> Any:
        if value is None:
            return () if param.multiple or param.nargs == -1 else None
        if type(value) is self.kind or (get_origin(self.kind) is Literal and value in get_args(self.kind)):
            return value
        if self.kind is int and isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 19:
            return int(value)
        return self.converter().coerce(value, param=param, **context)
