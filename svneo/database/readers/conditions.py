"""Finds out what a store's conditions leave out, and whether the conditions can be what the user meant."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import neo4j
import numpy as np

from svneo.conditions.review import EXAMPLES, Census, Example, review, review_search
from svneo.database.connection.batches import in_batches
from svneo.database.connection.predicates import Predicates, is_stored, property_of
from svneo.database.connection.queries import fill
from svneo.database.connection.schema import as_key
from svneo.database.connection.store import Store
from svneo.model.arrays import Mask
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.scope import LeftOut, Omission, Totals, failed_when_blank
from svneo.model.conditions.values import Kind
from svneo.model.users import ABSENT, UserId, Users

_KEYS_PER_QUERY = 25_000
_SHOWN_CHARACTERS = 40

_PATTERNS = {
    "where_user": "(it:{{label}})",
    "where_follow": "(:{{label}})-[it:{{types}}]->(:{{label}})",
    "where_viewer": "(it:{{label}} WHERE {{is_user it}})",
}
"""For each kind of condition, this pattern binds `it` to everything that such a condition judges."""


@dataclass(frozen=True)
class Survey:
    left_out: LeftOut
    warnings: list[str]
    """There is a warning for each condition that may not be what the user meant."""


class _LostFollows(NamedTuple):
    """The numbers of follows that are left out because a user at either end fails a condition."""

    by_condition: list[int]
    """For each condition on users, the number of follows that the condition takes away."""
    otherwise_passing: int
    """The number of all those follows that pass the conditions on follows."""


def survey(store: Store) -> Survey:
    """Count what the conditions leave out, in one pass over the users or the follows for each kind of condition.

    Like `review`, this function raises for a condition that cannot be what the user meant.
    """
    populations = []
    warnings: list[str] = []
    for keyword in _PATTERNS:
        population = _Population(store, keyword)
        warnings.extend(review(keyword, population))
        populations.append(population)
    users, follows, viewers = populations

    lost = _lost_follows(store, users)
    omissions = []
    for condition, user_count, follow_count in zip(users.conditions, users.failing, lost.by_condition, strict=True):
        omissions.append(Omission("where_user", condition.text, users=user_count, follows=follow_count))
    for condition, follow_count in zip(follows.conditions, follows.failing, strict=True):
        omissions.append(Omission("where_follow", condition.text, follows=follow_count))
    for condition, user_count in zip(viewers.conditions, viewers.failing, strict=True):
        omissions.append(Omission("where_viewer", condition.text, users=user_count))

    totals = Totals(users=users.left_out, follows=follows.left_out + lost.otherwise_passing, viewers=viewers.left_out)
    return Survey(LeftOut(tuple(omissions), totals), warnings)


def counted_viewers(store: Store, users: Users) -> Mask | None:
    """Return for each user whether the user counts as a viewer, or None if everyone counts. See `Source.counted`.

    The mask has one further entry at its end, for a member who is not in the graph.
    """
    if not store.scope.where_viewer:
        return None
    uncounted_keys = [key for row in store.read_long("conditions/not_viewers") for key in row["keys"]]
    is_counted = np.ones(len(users) + 1, np.bool_)
    is_counted[users.locate(uncounted_keys)] = False
    is_counted[ABSENT] = not failed_when_blank(store.scope.where_viewer)
    return is_counted


def failures(store: Store, ids: Sequence[UserId]) -> dict[UserId, list[Condition]]:
    """Return the conditions on users that each of these users fails. An id that no node has is left out."""
    conditions = store.scope.where_user
    if not conditions:
        return {}
    placeholders = {"verdicts": store.predicates.verdicts(conditions)}

    def read_verdicts(part: slice) -> list[neo4j.Record]:
        return store.read("conditions/verdicts", placeholders, keys=ids[part])

    failed_by_user = {}
    for [batch] in in_batches(len(ids), _KEYS_PER_QUERY, read_verdicts):
        for user, verdicts in batch["rows"]:
            failed_by_user[as_key(user)] = failed_conditions(conditions, verdicts)
    return failed_by_user


def matching(store: Store, ids: Sequence[UserId]) -> Mask:
    """Return whether each of these users passes the conditions on users. An id that no node has has no properties."""
    failed_by_user = failures(store, ids)
    failed_by_stranger = failed_when_blank(store.scope.where_user)
    return np.array([not failed_by_user.get(user, failed_by_stranger) for user in ids], np.bool_)


def review_bad_viewers(store: Store) -> list[str]:
    """Judge the store's conditions on users as a search for bad viewers. Raise for a mistake, or return warnings."""
    return list(review_search("bad_viewers", _Population(store, "where_user")))


def failed_conditions(conditions: Sequence[Condition], verdicts: Sequence[bool]) -> list[Condition]:
    """Return the conditions that do not hold, given the server's answer to `Predicates.verdicts`."""
    return [condition for condition, passes in zip(conditions, verdicts, strict=True) if not passes]


def lost_members(store: Store) -> list[UserId]:
    """Return the members of the stored market who fail a condition."""
    if not store.scope.where_user:
        return []
    [row] = store.read("conditions/lost_members")
    # Nothing has checked the keys of these users, so a key may have any type.
    return [key for key in map(as_key, row["keys"]) if type(key) in (int, str)]


def _lost_follows(store: Store, users: "_Population") -> _LostFollows:
    by_condition = [0] * len(users.conditions)
    otherwise_passing = 0
    if not users.left_out:
        return _LostFollows(by_condition, otherwise_passing)

    # A row counts the follows that have the same verdicts on one end, on the other end, and on the follow itself.
    for row in store.read("conditions/lost_follows", {"verdicts": store.predicates.verdicts(users.conditions)}):
        for position in range(len(users.conditions)):
            both_ends_pass = row["one"][position] and row["other"][position]
            if not both_ends_pass:
                by_condition[position] += row["follows"]
        if row["passes"]:
            otherwise_passing += row["follows"]
    return _LostFollows(by_condition, otherwise_passing)


class _CensusTests(NamedTuple):
    """The Cypher tests whose counts make up the `Census` of one condition."""

    passes: str
    has_value: str
    is_stored: str
    holds_kind: dict[Kind, str]

    @classmethod
    def of(cls, condition: Condition, predicates: Predicates) -> "_CensusTests":
        has_value = predicates.has(condition)
        return cls(
            passes=predicates[condition],
            has_value=has_value,
            is_stored=has_value if condition.is_about_label else is_stored(condition),
            holds_kind={kind: predicates.holds_kind(condition, kind) for kind in condition.kinds},
        )

    def as_list(self) -> list[str]:
        return [self.passes, self.has_value, self.is_stored, *self.holds_kind.values()]

    def census(self, count_by_test: dict[str, int]) -> Census:
        census = Census()
        census.passed = count_by_test[self.passes]
        census.present = count_by_test[self.has_value]
        census.blank = count_by_test[self.is_stored] - census.present
        for kind, test in self.holds_kind.items():
            census.comparable[kind] = count_by_test[test]
        return census


class _Population:
    """The users or follows that one kind of condition judges, counted. This is the `Evidence` that `review` takes."""

    def __init__(self, store: Store, keyword: str) -> None:
        self._store = store
        self._placeholders = {"pattern": fill(_PATTERNS[keyword], store.placeholders())}
        self.conditions: Sequence[Condition] = getattr(store.scope, keyword)
        self.censuses: list[Census] = []
        self.total = 0
        self.passed = 0
        if self.conditions:
            self._take_censuses()

    @property
    def failing(self) -> list[int]:
        """For each condition, the number of users or follows that fail the condition."""
        return [self.total - census.passed for census in self.censuses]

    @property
    def left_out(self) -> int:
        """The number of users or follows that fail any condition."""
        return self.total - self.passed

    def names(self, condition: Condition) -> Sequence[str]:
        """Return the properties in use, or the labels in use if the condition is about a label."""
        if condition.is_about_label:
            [row] = self._store.read("graph/names")
            return list(row["labels"])
        [row] = self._store.read("conditions/names", self._placeholders)
        return list(row["names"])

    def examples(self, condition: Condition, *, odd: bool) -> Sequence[Example]:
        """Return some values of the condition's property. With `odd`, return only values that it cannot compare."""
        predicates = self._store.predicates
        tests = [predicates.has(condition)]
        if odd:
            tests += [f"NOT {predicates.holds_kind(condition, kind)}" for kind in condition.kinds]
        placeholders = self._placeholders | {"test": " AND ".join(tests), "property": property_of(condition)}
        rows = self._store.read("conditions/examples", placeholders, most=EXAMPLES)
        return [_example(row["type"], row["text"]) for row in rows]

    def _take_censuses(self) -> None:
        predicates = self._store.predicates
        always = "true"
        passes_all = predicates.all_of(self.conditions)
        census_tests = [_CensusTests.of(condition, predicates) for condition in self.conditions]
        all_tests = [always, passes_all]
        for tests in census_tests:
            all_tests += tests.as_list()

        count_by_test = self._count(all_tests)
        self.total = count_by_test[always]
        self.passed = count_by_test[passes_all]
        self.censuses = [tests.census(count_by_test) for tests in census_tests]

    def _count(self, tests: Sequence[str]) -> dict[str, int]:
        """Count for each test the users or follows that pass it, all in one query."""
        distinct_tests = list(dict.fromkeys(tests))
        counts = ", ".join(f"count(CASE WHEN {test} THEN 1 END)" for test in distinct_tests)
        [row] = self._store.read("conditions/count", self._placeholders | {"counts": f"[{counts}]"})
        return dict(zip(distinct_tests, row["counts"], strict=True))


def _example(cypher_type: str, text: str | None) -> Example:
    """Describe a stored value. A value that has no text, such as a list, is shown by its type."""
    text = text or ""
    if cypher_type.startswith("STRING"):
        return Example(text, f"the text {text[:_SHOWN_CHARACTERS]!r}")
    if text:
        return Example(text, text)
    return Example("", f"a {cypher_type.replace(' NOT NULL', '')}")
