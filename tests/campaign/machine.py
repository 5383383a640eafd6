"""Any history of commands and of changes to the graph, with the five guarantees of docs/books.md checked after each.

Nothing here knows the billing rule. Each check is a guarantee in its own words, on what the service reports.
"""

from collections import Counter
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import count

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from svneo import InputError
from tests.worlds import World

REQUESTERS, SUPPLIERS, PEOPLE = range(3), range(3, 8), range(18)
CAMPAIGNS = "march", None, "april", "march"
ROUNDING = 1e-9

picks, people = st.integers(0, 719), st.sampled_from(PEOPLE)
suppliers, requesters = st.sampled_from(SUPPLIERS), st.sampled_from(REQUESTERS)
quotes = st.fixed_dictionaries(
    {
        "campaign": st.sampled_from(CAMPAIGNS),
        "unwilling": st.sets(suppliers, max_size=3),
        "away": st.sets(requesters, max_size=2),
        "budget": st.sampled_from([2, 1, 3]),
        "books": st.sampled_from([True, True, True, False]),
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


@dataclass
class Run:
    """Users are numbers here, which a change of key does not touch."""

    id: str
    planned: set
    """Less the cancelled follows."""
    priced_on: set
    """The graph's follows, each with its follower's key at that time."""
    opened: int | None = None
    final: object = None
    brought: dict = field(default_factory=dict)
    """For each requester, the keys of those whom the run could have billed when it was settled."""


def within(edges, roots, hops, avoiding=None):
    found = set(roots)
    for _ in range(hops):
        found |= {follower for follower, followed in edges if followed in found and follower != avoiding}
    return found


class Marketplace(RuleBasedStateMachine):
    def __init__(self, make_service, seen):
        super().__init__()
        self.make_service, self.seen, self.runs, self.deleted, self.ticks = make_service, seen, [], [], count(100)
        self.keys, self.lines = {user: f"u{user}" for user in PEOPLE}, {}

    @initialize(
        audiences=st.lists(st.sets(people, min_size=1, max_size=5), min_size=len(SUPPLIERS), max_size=len(SUPPLIERS)),
        others=st.sets(st.tuples(people, people), max_size=12),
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
        self.tau, self.caps, self.limits, self.slots = tau, caps, limits, slots
        self.service = self.make_service(self.keys.values(), self.named((a, b) for a, b in edges if a != b))
        for quote, opening in runs:
            self.price(quote, opening)

    def named(self, pairs):
        return {(self.keys[a], self.keys[b]) for a, b in pairs}

    def numbered(self, pairs):
        numbers = {key: user for user, key in self.keys.items()}
        return {(numbers[a], numbers[b]) for a, b in pairs}

    def edges(self):
        return self.numbered(self.service.edges())

    def pick(self, at):
        """As a rule an unsettled run, on which a command has an effect."""
        runs = [run for run in self.runs if not run.final or at % 8 == 7] or self.runs
        return runs[at % len(runs)]

    def teardown(self):
        """Every history ends in bills, the newest run's first."""
        for run in reversed(self.runs):
            self.settle_run(run)
            self.a_follow_is_billed_at_most_once()
            self.no_cap_or_limit_is_passed()

    # The operator's commands

    @precondition(lambda self: sum(not run.final for run in self.runs) < 4)
    @rule(quote=quotes, opening=openings | st.none())
    def price(self, quote, opening):
        self.save(**quote)
        if opening:
            self.open_run(self.runs[-1], **opening)

    def save(self, campaign, unwilling, away, budget, books):
        bids = {self.keys[user]: "1" for user in REQUESTERS if user not in away}
        asks = {self.keys[user]: "0.1" for user in SUPPLIERS if user not in unwilling}
        world = World([], [], bids, asks, self.tau, budget=budget)
        if campaign == "march":
            caps = {self.keys[user]: str(cap) for user, cap in self.caps.items() if self.keys[user] in bids}
            limits = {self.keys[user]: limit for user, limit in self.limits.items() if self.keys[user] in asks}
            slots = {self.keys[user]: most for user, most in self.slots.items() if self.keys[user] in bids}
            world = replace(world, max_spend=caps, max_follows=limits, max_new_followers=slots)
        with self.by_later_run(None):
            quote = self.service.price(world, campaign=campaign, books=books, price=1)
        priced_on = {(pair, self.keys[pair[0]]) for pair in self.edges()}
        self.runs.append(Run(quote.run_id, self.numbered(quote.follow_list), priced_on))
        self.seen["priced with the books"] += bool(quote.withheld and quote.price)

    @rule(at=picks, opening=openings)
    def open(self, at, opening):
        self.open_run(self.pick(at), **opening)

    def open_run(self, run, command, force, declining):
        with self.by_later_run(run):
            getattr(self.service, command)(run.id, force=force, tolerance=1)
            if run.opened is None and run.id in {each["run_id"] for each in self.service.books()["runs"]}:
                run.opened = next(self.ticks)
        if declining is not None:
            self.accept_run(run, declining)

    @rule(at=picks, missing=st.booleans(), user=st.none() | suppliers | requesters)
    def cancel(self, at, missing, user):
        run, edges, missing = self.pick(at), self.edges(), missing or user is None
        with self.by_later_run(run):
            self.service.cancel(run.id, missing=missing, user=[] if user is None else [self.keys[user]])
            run.planned -= {pair for pair in run.planned if user in (None, *pair) and not (missing and pair in edges)}
            self.seen["cancelled"] += 1

    @rule(at=picks)
    def settle(self, at):
        self.settle_run(self.pick(at))

    def settle_run(self, run):
        with self.by_later_run(run):
            outcome = self.service.settle(run.id)
            if not run.final:
                run.final, run.opened = outcome, run.opened or next(self.ticks)
                self.note_lines()
                self.no_viewer_is_billed_twice(run)
                self.seen["billed"] += outcome.improvement > 0
                self.seen["follows of another run"] += bool(outcome.settlement.foreign)

    @rule(at=picks)
    def revert(self, at):
        with self.by_later_run(run := self.pick(at)):
            self.service.revert(run.id)
            run.opened = None

    @precondition(lambda self: len(self.runs) > 1)
    @rule(at=picks)
    def delete(self, at):
        with self.by_later_run(run := self.runs[at % len(self.runs)]):
            self.service.delete(run.id)
            self.runs.remove(run)
            self.deleted.append(run)

    # What users do

    @rule(at=picks, declining=st.sets(suppliers, max_size=2))
    def accept(self, at, declining):
        self.accept_run(self.pick(at), declining)

    def accept_run(self, run, declining):
        pairs = {pair for pair in run.planned - self.edges() if pair[0] not in declining}
        with self.by_later_run(run):
            self.service.follow(self.named(pairs))

    @rule(at=picks, of_requester=st.booleans())
    def unfollow(self, at, of_requester):
        if edges := sorted(pair for pair in self.edges() if pair[1] in REQUESTERS or not of_requester):
            self.service.unfollow(self.named([edges[at % len(edges)]]))

    @rule(followers=st.sets(people, min_size=1, max_size=6), followed=suppliers | requesters | people)
    def add_followers(self, followers, followed):
        self.service.follow(self.named({(user, followed) for user in followers - {followed}} - self.edges()))

    @rule(old=suppliers, new=suppliers | requesters)
    def audience_follows_another(self, old, new):
        self.add_followers({follower for follower, followed in self.edges() if followed == old}, new)

    @rule(user=suppliers | requesters | people)
    def rename(self, user):
        old, self.keys[user] = self.keys[user], f"r{next(self.ticks)}"
        self.service.rename(old, self.keys[user])

    # Guarantee 4

    @rule(supplier=suppliers, how_many=st.integers(1, 9))
    def strangers_follow_a_supplier(self, supplier, how_many):
        """No follow's pay falls under what it was quoted or had before, whichever is less."""
        before = {run.id: self.service.parts(run.id) for run in self.runs if not run.final}
        strangers = {user: f"n{user}" for user in (next(self.ticks) for _ in range(how_many))}
        self.keys |= strangers
        self.service.add_users(strangers.values())
        self.service.follow(self.named((user, supplier) for user in strangers))
        for run, parts in before.items():
            for pair, (quoted, now) in self.service.parts(run).items():
                assert now >= min(quoted, parts[pair][1])
                self.seen["pay kept"] += now > 0

    @contextmanager
    def by_later_run(self, run):
        """Whatever a run does, or is refused, no supplier of an open run that was opened before it is paid less."""
        earlier = [each for each in self.runs if each.opened and not each.final and each is not run]
        earlier = [each for each in earlier if not (run and run.opened and run.opened < each.opened)]
        pay, edges, own = [self.pay(each) for each in earlier], self.edges(), self.own_follows(run)
        with suppress(InputError):
            yield
        # A follow that is there with or without the run is the users' own doing, and counts like any other.
        if (own ^ self.own_follows(run)) & edges & self.edges() or self.edges() - edges - self.own_follows(run):
            return
        for each, before in zip(earlier, pay, strict=True):
            # Its pay does change when its own follows come or go, or those that its quote counted on.
            if (each.planned | {pair for pair, _ in each.priced_on}).isdisjoint(edges ^ self.edges()):
                after = self.pay(each)
                assert all(after[user] >= amount for user, amount in before.items())
                self.seen["earlier run unharmed"] += any(before.values())

    def pay(self, run):
        tally = self.service.settle(run.id, dry_run=True)
        return {hire.user: tally.payout(hire) for hire in tally.suppliers}

    def own_follows(self, run):
        if run is None or run.opened is None:
            return set()
        return self.sold(run) if run.final else run.planned - {pair for pair, _ in run.priced_on}

    # Guarantee 2

    def no_viewer_is_billed_twice(self, run):
        """There must be enough different viewers for the two bills of a requester."""
        edges = self.edges()
        unchanged = {pair for pair, key in run.priced_on if pair in edges and self.keys[pair[0]] == key}

        def brought(some, requester):
            followers = {supplier for supplier, each in self.sold(some) & edges if each == requester}
            return {self.keys[user] for user in within(edges, followers, self.tau - 1, avoiding=requester)}

        for requester in REQUESTERS:
            had = {self.keys[user] for user in within(unchanged, [requester], self.tau)}
            mine = run.brought[requester] = brought(run, requester) - had
            assert self.viewers(run, requester) <= len(mine) + ROUNDING
            for other in (each for each in (*self.runs, *self.deleted) if each.final and each is not run):
                theirs, first = other.brought[requester], min(run, other, key=lambda each: each.opened)
                contested = mine & theirs & brought(first, requester)
                billed = self.viewers(run, requester) + self.viewers(other, requester)
                assert billed <= len(mine) + len(theirs) - len(contested) + ROUNDING
                self.seen["viewers contested"] += bool(contested)

    def sold(self, run):
        return {line["pair"] for line in self.lines.values() if line["run_id"] == run.id}

    def viewers(self, run, requester):
        own = (line for line in self.lines.values() if line["run_id"] == run.id and line["pair"][1] == requester)
        return sum(float(line["viewers"]) for line in own)

    # Guarantees 1, 3 and 5

    def note_lines(self):
        now = {}
        for line in self.service.lines():
            [pair] = self.numbered([(line.pop("supplier"), line.pop("requester"))])
            now[line["line_id"]] = line | {"pair": pair}
        assert all(now.get(name) == line for name, line in self.lines.items()), "a final line has changed"
        self.lines = now

    @invariant()
    def a_final_amount_never_changes(self):
        self.note_lines()
        for run in self.runs:
            assert run.final is None or self.service.settle(run.id, dry_run=True) == run.final
        finals = [run.final for run in (*self.runs, *self.deleted) if run.final]
        assert self.service.books()["revenue"] == float(sum(final.revenue for final in finals))
        charged = sum(float(line["charge"]) for line in self.lines.values())
        assert abs(charged - float(sum(final.charges for final in finals))) < ROUNDING

    @invariant()
    def a_follow_is_billed_at_most_once(self):
        assert max(Counter(line["pair"] for line in self.lines.values()).values(), default=1) == 1
        for run in self.runs:
            assert self.sold(run) <= run.planned, "a cancelled follow was billed"

    @invariant()
    def no_cap_or_limit_is_passed(self):
        lines = [line for line in self.lines.values() if line["campaign"] == "march"]
        for user, cap in self.caps.items():
            spent = sum(Decimal(line["charge"]) for line in lines if line["pair"][1] == user)
            assert spent <= cap + Decimal(ROUNDING)
        for side, limits in enumerate((self.limits, self.slots)):
            assert all(sum(line["pair"][side] == user for line in lines) <= most for user, most in limits.items())
        with suppress(InputError):  # Every run of that name may have been deleted.
            terms = {self.keys[user]: term for user, term in (self.caps | self.limits).items()}
            for account in self.service.books("march")["accounts"]:
                names = ("amount", "reserved") if account["role"] == "requester" else ("follows", "reserved_follows")
                used = sum(account[name] for name in names)
                assert used <= terms.get(account["user"], used)
                self.seen["term used up"] += used == terms.get(account["user"])
