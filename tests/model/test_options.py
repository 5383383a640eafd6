"""An option of `price` is a keyword, a field and a flag. These tests fail when one of the three is forgotten."""

import inspect
import re
from dataclasses import fields

import typer

import svneo
from svneo.api.execution import Execution
from svneo.api.outputs import Outputs
from svneo.cli.app import app
from svneo.database.connection.schema import Schema
from svneo.model.options import ReadOptions
from svneo.model.parameters import OPTION_RULES, Parameters

KEYWORDS = {
    name: parameter.default
    for name, parameter in inspect.signature(svneo.price).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY
}
FLAGS = {flag.name: flag.default for flag in typer.main.get_command(app).commands["price"].params}


def test_each_keyword_is_a_field_and_each_field_is_a_keyword():
    field_names = {field.name for holder in (Parameters, Execution, Outputs) for field in fields(holder)}
    assert KEYWORDS.keys() - field_names == {"blocks", "users", "progress"}  # `price` itself passes these on.
    assert field_names - KEYWORDS.keys() == {"lines", "receipts"}  # Only a settled run has these.


def test_each_keyword_has_a_flag_and_each_flag_has_a_keyword():
    keywords = KEYWORDS.keys() | ReadOptions.__annotations__.keys()
    assert keywords - FLAGS.keys() == {"users", "progress"}  # The flag --users is declared as `user_table`.

    about_the_graph = {*inspect.signature(svneo.Neo4jGraph).parameters, "uri", "username", "connect_timeout"}
    about_the_command = {"edges", "market", "user_table", "env_file", "no_conditions", "as_json", "debug"}
    assert FLAGS.keys() - keywords - about_the_graph == about_the_command


def test_the_keyword_the_field_and_the_flag_have_the_same_default():
    assert {name: rule.default for name, rule in OPTION_RULES.items()}.items() <= KEYWORDS.items()
    shared = KEYWORDS.keys() & FLAGS.keys()
    assert {name: FLAGS[name] for name in shared} == {name: KEYWORDS[name] for name in shared}


def test_the_docstring_names_every_keyword():
    assert KEYWORDS.keys() <= set(re.findall(r"\w+", svneo.price.__doc__))


def test_a_run_stores_a_later_option_only_when_it_is_given():
    always = ["tau", "alpha", "budget", "search", "step", "price", "select", "time_limit"]
    always += ["shapley", "samples", "seed", "confidence"]
    assert list(Parameters.of().to_dict()) == always

    given = Parameters.of(gap=0, max_follows=0, hire=[])
    assert list(given.to_dict()) == [*always, "max_follows", "gap"]
    assert Parameters.of(**given.to_dict()) == given


def test_a_run_stores_a_later_name_only_when_it_is_given():
    always = ["label", "key", "relationships", "direction", "bid_property", "ask_property"]
    assert list(Schema().to_dict()) == always

    given = Schema.of({"block_relationships": ["BLOCKS"], "max_follows_property": "limit"})
    assert list(given.to_dict()) == [*always, "max_follows_property", "block_relationships"]
    assert Schema.of(given.to_dict()) == given
