"""What a program can name: the library's functions, classes and keywords, and the commands with their flags."""

import hashlib
import inspect
import re
import sys

import typer

import svneo
from svneo.cli.app import app, main
from tests.support import ROOT, cli


def surface():
    return {
        "library": {name: _described(getattr(svneo, name)) for name in svneo.__all__},
        "commands": dict(_commands(typer.main.get_command(app), "svneo")),
        "entry points": {"app": isinstance(app, typer.Typer), "main": _described(main)},
    }


def source():
    """The version that the code gives itself, and a digest of all that the package ships."""
    files = [path for folder in ("svneo", "cypher") for path in (ROOT / folder).rglob("*") if path.is_file()]
    shipped = {
        path.relative_to(ROOT).as_posix(): path.read_bytes().replace(b"\r\n", b"\n")
        for path in files
        if "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    return {"version": svneo.__version__, "digest": hashlib.sha256(repr(sorted(shipped.items())).encode()).hexdigest()}


def _described(thing):
    if not inspect.isclass(thing):
        return _signature(thing) if callable(thing) else "attribute"
    if issubclass(thing, Exception):
        return {"bases": {base.__name__: True for base in thing.__mro__}}
    members = {name: _described(member) for name, member in vars(thing).items() if not name.startswith("_")}
    # Results are only ever received, so how they are built is no promise.
    return members | (
        {"__init__": _signature(thing.__init__)} if thing in (svneo.Neo4jGraph, svneo.LocalServer) else {}
    )


def _signature(function):
    described, required = {}, []
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            described |= {name: {} for name in _unpacked(each.annotation, function).__annotations__}
            continue
        described[each.name] = {} if each.kind is each.KEYWORD_ONLY else {"position": position}
        if each.default is each.empty:
            required.append(each.name)
        else:
            described[each.name]["default"] = repr(each.default)
    return {"parameters": described, "required": required}


def _unpacked(annotation, function):
    return getattr(sys.modules[function.__module__], re.fullmatch(r"Unpack\[(\w+)\]", annotation)[1])


def _commands(command, name):
    help_text = cli(*name.split()[1:], "--help").stdout
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = {flag: each for each in command.params if each not in arguments for flag in each.opts + each.secondary_opts}
    yield (
        name,
        {
            "arguments": {str(at): _parameter(each, help_text) for at, each in enumerate(arguments)},
            "flags": {
                flag: _parameter(each, help_text) | {"is a switch": each.is_flag} for flag, each in flags.items()
            },
            "required": [str(at) for at, each in [*enumerate(arguments), *flags.items()] if each.required],
        },
    )
    for word, each in getattr(command, "commands", {}).items():
        yield from _commands(each, f"{name} {word}")


def _parameter(parameter, help_text):
    described = {"default": repr(parameter.default)}
    if parameter.multiple or parameter.nargs != 1:
        described["repeatable"] = True
    if choices := re.search(rf"^ +{parameter.opts[0]} [<\[](\w+(?:\|\w+)+)", help_text, re.MULTILINE):
        described["choices"] = dict.fromkeys(choices[1].split("|"), True)
    return described
