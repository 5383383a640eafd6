"""What the columns of an edge table are called, and which two hold the ids."""

import re
from collections.abc import Sequence
from functools import lru_cache

from svneo.files.messages import listed
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.options import EdgeOptions


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# By falling weight: beside `follower`, a column `source` says where the record came from.
_FOLLOWERS = _words("follower followers followedby subscriber start source src from origin sender quelle von")
_FOLLOWED = _words(
    "followed followee followees following follows leader subscribedto end target tgt dst dest destination to "
    "receiver recipient ziel nach cible"
)
END_NAMES = _FOLLOWERS + _FOLLOWED
_ORDINALS = _words("first second third fourth fifth st nd rd th")
_FILLERS = _words("id ids uid node user vertex account name screen handle index idx key label userid username nodeid")
_PEOPLE = _words(
    "person people member friend friends author actor ego alter neighbor neighbour contact profile page numeric "
    "column col field left right first second head tail parent child subject object one two other employee customer"
)
_ATTRIBUTES = _words(
    "weight type time timestamp date datetime since created createdat creationdate followedat year value count rating "
    "sign relation relationship kind edge rel row unnamed"
)


@lru_cache(maxsize=4096)
def _tokens(name: str) -> tuple[str, ...]:
    """
    >>> _tokens(":START_ID(User)"), _tokens("FromNodeId"), _tokens("node_1"), _tokens("followerid")
    (('start', 'id'), ('from', 'node', 'id'), ('node', '1'), ('follower', 'id'))
    """
    name = re.sub(r"^.*:(?=(START|END)_ID)|\(.*", "", name[:200], flags=re.I)
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    parts = (re.fullmatch(r"(.{2,}?)(node|user)?(id)?", word) for word in words)
    split = [p.groups() if p and p[1] in _FOLLOWERS + _FOLLOWED else (w,) for w, p in zip(words, parts, strict=True)]
    return tuple(token for tokens in split for token in tokens if token)


def _stem(name: str) -> str:
    return "".join(token for token in _tokens(name) if token not in _FILLERS)


def _best(names: Sequence[str], vocabulary: Sequence[str]) -> int | None:
    ranked = [
        (vocabulary.index(_stem(name)), not {"name", "label", "username"}.isdisjoint(_tokens(name)), at)
        for at, name in enumerate(names)
        if _stem(name) in vocabulary
    ]
    return min(ranked)[-1] if ranked else None


def _is_generic(name: str) -> bool:
    tokens = _tokens(name)
    known = [token in _FILLERS + _PEOPLE + _FOLLOWERS + _FOLLOWED + _ATTRIBUTES for token in tokens]
    return any(known) and all(ok or len(token) == 1 for ok, token in zip(known, tokens, strict=True))


def names_the_ends(cells: Sequence[str]) -> bool:
    """Whether a row is surely a header: it names both ends of an edge, or one and a column of users."""
    ends = {_best(cells, _FOLLOWERS), _best(cells, _FOLLOWED)} - {None}
    users = [cell for cell in cells if _tokens(cell) and not _stem(cell)]
    are_blocks = {_stem(cell) for cell in cells} in ({"blocker", "blocked"}, {"muter", "muted"})
    is_nodexl = list(cells[:2]) == ["Vertex 1", "Vertex 2"]
    return are_blocks or is_nodexl or len(ends) == 2 or (len(ends) == 1 and bool(users))


def are_returned(cells: Sequence[str]) -> bool:
    """Whether two cells read like the columns of `RETURN a.name, b.name` or `RETURN id(a), id(b)`."""
    return bool(
        re.fullmatch(r"\w{1,2}\.(\w+),\w{1,2}\.\1|\w+\.(id|name),\w+\.\2|(\w+)\(\w+\),\3\(\w+\)", ",".join(cells))
    )


def are_returned_backwards(cells: Sequence[str]) -> bool:
    """Whether the variables of such a query count down. `n` before `m` is Cypher's custom, though.

    >>> [are_returned_backwards(each.split()) for each in ("b.id a.id", "id(u2) id(u1)", "n.id m.id", "u.id f.id")]
    [True, True, False, False]
    """
    if not are_returned(cells):
        return False
    one, other = (re.sub(r"\..*|.*\(|\)", "", cell) for cell in cells)
    return one != "n" and one[:-1] == other[:-1] and ord(one[-1]) == ord(other[-1]) + 1


def are_alike(one: str, other: str) -> bool:
    """Whether two names differ only in a number or a letter, as `friend1` and `friend2` do."""
    stems = [
        [token for token in _tokens(name) if len(token) > 1 and not token.isdigit() and token not in _ORDINALS]
        for name in (one, other)
    ]
    return stems[0] == stems[1]


def runs_forward(names: Sequence[str]) -> bool:
    return (_best(names, _FOLLOWERS), _best(names, _FOLLOWED)) == (0, 1)


def sound_like_names(cells: Sequence[str]) -> bool:
    """Whether cells read like `node_1, node_2`. Users can be called that too, so it takes more evidence."""
    return all(map(_is_generic, cells))


def find_column(names: Sequence[str], wanted: str | int) -> int | None:
    """A column by its name, failing that in any letter case."""
    for spell in (str, str.casefold):
        spelled = [spell(name) for name in names]
        if (name := spell(str(wanted).strip())) in spelled:
            return spelled.index(name)
    return None


def given_columns(options: EdgeOptions) -> list[str | int | None]:
    return [options.get("source_column"), options.get("target_column")]


def is_position(wanted: str | int | None) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,6}", str(wanted)))


def choose_columns(place: str, names: Sequence[str], count: int, options: EdgeOptions) -> tuple[int, int]:
    """The followers' and the followed users' column, of `count`. `names` is empty where there is no header."""
    given = [None if wanted is None else _given(place, names, count, wanted) for wanted in given_columns(options)]
    known = [_best(names, _FOLLOWERS), _best(names, _FOLLOWED)]
    ends = [at if at is not None or guess in given else guess for at, guess in zip(given, known, strict=True)]
    usable = [at for at, name in enumerate(names) if name and not _is_attribute(name)]
    if len(usable) < 2 and (known == [None, None] or count == 2):
        usable = list(range(count))
    if None in ends:
        if len(usable) < 2:
            raise InputError(f"{place}: an edge needs two columns of ids. Found {listed(names)}.")
        first_two = usable[:2]
        # `id, a, b` starts with the edge's own id, and `id, friend, note` with a user's.
        keyed = len(usable) > 2 and bool(names) and _tokens(names[usable[0]]) in (("id",), ("index",), ("key",))
        is_one_node = len(usable) > 2 and bool(re.fullmatch(r"(\w+)\.\w+,\1\.\w+", ",".join(names[:2])))
        if keyed or is_one_node or not set(ends) - {None} <= set(first_two):
            which = f"which of {listed(names)}" if names else "which columns"
            raise InputError(
                f"{place}: it is unclear {which} hold the ids. "
                f"Give {option('source_column')} and {option('target_column')}."
            )
        spare = iter(at for at in first_two if at not in ends)
        ends = [next(spare) if at is None else at for at in list(ends)]
    source, target = ends
    if source is None or target is None or source == target:
        raise InputError(f"{place}: {option('source_column')} and {option('target_column')} name the same column.")
    return source, target


def _is_attribute(name: str) -> bool:
    return _stem(name).removesuffix("0") in _ATTRIBUTES


def _given(place: str, names: Sequence[str], count: int, wanted: str | int) -> int:
    if (found := find_column(names, wanted)) is not None:
        return found
    if is_position(wanted) and 1 <= int(wanted) <= count:
        return int(wanted) - 1
    known = f"one of {listed(names)}, or " if names else ""
    raise InputError(f"{place}: there is no column {wanted!r}. Give {known}a position from 1 to {count}.")
