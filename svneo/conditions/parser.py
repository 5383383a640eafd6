"""Reads conditions. Whatever could be meant in two ways is refused, with the place marked.

conditions = condition {"and" condition}
condition  = ["not"] ":" name | name "is" ["not"] "null" | name "in" value {"," value} | name operator value
"""

import math
import re
from dataclasses import replace
from typing import NamedTuple, cast

from svneo.conditions.literals import MOMENT, read_value
from svneo.model.conditions.condition import Condition, Test
from svneo.model.conditions.values import Moment, Quoted, Value
from svneo.model.errors import MarkedError

_TOKEN = re.compile(
    r"""(?P<quoted>"(?:[^"]|"")*"(?!")|'(?:[^']|'')*'(?!')|`(?:[^`]|``)*`(?!`))|(?P<unclosed>["'`])"""
    r"""|(?P<sign>[=<>!~]+|[,()\[\]]|&&|\|\||:(?=["'`]))|(?P<word>[^\s=<>!~,()\[\]]+)"""
)
_OPERATORS = ("=", "!=", "<", "<=", ">", ">=")
_EXAMPLES = "status = ACCEPTED; last_seen >= 2026-11-01; country in DE,AT; deleted_at is null; not :Banned"


class _Token(NamedTuple):
    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def content(self) -> str:
        mark = self.text[:1]
        return self.text[1:-1].replace(2 * mark, mark) if self.kind == "quoted" else self.text

    def says(self, *words: str) -> bool:
        return self.kind != "quoted" and self.text.lower() in words


def parse(text: str, origin: str = "The condition", *, converts: bool = True) -> list[Condition]:
    """`origin` names the text in an error.

    >>> [(each.name, each.test, each.values) for each in parse("city in Bonn, New York and `size 2` > 1.5")]
    [('city', 'in', ('Bonn', 'New York')), ('size 2', '>', (1.5,))]
    """
    return _Parser(text, origin, converts).conditions()


def written(name_or_text: str, *, is_name: bool = False) -> str:
    """A name or a text as a condition must spell it.

    >>> print(written("ACCEPTED"), written("5"), written("last seen", is_name=True))
    ACCEPTED "5" `last seen`
    """
    is_word = re.fullmatch(r"[^\W\d][\w.-]*", name_or_text)
    if is_word and name_or_text.lower() not in ("and", "or", "not", "null", "true", "false"):
        return name_or_text
    mark = "`" if is_name else '"'
    return mark + name_or_text.replace(mark, 2 * mark) + mark


class _Parser:
    def __init__(self, text: str, origin: str, converts: bool) -> None:
        self._text, self._origin, self._converts, self._at = text, origin, converts, 0
        self._tokens = [_Token(str(found.lastgroup), found[0], found.start()) for found in _TOKEN.finditer(text)]
        self._tokens += 2 * [_Token("end", "", len(text))]

    def conditions(self) -> list[Condition]:
        if broken := re.search(r"[\x00\ud800-\udfff]", self._text):
            raise self._error("this is not a character", _Token("word", broken[0], broken.start()))
        conditions = [self._condition()]
        while self._accept("and"):
            conditions.append(self._condition())
        if self._next.says("or", "||"):
            raise self._error("conditions are joined by `and` alone. For one of several values, use `in`")
        if self._next.says(","):
            raise self._error("for one of several values, use `in`. Text with a comma goes in quotes")
        if self._next.kind != "end":
            raise self._error("`and` or the end was expected. Text with such a sign or a quote in it goes in quotes")
        return conditions

    def _condition(self) -> Condition:
        first = self._next
        negated = self._tokens[self._at + 1].text.startswith(":") and self._accept("not")
        after = self._tokens[self._at + 1]
        # neo4j-admin has columns such as :TYPE, which only what follows tells from a label.
        if self._next.text.startswith(":") and (negated or not after.says(*_OPERATORS, "in", "is")):
            name, test, values = self._label(), "lacks label" if negated else "has label", list[Value]()
        else:
            name = self._name()
            test, values = self._test()
        text = self._text[first.start : self._tokens[self._at - 1].end]
        return Condition(text, name, cast(Test, test), tuple(values), self._converts)

    def _label(self) -> str:
        if self._accept(":"):
            return self._name()
        if re.search(r"[:|&]", self._next.text[1:]):
            raise self._error("name one label at a time, as in `:Live and :Verified`")
        return self._take().text[1:]

    def _name(self) -> str:
        if self._next.kind not in ("word", "quoted") or not self._next.content or self._next.says("and", "or"):
            raise self._error("a name was expected")
        return self._take().content

    def _test(self) -> tuple[str, list[Value]]:
        if self._accept("is"):
            test = "is not null" if self._accept("not") else "is null"
            if not self._accept("null"):
                raise self._error("`null` or `not null` was expected. To compare, use = or !=")
            return test, []
        if self._accept("in"):
            values = [self._value()]
            while self._accept(","):
                values.append(self._value())
            return "in", values
        if not self._next.says(*_OPERATORS):
            raise self._error(f"{', '.join(_OPERATORS)}, `in` or `is` was expected. A name with a space goes in quotes")
        operator, value = self._take(), self._value()
        if isinstance(value, bool) and operator.text not in ("=", "!="):
            raise self._error("true and false have no order. Use = or !=", operator)
        is_ordered = self._converts and operator.text not in ("=", "!=")
        if is_ordered and isinstance(value, Quoted) and isinstance(moment := read_value(value), Moment):
            value = replace(moment, quoted=str(value))
        return operator.text, [value]

    def _value(self) -> Value:
        first = self._next
        if first.kind == "quoted":
            return Quoted(self._take().content)
        if first.kind != "word" or first.says("and"):
            raise self._error("a value was expected")
        words = [self._take()]  # A first `or` is a value: it is Oregon.
        while self._next.kind == "word" and not self._next.says("and", "or", "is", "in", "not"):
            words.append(self._take())
        text = self._text[first.start : words[-1].end]
        value = read_value(text)
        if text.lower() == "null":
            raise self._error("for a missing value, write `is null` or `is not null`", first)
        if isinstance(value, str) and re.match(MOMENT, text):
            raise self._error("this is not an ISO date or time. If it is text, put it in quotes", first)
        if isinstance(value, float) and not math.isfinite(value):
            raise self._error("this number is too large. If it is text, put it in quotes", first)
        return value

    @property
    def _next(self) -> _Token:
        return self._tokens[self._at]

    def _take(self) -> _Token:
        self._at += 1
        return self._tokens[self._at - 1]

    def _accept(self, word: str) -> bool:
        return self._next.says(word) and bool(self._take())

    def _error(self, problem: str, token: _Token | None = None) -> MarkedError:
        token = token or self._next
        problem = "this quote does not close" if token.kind == "unclosed" else problem
        message = f"{self._origin} cannot be read at character {token.start + 1}: {problem}. Examples: {_EXAMPLES}"
        return MarkedError.at(message, self._text, token.start)
