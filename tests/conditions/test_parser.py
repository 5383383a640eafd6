import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import svneo
from svneo.conditions.parser import parse, written
from svneo.model.conditions.values import DAY, Moment
from svneo.model.errors import MarkedError
from tests.support import cli, how_many

TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"))
PIECES = ["a", "not", ":", ":L", "in", "is", "null", "and", "or", "=", "!=", "<", ">=", ",", "'", '"', "`", "1", "true"]


@pytest.mark.parametrize(
    ("text", "name", "test", "values"),
    [
        ("status = ACCEPTED", "status", "=", ["ACCEPTED"]),
        ("sign>0", "sign", ">", [0]),
        ("w <= -1.5e3", "w", "<=", [-1500.0]),
        ("deleted != TRUE", "deleted", "!=", [True]),
        ("day >= 1970-01-02", "day", ">=", [Moment(DAY, 2 * DAY)]),
        ("at < 1970-01-01 02:00:01.5+02", "at", "<", [Moment(1_500_000, 1_500_001)]),
        ("country IN DE, AT,'C,H',1", "country", "in", ["DE", "AT", "C,H", 1]),
        ("state in OR,IN", "state", "in", ["OR", "IN"]),
        ("zip = 01234", "zip", "=", ["01234"]),
        ('n = "5"', "n", "=", ["5"]),
        ("name = O'Brien  Jr.", "name", "=", ["O'Brien  Jr."]),
        ("deleted_at is null", "deleted_at", "is null", []),
        ("verified IS NOT NULL", "verified", "is not null", []),
        (":Live", "Live", "has label", []),
        ("not :`Very ``Banned`", "Very `Banned", "lacks label", []),
        (":TYPE = FOLLOWS", ":TYPE", "=", ["FOLLOWS"]),
        ("not = 1", "not", "=", [1]),
        ("`a) DELETE n //` = 'x'' OR 1=1'", "a) DELETE n //", "=", ["x' OR 1=1"]),
    ],
)
def test_each_form(text, name, test, values):
    [condition] = parse(f" {text} ")
    assert (condition.text, condition.name, condition.test, list(condition.values)) == (text, name, test, values)
    assert all(isinstance(read, type(value)) for read, value in zip(condition.values, values, strict=True))


@pytest.mark.parametrize(
    ("marked", "advice"),
    [
        ("^", "a name was expected"),
        ("^= 3", "a name was expected"),
        ("status ^ACCEPTED", "`in` or `is` was expected"),
        ("status ^== A", "`in` or `is` was expected"),
        ("last ^seen > 3", "goes in quotes"),
        ("status =^", "a value was expected"),
        ("a = 1 and^", "a name was expected"),
        ("a = x ^or a = y", "use `in`"),
        ("a = x^,y", "use `in`"),
        ("a = x b ^= y", "`and` or the end"),
        ("a = x ^&& b", "`and` or the end"),
        ("a = x b ^is null", "`and` or the end"),
        ("a in ^(x, y)", "a value was expected"),
        ("a in x,^", "a value was expected"),
        ("a ^not in x", "`in` or `is` was expected"),
        ("a is ^true", "use = or !="),
        ("a = ^null", "write `is null`"),
        ("a = ^'x", "does not close"),
        ("a ^> true", "no order"),
        ("a > ^2026-02-30", "not an ISO date"),
        ("a > ^2026-02-03 25:00", "not an ISO date"),
        ("a > ^1e999", "too large"),
        ("^:A:B", "one label at a time"),
        ("a = ^\0", "not a character"),
    ],
)
def test_a_refusal_marks_the_place_and_gives_examples(marked, advice):
    with pytest.raises(MarkedError) as caught:
        parse(marked.replace("^", ""))
    message, _, mark = str(caught.value).split("\n")
    assert advice in message
    assert "status = ACCEPTED" in message
    assert mark == "  " + " " * marked.index("^") + "^"


def test_it_is_refused_before_anything_is_read():
    done = cli("price", "--edges", "nowhere.csv", "--market", "nowhere.csv", "--where-follow", "\x1b[2J is gone")
    assert done.exit_code == 2
    assert done.stderr.startswith("Error: --where-follow cannot be read at character 2")
    assert done.stderr.splitlines()[1:] == ["  \\x1b[2J is gone", "      ^"]
    for wrong in ({"where_user": 3}, {"where_user": [None]}, {"where_follow": ":FOLLOWS"}):
        with pytest.raises(svneo.InputError, match=next(iter(wrong))):
            svneo.price("nowhere.csv", "nowhere.csv", **wrong)


@settings(max_examples=how_many(800, long=3000))
@given(st.text() | st.lists(st.sampled_from([*PIECES, " ", " ", " "]) | st.text(max_size=2)).map("".join))
def test_any_text_is_refused_in_three_safe_lines_or_reads_the_same_again(text):
    try:
        conditions = parse(text)
    except MarkedError as error:
        lines = str(error).split("\n")
    else:
        assert [again for each in conditions for again in parse(each.text)] == conditions
        return
    assert [line.isprintable() for line in lines] == [True] * 3


@settings(max_examples=how_many(300, long=1000))
@given(TEXT.filter(bool), st.lists(TEXT, min_size=1, max_size=3))
def test_any_name_and_any_text_can_be_written(name, texts):
    name_text = written(name, is_name=True)
    listed, label = parse(f"{name_text} in {','.join(map(written, texts))} and not :{name_text}")
    assert (listed.name, list(listed.values), label.name) == (name, texts, name)
