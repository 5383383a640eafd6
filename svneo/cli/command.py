"""Registers a command: spreads its groups of shared options into flags, and turns its errors into a line."""

import inspect
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from typing import Annotated, Any, TypeVar, get_args

import typer

from svneo.cli import panels
from svneo.cli.output import notes_on_stderr
from svneo.cli.process import say_interrupted
from svneo.model.errors import InputError, MarkedError, SvneoError, explaining_memory
from svneo.model.naming import naming_flags
from svneo.model.text import visible

Function = TypeVar("Function", bound=Callable[..., None])

Json = Annotated[bool, panels.GENERAL.option("--json", help="Print the result as JSON.")]
OptionalRun = Annotated[str, typer.Argument(metavar="[RUN]", help="A run's id, or latest.")]
_Debug = Annotated[bool, panels.GENERAL.option("--debug", help="Show the traceback when an error occurs.")]
_KEYWORD = inspect.Parameter.KEYWORD_ONLY


@dataclass(frozen=True, eq=False)
class FlagFamily:
    """Several flags that are made from a table, such as one flag for each term. Each flag is None unless it is given.

    In a group of flags, a field of the type `Annotated[Mapping[str, Any], FlagFamily(...)]` stands for all these
    flags, and receives their values by name.
    """

    annotations: Mapping[str, Any]
    """For each flag's keyword, the annotation that a field for that flag alone would have."""


def group(summary: str) -> typer.Typer:
    # Plain help: Rich's would double the start-up time.
    return typer.Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


def command(app: typer.Typer, name: str) -> Callable[[Function], Function]:
    """Like `app.command`, but a parameter whose type is a dataclass becomes one flag for each of its fields."""

    def register(function: Function) -> Function:
        declared = inspect.signature(function).parameters.values()
        groups: dict[str, Any] = {each.name: each.annotation for each in declared if is_dataclass(each.annotation)}
        flags: dict[str, inspect.Parameter] = {}
        for each in declared:
            flags |= _flags_of_group(each.annotation) if each.name in groups else {each.name: each}
        flags["debug"] = inspect.Parameter("debug", _KEYWORD, default=False, annotation=_Debug)

        @wraps(function)
        def run(**given: Any) -> None:
            for parameter, group_type in groups.items():
                given[parameter] = _filled_group(group_type, given)
            _guard(lambda: function(**{each.name: given[each.name] for each in declared}), debug=given["debug"])

        vars(run)["__signature__"] = inspect.Signature([flag.replace(kind=_KEYWORD) for flag in flags.values()])
        run.__annotations__ = {flag.name: flag.annotation for flag in flags.values()}
        app.command(name, cls=panels.PanelledCommand)(run)
        return function

    return register


def keywords(*groups: Any) -> dict[str, Any]:
    """Return the values in these groups of flags as the library's keywords."""
    values: dict[str, Any] = {}
    for flags in groups:
        for field in fields(flags):
            value = getattr(flags, field.name)
            values |= value if _family_in(field.type) else {field.name: value}
    return values


def _flags_of_group(group_type: Any) -> dict[str, inspect.Parameter]:
    flags = {}
    for field in fields(group_type):
        family = _family_in(field.type)
        if family is None:
            flags[field.name] = inspect.Parameter(field.name, _KEYWORD, default=field.default, annotation=field.type)
        else:
            for name, annotation in family.annotations.items():
                flags[name] = inspect.Parameter(name, _KEYWORD, default=None, annotation=annotation)
    return flags


def _filled_group(group_type: Any, given: Mapping[str, Any]) -> Any:
    values = {}
    for field in fields(group_type):
        family = _family_in(field.type)
        if family is None:
            values[field.name] = given[field.name]
        else:
            values[field.name] = {name: given[name] for name in family.annotations}
    return group_type(**values)


def _family_in(annotation: object) -> FlagFamily | None:
    return next((part for part in get_args(annotation) if isinstance(part, FlagFamily)), None)


def _guard(work: Callable[[], None], *, debug: bool) -> None:
    try:
        with notes_on_stderr(), naming_flags():
            explaining_memory(work)()
        sys.stdout.flush()
    except typer.Exit:
        raise
    except KeyboardInterrupt as interrupt:
        raise typer.Exit(say_interrupted(interrupt)) from None
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(1) from None
    except Exception as error:
        if debug:
            traceback.print_exc()
        expected = isinstance(error, SvneoError | OSError)
        message = str(error) if expected else f"{type(error).__name__}: {error} (--debug shows where)"
        print(f"Error: {message if isinstance(error, MarkedError) else visible(message)}", file=sys.stderr)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
