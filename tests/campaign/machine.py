"""Any history of commands and of changes to the graph. `checks.py` has what must hold after each step.

Two users both buy and sell, and anyone may follow anyone. Keys change and are used again, and users leave.
"""

import re
from collections import Counter
from contextlib import contextmanager, suppress
from dataclasses import replace

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from svneo import InputError
from svneo.model.terms import TERMS
from tests.campaign import checks
from tests.campaign.history import History, Line
from tests.campaign.plain_rule import Run, shares
from tests.worlds import World

REQUESTERS, SUPPLIERS, MARKET, PEOPLE = range(4), range(2, 8), range(8), range(18)
CAMPAIGNS = "march", None, "april", "march"

picks, people = st.integers(0, 719), st.sampled_from(PEOPLE)
suppliers, requesters = st.sampled_from(SUPPLIERS), st.sampled_from(REQUESTERS)
anyone = suppliers | requesters | people
quotes = st.fixed_dictionaries(
    {
        "campaign": st.sampled_from(CAMPAIGNS),
        "unwilling": st.sets(suppliers, max_size=3),
        "away": st.sets(requesters, max_size=2),
        "budget": st.sampled_from([2, 1, 3]),
        "books": st.sampled_from([True, True, True, False]),
        "states_terms": st.sampled_from([True, False]),
        "defaults": st.sampled_from(
            [{}, {"max_spend": 100}, {"max_spend": 5}, {"max_follows": 9, "max_new_followers": 9}]
        ),
    }
)
"""Each prices the market without some of its members."""
openings = st.fixed_dictionaries(
    {
        "command": st.sampled_from(["offer", "apply"]),
        "force": st.booleans(),
        "declining": st.none() | st.sets(suppliers, max_size=2),
    }
)
"""Unless `declining` is None, the other suppliers then accept."""
credit_choices = st.fixed_dictionaries(
    {
        "user": st.none() | suppliers | requesters,
        "missing": st.sampled_from([False, False, True]),
        "bad_viewers": st.sampled_from(["banned = true", None, "id is null"]),
    }
)


class Marketplace(RuleBasedStateMachine):
    def __init__(self, make_service, seen):
        super().__init__()
        self.make_service = make_service
        self.seen = seen
        self.account_ids = {}
        self.history = None

    @initialize(
        audiences=st.lists(st.sets(people, min_size=1, max_size=5), min_size=len(SUPPLIERS), max_size=len(SUPPLIERS)),
        others=st.sets(st.tuples(people, people) | st.tuples(requesters, requesters), max_size=12),
        tau=st.sampled_from([2, 3, 2, 1]),
        caps=st.dictionaries(requesters, st.sampled_from([4, 7, 12])),
        limits=st.dictionaries(suppliers, st.integers(1, 3), max_size=3),
        slots=st.dictionaries(requesters, st.integers(1, 3), max_size=1),
        runs=st.lists(st.tuples(quotes, openings | st.none()), min_size=2, max_size=3),
    )
    def start(self, audiences, others, tau, caps, limits, slots, runs):
        edges = others | {
            (user, supplier) for supplier, some in zip(SUPPLIERS, audiences, strict=True) for user in some
        }
        self.history = History(self.make_service, PEOPLE, MARKET, [(a, b) for a, b in edges if a != b], tau)
        self.service, self.keys, self.runs = self.history.service, self.history.keys, self.history.runs
        self.own_terms = {"max_spend": caps, "max_follows": limits, "max_new_followers": slots}
        for quote, opening in runs:
            self.price(quote, opening)

    def pick(self, at):
        """As a rule an unsettled run, on which a command has an effect."""
        runs = [run for run in self.runs if not run.final or at % 8 == 7] or self.runs
        return runs[at % len(runs)]

    def teardown(self):
        """Every history ends in bills, the newest run's first."""
        if self.history:
            for run in reversed(self.runs):
                self.settle_run(run)
            self.the_books_are_right()

    @invariant()
    def the_books_are_right(self):
        history = self.history
        history.read_books()
        checks.a_final_amount_never_changes(history)
        checks.the_books_add_up(history)
        checks.a_follow_is_billed_at_most_once(history)
        checks.no_cap_or_limit_is_passed(history, self.own_terms)
        checks.each_user_has_one_account(history, self.account_ids)
        checks.no_line_is_credited_beyond_its_amount(history)
        checks.a_receipt_never_changes(history)
        self.seen["a departed account beside its key's new user"] += "(gone" in repr(history.books["accounts"])

    # Pricing

    @precondition(lambda self: sum(not run.final for run in self.runs) < 4)
    @rule(quote=quotes, opening=openings | st.none())
    def price(self, quote, opening):
        self.save(**quote)
        if opening:
            self.open_run(self.runs[-1], **opening)

    def world(self, buyers, sellers, budget):
        bids = {self.keys[user]: "1" for user in sorted(buyers) if user in self.keys}
        asks = {self.keys[user]: "0.1" for user in sorted(sellers) if user in self.keys}
        return World([], [], bids, asks, self.history.tau, budget=budget)

    def save(self, campaign, unwilling, away, budget, books, states_terms, defaults):
        history = self.history
        world = self.world(set(REQUESTERS) - away, set(SUPPLIERS) - unwilling, budget)
        own_terms = set()
        if campaign == "march" and states_terms:
            world = replace(world, **{term.name: self.stated(term, world) for term in TERMS})
            own_terms = set(MARKET)
        elif campaign == "march" and books:
            own_terms = self.users_with_inherited_terms()

        with self.by_later_run(None, refusals=()):
            quote = self.service.price(world, campaign=campaign, books=books, price=1, **defaults)
        follows = history.numbered(quote.follow_list)
        members = {history.numbers[member.user] for member in (*quote.suppliers, *quote.requesters)}
        tick = next(history.ticks)
        self.runs.append(
            Run(quote.run_id, tick, follows, members, set(follows), history.edges(), dict(self.keys), own_terms)
        )
        self.seen["priced with the books"] += bool(quote.withheld and quote.price)
        self.check_inherited_terms(quote, own_terms, world)
        self.seen["an own term beside a default"] += bool(defaults and own_terms and not states_terms)

    def stated(self, term, world):
        members = world.bids if term.role == "requester" else world.asks
        values = self.own_terms[term.name]
        return {self.keys[user]: str(values[user]) for user in values if self.keys.get(user) in members}

    def users_with_inherited_terms(self):
        """Return the users who were in the plan of an open or settled run that had their own terms, in all roles."""
        users = set()
        for run in (*self.runs, *self.history.archived):
            if run.opened:
                buyers = {requester for _, requester in run.follows}
                sellers = {supplier for supplier, _ in run.follows}
                users |= (
                    run.own_terms
                    & (buyers | (set(MARKET) - set(REQUESTERS)))
                    & (sellers | (set(MARKET) - set(SUPPLIERS)))
                )
        return users

    def check_inherited_terms(self, quote, users, world):
        for term in TERMS:
            for key, value in self.stated(term, world).items():
                if self.history.numbers[key] in users:
                    assert quote.campaign.values_of(term)[key] == int(value)

    @rule(
        requester=requesters,
        team=st.sets(suppliers, min_size=1, max_size=2),
        changes=st.sets(st.tuples(people, requesters) | st.tuples(people, suppliers), max_size=5),
    )
    def no_bill_depends_on_who_else_buys(self, requester, team, changes):
        """Two quotes hire the same suppliers. One is for a single requester, and the other for all requesters."""
        team = (team - {requester}) & self.keys.keys()
        if not team or requester not in self.keys:
            return
        hire = [self.keys[user] for user in team]
        twins = [
            self.service.price(self.world(buyers, team, len(team)), books=False, price=1, hire=hire)
            for buyers in ([requester], REQUESTERS)
        ]
        # The run's own follows of the other requesters are rightly left out of its baseline, so none of those arrives.
        self.toggle({pair for pair in changes if pair[0] not in team})
        self.follow({(supplier, requester) for supplier in team})

        bills = [self.service.settle(twin.run_id, dry_run=True).settlement.bills for twin in twins]
        key = self.keys[requester]
        if all(key in each for each in bills):
            assert bills[0][key] == bills[1][key]
            self.seen["the same bill beside other buyers"] += len(bills[1]) > 1
        for twin in twins:
            self.service.delete(twin.run_id)

    # The operator's other commands

    @rule(at=picks, opening=openings)
    def open(self, at, opening):
        self.open_run(self.pick(at), **opening)

    def open_run(self, run, command, force, declining):
        with self.by_later_run(run):
            getattr(self.service, command)(run.id, force=force, tolerance=1)
            if run.opened is None and run.id in {each["run_id"] for each in self.service.books()["runs"]}:
                run.opened = next(self.history.ticks)
        if declining is not None:
            self.accept_run(run, declining)

    @rule(at=picks, missing=st.booleans(), user=st.none() | suppliers | requesters)
    def cancel(self, at, missing, user):
        run, edges = self.pick(at), self.history.edges()
        user = user if user in run.members and user in self.keys else None
        missing = missing or user is None
        with self.by_later_run(run):
            self.service.cancel(run.id, missing=missing, user=self.keys.get(user))
            run.planned -= {pair for pair in run.planned if user in (None, *pair) and not (missing and pair in edges)}
            self.seen["cancelled"] += 1

    @rule(at=picks)
    def settle(self, at):
        self.settle_run(self.pick(at))

    def settle_run(self, run):
        if run.final:
            assert self.service.settle(run.id).revenue == run.final.revenue
            return
        history = self.history
        opened = run.opened
        run.opened = opened or next(history.ticks)
        plain_books = history.plain_books()
        sold, receipt = plain_books.sold_by(run), plain_books.receipt(run)
        turn, run.opened = run.opened, opened

        with self.by_later_run(run):
            run.final, run.opened, run.sold = self.service.settle(run.id), turn, sold
        if run.final:
            self.note_lines(run, receipt)
            checks.no_viewer_is_billed_twice(history, run, self.seen)
            self.seen["billed"] += run.final.improvement > 0
            self.seen["follows of another run"] += bool(run.final.settlement.foreign)

    def note_lines(self, run, receipt):
        """Remember the new lines, and compare their receipt with the receipt on plain sets."""
        history = self.history
        history.read_books()
        expected = shares(receipt)
        for pair in run.sold:
            line_id = f"{run.id}-{run.follows.index(pair) + 1}"
            row, viewers = history.rows[line_id], history.receipt_rows[line_id]
            names, parts = [each["viewer"] for each in viewers], [float(each["share"]) for each in viewers]
            assert sorted(zip(names, parts, strict=True)) == sorted(
                (self.keys[viewer], float(share)) for viewer, share in expected[pair].items()
            )
            history.lines[line_id] = Line(run, pair, checks.without_names(row), float(row["viewers"]), parts, names)

        for key, bill in run.final.settlement.bills.items():
            requester = history.numbers.get(key)
            assert bill.delivered == len(set().union(*(receipt[pair] for pair in receipt if pair[1] == requester)))
            run.billed[requester] = bill.billed

    @rule(at=picks)
    def revert(self, at):
        with self.by_later_run(run := self.pick(at)):
            self.service.revert(run.id)
            run.opened = None

    @precondition(lambda self: len(self.runs) > 1)
    @rule(at=picks)
    def delete(self, at):
        history = self.history
        with self.by_later_run(run := self.runs[at % len(self.runs)]):
            self.service.delete(run.id)
            self.runs.remove(run)
            if run.final and (run.final.improvement or run.final.campaign):
                history.archived.append(run)
            else:  # A run that billed nothing leaves the books, and an account may leave with it.
                history.lines = {name: line for name, line in history.lines.items() if line.run is not run}
                for user in set(self.account_ids).difference(*(line.pair for line in history.lines.values())):
                    del self.account_ids[user]

    @rule(at=picks, choice=credit_choices, banned=st.sets(people, min_size=3, max_size=8))
    def credit(self, at, choice, banned):
        history = self.history
        if not history.settled:
            self.settle_run(self.pick(at))
        if not history.settled:
            return
        run = history.settled[at % len(history.settled)]
        history.banned |= banned
        self.service.ban(*(self.keys[user] for user in banned if user in self.keys))
        user = choice["user"] if choice["user"] in run.members & self.keys.keys() else None
        missing = choice["missing"] or not (user is not None or choice["bad_viewers"])

        edges = history.edges()
        lines = [line for line in history.lines.values() if line.run is run and user in (None, *line.pair)]
        lines = [line for line in lines if not (missing and line.pair in edges)]
        bad = [line.bad | self.bad_places(line, choice["bad_viewers"]) for line in lines]
        kept = [
            self.kept(line, places) if choice["bad_viewers"] else 0 for line, places in zip(lines, bad, strict=True)
        ]
        taken = sum(line.kept for line in lines) - sum(kept)

        options = {"user": self.keys.get(user), "missing": missing, "bad_viewers": choice["bad_viewers"]}
        done = self.service.credit(run.id, **options)
        assert abs(done["viewers"] + taken) < checks.ROUNDING
        assert self.service.credit(run.id, **options)["lines"] == 0
        if done["lines"]:
            self.seen["a part of a line credited"] += any(
                0 < now < line.kept for line, now in zip(lines, kept, strict=True)
            )
            for line, places, now in zip(lines, bad, kept, strict=True):
                line.bad, line.kept = places, now

    def bad_places(self, line, condition):
        users = list(map(self.history.numbers.get, line.viewers))
        wanted = {"banned = true": self.history.banned, "id is null": {None}, None: set()}[condition]
        return {place for place, user in enumerate(users) if user in wanted}

    def kept(self, line, bad_places):
        return min(line.kept, sum(share for place, share in enumerate(line.shares) if place not in bad_places))

    @precondition(lambda self: self.history.free_keys)
    @rule(at=picks)
    def erase(self, at):
        history = self.history
        key = history.free_keys[at % len(history.free_keys)]
        pay = [self.pay(run) for run in self.runs if not run.final]
        try:
            done = self.service.erase(key)
        except InputError as refusal:
            assert "is open, and still holds" in str(refusal)  # noqa: PT017
            return
        history.free_keys.clear()  # A departed member's other keys have gone too.
        assert not re.search(rf"\b{key}\b", self.service.everything_stored())
        assert [sorted(self.pay(run).values()) for run in self.runs if not run.final] == [
            sorted(each.values()) for each in pay
        ]
        self.seen["a member erased"] += bool(done["accounts"])

    # What users do

    @rule(at=picks, declining=st.sets(suppliers, max_size=2))
    def accept(self, at, declining):
        self.accept_run(self.pick(at), declining)

    def accept_run(self, run, declining):
        with self.by_later_run(run):
            self.follow({pair for pair in run.planned if pair[0] not in declining})

    def follow(self, pairs):
        self.service.follow(self.history.named({(a, b) for a, b in pairs if a != b} - self.history.edges()))

    def toggle(self, pairs):
        existing = pairs & self.history.edges()
        self.service.unfollow(self.history.named(existing))
        self.follow(pairs - existing)

    @rule(at=picks, of_requester=st.booleans())
    def unfollow(self, at, of_requester):
        if edges := sorted(pair for pair in self.history.edges() if pair[1] in REQUESTERS or not of_requester):
            self.toggle({edges[at % len(edges)]})

    @rule(followers=st.sets(people | requesters, min_size=1, max_size=6), followed=anyone)
    def add_followers(self, followers, followed):
        self.follow({(user, followed) for user in followers})

    @rule(old=suppliers, new=suppliers | requesters)
    def audience_follows_another(self, old, new):
        self.add_followers({follower for follower, followed in self.history.edges() if followed == old}, new)

    @rule(user=anyone, reused=st.booleans())
    def rename(self, user, reused):
        if user in self.keys:
            old, self.keys[user] = self.keys[user], self.history.new_key(reused=reused)
            self.service.rename(old, self.keys[user])
            self.history.free_keys.append(old)
            if user in MARKET:
                self.history.market_keys.add(self.keys[user])

    @rule(user=anyone, afterwards=st.sampled_from(["erased", "replaced", None]))
    def leave(self, user, afterwards):
        """At most two members of the market leave. A run that lost all its members would look like a reloaded graph."""
        is_last = any(run.members & self.keys.keys() == {user} for run in (*self.runs, *self.history.archived))
        if user in self.keys and len(set(MARKET) - self.keys.keys()) < 2 and not is_last:
            self.service.remove(self.keys[user])
            self.history.free_keys.append(self.keys.pop(user))
            if afterwards == "replaced":
                self.join(1, reused=True)
            elif afterwards == "erased":
                self.erase(at=-1)

    def join(self, how_many, *, reused):
        newcomers = {next(self.history.ticks): self.history.new_key(reused=reused) for _ in range(how_many)}
        self.keys |= newcomers
        self.service.add_users(newcomers.values())
        return newcomers

    # Guarantee 4

    @rule(supplier=suppliers, how_many=st.integers(1, 9))
    def strangers_follow_a_supplier(self, supplier, how_many):
        """No follow's pay falls under what it was quoted or had before, whichever is less."""
        before = {run.id: self.service.parts(run.id) for run in self.runs if not run.final}
        self.follow({(user, supplier) for user in self.join(how_many, reused=False)})
        for run, parts in before.items():
            for pair, (quoted, now) in self.service.parts(run).items():
                assert now >= min(quoted, parts[pair][1])
                self.seen["pay kept"] += now > 0

    @contextmanager
    def by_later_run(self, run, refusals=(InputError,)):
        """Whatever a run does, or is refused, no supplier of an open run that was opened before it is paid less."""
        earlier = [each for each in self.runs if each.opened and not each.final and each is not run]
        earlier = [each for each in earlier if not (run and run.opened and run.opened < each.opened)]
        pay = [self.pay(each) for each in earlier]
        edges, own = self.history.edges(), run.held if run else set()
        with suppress(*refusals):
            yield
        edges_now, own_now = self.history.edges(), run.held if run else set()
        # A follow that is there with or without the run is the users' own doing, and counts like any other.
        if (own ^ own_now) & edges & edges_now or edges_now - edges - own_now:
            return
        for each, before in zip(earlier, pay, strict=True):
            # Its pay does change when its own follows come or go, or those that its quote counted on.
            if (each.planned | each.priced_on).isdisjoint(edges ^ edges_now):
                assert not Counter(before) - Counter(self.pay(each))
                self.seen["earlier run unharmed"] += any(before.values())

    def pay(self, run):
        preview = self.service.settle(run.id, dry_run=True)
        return {hire.user: preview.payout(hire) for hire in preview.suppliers}
