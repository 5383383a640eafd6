"""Any sequence of pricing, applying, following, unfollowing, deleting, settling and reverting, on a real server."""

from collections import Counter
from dataclasses import dataclass, replace

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import svneo
from svneo.api.result import outcome_of
from tests.database.deployments import Deployment
from tests.settlement.oracle import check, literal_settlement
from tests.worlds import random_world

USERS = range(14)
picks = st.integers(0, 999)


@dataclass
class Run:
    quote: object
    planned: set
    existed: set
    state: str = "saved"
    final: object = None


class Campaigns(RuleBasedStateMachine):
    """`marks` has each follow, with the runs that hold it. It is empty for one that is the users' own."""

    def __init__(self, database, seen):
        super().__init__()
        self.place, self.seen, self.runs = Deployment(database), seen, []
        database.run("MATCH (n) DETACH DELETE n")

    @initialize(seed=picks, tau=st.integers(1, 3), limit=st.sampled_from([None, 2]))
    def start(self, seed, tau, limit):
        world = random_world(seed, users=len(USERS), follows=2, requesters=4, suppliers=4)
        world = replace(
            world, edges=list({(a, b) for a, b in world.edges if a != b}), asks=dict.fromkeys(world.asks, "0.01")
        )
        world.load(self.place.database)
        self.users, self.marks = set(USERS), {pair: set() for pair in world.edges}
        self.options = {"tau": tau, "max_follows": limit, "budget": 3}
        self.price()

    def pick(self, at):
        return self.runs[at % len(self.runs)]

    @precondition(lambda self: len(self.runs) < 2 and len(self.users) == len(USERS))
    @rule()
    def price(self):
        quote = outcome_of(self.place.save(**self.options))
        planned = {(supplier, requester) for supplier, requesters in quote.follows() for requester in requesters}
        self.runs.append(Run(quote, planned, planned & self.marks.keys()))

    @rule(at=picks, tolerance=st.sampled_from([0, 0.25, 1]))
    def apply(self, at, tolerance):
        run = self.pick(at)
        possible = {pair for pair in run.planned if self.users >= set(pair)}
        promised = {sale.user: sale.gain for sale in run.quote.requesters}
        gains, _ = literal_settlement(
            {*self.marks, *possible}, possible, set(self.marks), promised, self.options["tau"]
        )
        lost = sum(max(0, promised[user] - gains[user]) for user in promised)
        is_short = lost > tolerance * run.quote.improvement or (possible != run.planned and not tolerance)
        if run.state == "settled" or (run.state == "saved" and is_short):
            self.seen["refused"] += run.state == "saved"
            with pytest.raises(svneo.InputError, match=r"is settled|no longer gives|have left"):
                svneo.apply_run(self.place.graph, run.quote.run_id, tolerance=tolerance)
            return
        svneo.apply_run(self.place.graph, run.quote.run_id, tolerance=tolerance)
        if run.state == "saved" and run.planned:
            run.state = "applied"
            for pair in possible:
                if pair not in self.marks or self.marks[pair]:
                    self.marks.setdefault(pair, set()).add(run.quote.run_id)

    @rule(
        at=picks,
        accepting=st.lists(picks, min_size=1, max_size=6),
        others=st.lists(st.tuples(picks, picks), min_size=1, max_size=4),
    )
    def follow(self, at, accepting, others):
        planned, users = sorted(self.pick(at).planned), sorted(self.users)
        pairs = {planned[each % len(planned)] for each in accepting if planned}
        followed = users + [supplier for supplier, _ in planned] * 2  # A supplier's new follower is growth.
        pairs |= {(users[a % len(users)], followed[b % len(followed)]) for a, b in others}
        pairs = {pair for pair in pairs - self.marks.keys() if len(self.users & set(pair)) == 2}
        self.place.follow(pairs)
        self.marks |= {pair: set() for pair in pairs}

    @precondition(lambda self: self.marks)
    @rule(at=picks)
    def unfollow(self, at):
        del self.marks[pair := sorted(self.marks)[at % len(self.marks)]]
        self.place.run("MATCH (:User {id: $pair[0]})-[follow]->(:User {id: $pair[1]}) DELETE follow", pair=pair)

    @precondition(lambda self: len(self.users) > len(USERS) - 2)
    @rule(user=st.sampled_from(USERS))
    def delete_user(self, user):
        self.place.run("MATCH (u:User {id: $user}) DETACH DELETE u", user=user)
        self.users.discard(user)
        self.marks = {pair: runs for pair, runs in self.marks.items() if user not in pair}

    @rule(at=picks)
    def revert(self, at):
        run = self.pick(at)
        if run.state == "settled":
            with pytest.raises(svneo.InputError, match="is settled"):
                svneo.revert_run(self.place.graph, run.quote.run_id)
            return
        svneo.revert_run(self.place.graph, run.quote.run_id)
        run.state, own = "saved", {run.quote.run_id}
        self.marks = {pair: runs - own for pair, runs in self.marks.items() if runs != own}

    @invariant()
    def the_tally_is_the_literal_one(self):
        self.settle(-1, dry_run=True)

    @rule(at=picks, dry_run=st.booleans())
    def settle(self, at, dry_run):
        run = self.pick(at)
        outcome = outcome_of(svneo.settle_run(self.place.graph, run.quote.run_id, dry_run=dry_run))
        if run.final:
            assert outcome == run.final == outcome_of(svneo.show_run(self.place.graph, run.quote.run_id))
            return
        check(outcome, run.quote, set(self.marks), run.existed)
        for bill in outcome.settlement.bills.values():
            self.seen["grown"] += bill.delivered > bill.promised > 0
            self.seen["short"] += bill.promised > bill.delivered > 0
        if not dry_run:
            self.seen["settled"] += 1
            run.state, run.final = "settled", outcome
            for pair, runs in self.marks.items():
                if run.quote.run_id in runs or pair in run.planned - run.existed:
                    runs.clear()

    @invariant()
    def the_database_is_as_the_model_says(self):
        rows = self.place.run("MATCH (a)-[follow:FOLLOWS]->(b) RETURN a.id AS a, b.id AS b, follow.svneo_runs AS runs")
        assert sorted((row["a"], row["b"], sorted(row["runs"] or ())) for row in rows) == sorted(
            (*pair, sorted(runs)) for pair, runs in self.marks.items()
        )
        assert [run["state"] for run in svneo.list_runs(self.place.graph)] == [run.state for run in self.runs[::-1]]


def test_every_bill_and_payout_is_the_literal_one(any_database):
    seen, effort = Counter(), settings(max_examples=25, stateful_step_count=14)
    run_state_machine_as_test(lambda: Campaigns(any_database, seen), settings=effort)
    assert min(seen[case] for case in ("refused", "grown", "short", "settled")) > 0, seen
