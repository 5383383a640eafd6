"""What a store's conditions leave out, and whether they can be what was meant."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from svneo.conditions.review import EXAMPLES, Census, Example, review
from svneo.database.connection.batches import in_batches
from svneo.database.connection.predicates import is_stored, property_of
from svneo.database.connection.queries import fill
from svneo.database.connection.schema import as_key
from svneo.database.connection.store import Store
from svneo.model.arrays import Mask
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.scope import LeftOut, Omission, Totals, failed_when_blank
from svneo.model.users import UserId, Users

_KEYS_PER_QUERY = 25_000
_PATTERNS = {
    "where_user": "(it:{{label}})",
    "where_follow": "(:{{label}})-[it:{{types}}]->(:{{label}})",
    "where_viewer": "(it:{{label}} WHERE {{is_user it}})",
}


@dataclass(frozen=True)
class Survey:
    left_out: LeftOut
    warnings: list[str]


def survey(store: Store) -> Survey:
    """One pass over the users or follows for each kind of condition. Raises as `review` does."""
    counted, warnings = {}, list[str]()
    for keyword in _PATTERNS:
        counted[keyword] = _Population(store, keyword)
        warnings += review(keyword, counted[keyword])
    users, follows, viewers = counted.values()
    lost, lost_though_passing = _lost_follows(store) if users.passed < users.total else ([0] * len(users.failing), 0)
    figures = [*zip(users.failing, lost, strict=True), *((0, count) for count in follows.failing)]
    figures += [(count, 0) for count in viewers.failing]
    omissions = (Omission(name, each.text, *pair) for (name, each), pair in zip(store.scope, figures, strict=True))
    totals = Totals(users.left_out, follows.left_out + lost_though_passing, viewers.left_out)
    return Survey(LeftOut(tuple(omissions), totals), warnings)


def counted_viewers(store: Store, users: Users) -> Mask | None:
    """As `Source.counted`."""
    if not store.scope.where_viewer:
        return None
    counted = np.ones(len(users) + 1, np.bool_)
    counted[users.locate([key for [keys] in store.read_long("conditions/not_viewers") for key in keys])] = False
    counted[-1] = not failed_when_blank(store.scope.where_viewer)
    return counted


def failures(store: Store, ids: Sequence[UserId]) -> dict[UserId, list[Condition]]:
    """For those of the ids that are users, the conditions that they fail."""
    conditions = store.scope.where_user
    verdicts = {"verdicts": store.predicates.verdicts(conditions)}

    def ask(part: slice) -> list[tuple[UserId, list[bool]]]:
        return list(store.read("conditions/verdicts", verdicts, keys=ids[part])[0]["rows"])

    rows = (row for batch in in_batches(len(ids) if conditions else 0, _KEYS_PER_QUERY, ask) for row in batch)
    return {
        as_key(user): [each for each, ok in zip(conditions, passes, strict=True) if not ok] for user, passes in rows
    }


def lost_members(store: Store) -> list[UserId]:
    """The members of the stored market who fail a condition."""
    keys = store.read("conditions/lost_members")[0]["keys"] if store.scope.where_user else []
    return [key for key in map(as_key, keys) if type(key) in (int, str)]  # Nothing has checked the keys of these users.


def _lost_follows(store: Store) -> tuple[list[int], int]:
    """The follows that each condition on users takes, and how many of all those pass their own conditions."""
    rows = store.read("conditions/lost_follows", {"verdicts": store.predicates.verdicts(store.scope.where_user)})
    by_condition = [
        sum(row["follows"] for row in rows if not (row["one"][at] and row["other"][at]))
        for at in range(len(store.scope.where_user))
    ]
    return by_condition, sum(row["follows"] for row in rows if row["passes"])


class _Population:
    """The `Evidence` on one kind of condition."""

    def __init__(self, store: Store, keyword: str) -> None:
        self.conditions: Sequence[Condition] = getattr(store.scope, keyword)
        self.censuses = [Census() for _ in self.conditions]
        self.total = self.passed = 0
        self._store, predicates = store, store.predicates
        self._fill = {"pattern": fill(_PATTERNS[keyword], store.schema.placeholders() | predicates.placeholders())}
        if not self.conditions:
            return
        together = " AND ".join(predicates[each] for each in self.conditions)
        tests = {each: [predicates[each], predicates.has(each)] for each in self.conditions}
        stored = {each: tests[each][1] if each.is_about_label else is_stored(each) for each in self.conditions}
        kinds = {each: {kind: predicates.holds_kind(each, kind) for kind in each.kinds} for each in self.conditions}
        asked = [test for each in self.conditions for test in (*tests[each], stored[each], *kinds[each].values())]
        counts = self._count(["true", together, *asked])
        self.total, self.passed = counts["true"], counts[together]
        for condition, census in zip(self.conditions, self.censuses, strict=True):
            census.passed, census.present = (counts[test] for test in tests[condition])
            census.blank = counts[stored[condition]] - census.present
            census.comparable.update({kind: counts[test] for kind, test in kinds[condition].items()})

    @property
    def failing(self) -> list[int]:
        return [self.total - census.passed for census in self.censuses]

    @property
    def left_out(self) -> int:
        return self.total - self.passed

    def names(self, condition: Condition) -> Sequence[str]:
        if condition.is_about_label:
            return list(self._store.read("graph/names")[0]["labels"])
        return list(self._store.read("conditions/names", self._fill)[0]["names"])

    def examples(self, condition: Condition, *, odd: bool) -> Sequence[Example]:
        predicates = self._store.predicates
        unlike = [f"NOT {predicates.holds_kind(condition, kind)}" for kind in condition.kinds if odd]
        asked = {"test": " AND ".join([predicates.has(condition), *unlike]), "property": property_of(condition)}
        return [
            Example(text, f"the text {text[:40]!r}")
            if kind.startswith("STRING")
            else Example(text or "", text or f"a {kind.replace(' NOT NULL', '')}")
            for kind, text in self._store.read("conditions/examples", self._fill | asked, most=EXAMPLES)
        ]

    def _count(self, tests: Sequence[str]) -> dict[str, int]:
        distinct = list(dict.fromkeys(tests))
        counts = "[" + ", ".join(f"count(CASE WHEN {test} THEN 1 END)" for test in distinct) + "]"
        [row] = self._store.read("conditions/count", self._fill | {"counts": counts})
        return dict(zip(distinct, row["counts"], strict=True))
