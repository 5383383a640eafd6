"""What the names of a table's columns say about users, edges and their direction."""

import re
from collections.abc import Sequence
from functools import lru_cache

from svneo.model.errors import InputError
from svneo.model.options import EdgeOptions
from svneo.model.text import listed


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# By falling weight: beside `follower`, a column `source` says where the record came from.
_FOLLOWERS = _words("follower followers followedby subscriber fan start source src from origin sender quelle von")
_FOLLOWED = _words(
    "followed beingfollowed followee followees followable following follows leader subscribedto end target tgt dst "
    "dest destination to receiver recipient ziel nach cible"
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
    split = [
        p.groups() if p and p[1] in (*END_NAMES, "blocker", "blocked") else (w,)
        for w, p in zip(words, parts, strict=True)
    ]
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
    ends = set(named_ends(cells)) - {None}
    users = [cell for cell in cells if _tokens(cell) and not _stem(cell)]
    are_blocks = {_stem(cell) for cell in cells} in ({"blocker", "blocked"}, {"muter", "muted"})
    is_known = list(cells[:2]) in (["Vertex 1", "Vertex 2"], ["supplier", "requester"])  # NodeXL's, and our own.
    return are_blocks or is_known or len(ends) == 2 or (len(ends) == 1 and bool(users))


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
    return named_ends(names) == [0, 1]


def may_run_backwards(one: str, other: str) -> bool:
    """Whether the second name is plainly the user, or the subject, and the first only what that user acts on.

    >>> [may_run_backwards(*each.split()) for each in ("author_id user_id", "user_id author_id", "source user", "a id")]
    [True, False, False, False]
    """
    is_the_user = not {"user", "uid", "userid", "did"}.isdisjoint(_tokens(other)) and _stem(other) in ("", "did")
    return (is_the_user or _stem(other) == "subject") and len(_stem(one)) > 2 and not side_of(one)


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


def named_ends(names: Sequence[str]) -> list[int | None]:
    """The columns that the header calls the followers and the followed."""
    return [_best(names, _FOLLOWERS), _best(names, _FOLLOWED)]


def side_of(name: str) -> int:
    """-1 for a follower's column, 1 for that of the followed, and otherwise 0."""
    return (_stem(name) in _FOLLOWED) - (_stem(name) in _FOLLOWERS)


def is_row_key(name: str) -> bool:
    return _tokens(name) in (("id",), ("index",), ("key",), ("pk",), ("rowid",))


def is_attribute(name: str) -> bool:
    return _stem(name).removesuffix("0") in _ATTRIBUTES


def person_rank(name: str) -> int:
    """How surely a header names users: 2 for one end of a follow or a block, 1 for anybody's id, and otherwise 0."""
    if side_of(name) or re.fullmatch("block(er|ed|ee|ing|s|edby)|mut(er|ed|ee)|supplier|requester|other", _stem(name)):
        return 2
    return int(not is_row_key(name) and not {*_FILLERS, *_PEOPLE}.isdisjoint(_tokens(name)))


def composite_problem(names: Sequence[str]) -> str | None:
    """neo4j-admin's header may spread one id over several columns."""
    for part in ("START_ID", "END_ID", "ID"):
        if len(parts := [name for name in names if re.search(rf":{part}\b", name, re.I)]) > 1:
            return f"one id is spread over the columns {listed(parts)}. Join them into one column."
    return None


def id_spaces(names: Sequence[str]) -> set[str]:
    """Those of neo4j-admin's `:START_ID(User)` and `:END_ID(Page)`. An id without one is in the space ``."""
    return {found[1] or "" for name in names if (found := re.search(r":(?:START|END)_ID(?:\((.*?)\))?", name, re.I))}


def locate_column(place: str, names: Sequence[str], count: int, wanted: str | int) -> int:
    if (found := find_column(names, wanted)) is not None:
        return found
    if is_position(wanted) and 1 <= int(wanted) <= count:
        return int(wanted) - 1
    known = f"one of {listed(names)}, or " if names else ""
    raise InputError(f"{place}: there is no column {wanted!r}. Give {known}a position from 1 to {count}.")
