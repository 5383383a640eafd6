"""Registers a command: spreads its groups of shared options into flags, and turns its errors into a line."""

import inspect
import os
import sys
import traceback
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Annotated, Any, TypeVar

import typer

from svneo.cli.output import notes_on_stderr
from svneo.cli.panels import PanelledCommand
from svneo.cli.process import say_interrupted
from svneo.model.errors import InputError, MarkedError, SvneoError, explaining_memory
from svneo.model.naming import naming_flags
from svneo.model.text import visible

Function = TypeVar("Function", bound=Callable[..., None])

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
OptionalRun = Annotated[str, typer.Argument(metavar="[RUN]", help="A run's id, or latest.")]
_Debug = Annotated[bool, typer.Option("--debug", help="Show the traceback when an error occurs.")]
_KEYWORD = inspect.Parameter.KEYWORD_ONLY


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
            flags |= inspect.signature(each.annotation).parameters if each.name in groups else {each.name: each}
        flags["debug"] = inspect.Parameter("debug", _KEYWORD, default=False, annotation=_Debug)

        @wraps(function)
        def run(**given: Any) -> None:
            for parameter, options in groups.items():
                given[parameter] = options(**{flag: given[flag] for flag in inspect.signature(options).parameters})
            _guard(lambda: function(**{each.name: given[each.name] for each in declared}), debug=given["debug"])

        vars(run)["__signature__"] = inspect.Signature([flag.replace(kind=_KEYWORD) for flag in flags.values()])
        run.__annotations__ = {flag.name: flag.annotation for flag in flags.values()}
        app.command(name, cls=PanelledCommand)(run)
        return function

    return register


def keywords(*groups: Any) -> dict[str, Any]:
    """Groups of flags, as the library's keywords."""
    return {name: value for flags in groups for name, value in vars(flags).items()}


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
