"""Two ways to run the same commands: on the `campaign` layer with plain values, and through the library on Neo4j.

Users are named by their keys. A refused command raises `InputError`.
"""

import csv
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction

import svneo
from svneo.api.neo4j_graph import open_store
from svneo.api.result import outcome_of
from svneo.api.situation import read_claims, read_situation
from svneo.campaign import accounts, admission, billing, cancellation, outcomes
from svneo.campaign.allowances import Allowances, check_campaign_terms, in_campaign
from svneo.campaign.ownership import Claims
from svneo.campaign.quoting import Remainder, as_priced
from svneo.database.runs.lookup import find_run
from svneo.database.runs.snapshot import Snapshot
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.model.books import CANCELLED, Entry, new_keys_of
from svneo.model.errors import InputError
from svneo.model.follows import Pairs
from svneo.model.parameters import Parameters
from svneo.model.progress import silent
from svneo.model.users import Users
from svneo.pricing.common.guard import check_plan
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.plan import find_plan
from svneo.reporting.lines import lines_csv
from tests.terms.markets import frames


def _parts(situation):
    """Each follow's quoted value, and what settling now would credit it with."""
    values = situation.pricing_record.values, billing.bill(situation).lines
    columns = ([Fraction(each, side.unit) for each in side.numerators] for side in values)
    return dict(zip(situation.claims.run.follows, zip(*columns, strict=True), strict=True))


class PlainService:
    """It keeps in dictionaries what `database` keeps in Neo4j, and decides nothing."""

    def __init__(self, users, edges):
        self._users, self._marks = set(users), {pair: set() for pair in edges}
        self._entries, self._pricing_records, self._lines, self._reach_records, self._applied = {}, {}, {}, {}, set()
        self._clock = datetime(2026, 1, 1, tzinfo=timezone.utc)

    def edges(self):
        return set(self._marks)

    def add_users(self, users):
        self._users |= set(users)

    def follow(self, pairs):
        self._marks |= {pair: set() for pair in pairs}

    def unfollow(self, pairs):
        self._marks = {pair: runs for pair, runs in self._marks.items() if pair not in pairs}

    def rename(self, old, new):
        self._users = self._users - {old} | {new}
        self._marks = {tuple(new if user == old else user for user in pair): runs for pair, runs in self._marks.items()}
        for run, entry in self._entries.items():
            quoted = [*entry.quote.follow_list.suppliers, *entry.quote.follow_list.requesters]
            changes = entry.names | {user: new for user in quoted if entry.names.get(user, user) == old}
            self._entries[run] = replace(entry, names=new_keys_of(quoted, changes))

    def price(self, world, campaign=None, books=True, **options):
        graph, entries = self._graph(), list(self._entries.values())
        parameters = Parameters.of(**{"tau": world.tau, "budget": world.budget} | options)
        market = world.market().with_defaults(*parameters.default_terms)
        remainder = Remainder.whole(market.without(parameters.exclude), campaign)
        remainder = remainder.after(entries, graph.users, graph.has, both_ways=False) if books else remainder
        source = graph.source(Pairs.joined([graph.follows, remainder.reserved]))
        ladder = Ladder.of(remainder.market, parameters)
        outcome, audience = find_plan(source, ladder)
        check_plan(outcome, ladder.market)
        quote = replace(remainder.quote(outcome, graph.users), run_id=f"run{self._tick():%M%S}")
        planned = Pairs.joined(entry.follows.located(graph.users) for entry in entries if not entry.final)
        settled = [entry.id for entry in entries if entry.final]
        figures, pricing_record = as_priced(
            quote, remainder, source, audience, (planned.only(graph.has(planned)), settled), silent
        )
        self._entries[quote.run_id], self._pricing_records[quote.run_id] = (
            Entry(quote, figures, self._clock, self._clock),
            pricing_record,
        )
        return quote

    def offer(self, run, force=False, tolerance=0):
        situation = self.situation(run)
        if self._entries[run].stage == "quote" and self._entries[run].quoted.viewers.any():
            check_campaign_terms(self._entries[run], situation.claims.others)
            if not force:
                admission.admit(situation, admission.CurrentAgreements(None, (), {}), Decimal(tolerance))
            self._open(run)

    def apply(self, run, force=False, tolerance=0):
        if self._unsettled(run).stage == "open" and run not in self._applied and not force:
            admission.admit(self.situation(run), admission.CurrentAgreements(None, (), {}), Decimal(tolerance))
        self.offer(run, force, tolerance)
        if self._entries[run].stage == "open" and run not in self._applied:
            self._applied.add(run)
            for pair in self.situation(run).claims.to_apply(self._graph().has):
                if self._users >= set(pair) and (pair not in self._marks or self._marks[pair]):
                    self._marks.setdefault(pair, set()).add(run)

    def cancel(self, run, missing=False, user=()):
        situation = self.situation(run)
        users = cancellation.members_named(self._entries[run], user)
        if (chosen := cancellation.to_cancel(situation, users, missing=missing)).any():
            figures, values = cancellation.requote(situation, chosen)
            entry = self._entries[run] = replace(self._entries[run], quoted=figures)
            self._pricing_records[run] = self._pricing_records[run]._replace(values=values)
            self._take_marks(run, entry.follows.only(figures.statuses == CANCELLED))

    def settle(self, run, dry_run=False):
        if (entry := self._entries[run]).final:
            return outcomes.current(entry)
        situation = self.situation(run)
        bill = billing.bill(situation)
        if not dry_run:
            billing.refuse_if_all_is_foreign(situation, bill.count)
            if entry.stage == "quote":
                check_campaign_terms(entry, situation.claims.others)
                self._open(run)
            final = replace(self._entries[run], stage="settled", since=self._tick(), final=bill.count)
            self._entries[run], self._lines[run], self._reach_records[run] = final, bill.lines, bill.reach_records()
            for pair, runs in self._marks.items():
                runs -= set(runs) if pair in set(final.follows.only(final.held)) else {run}
        return outcomes.billed(entry, bill.count, final=not dry_run)

    def revert(self, run):
        self._entries[run] = replace(self._unsettled(run), stage="quote", turn=0)
        self._applied.discard(run)
        self._take_marks(run, list(self._marks))

    def delete(self, run):
        if self._entries[run].stage == "open":
            raise InputError("It is open.")
        if not self._entries[run].final:
            del self._entries[run]

    def books(self, campaign=None):
        entries = [entry for entry in self._entries.values() if entry.stage != "quote"]
        entries = entries if campaign is None else in_campaign(entries, campaign)
        return accounts.summary(entries, None, campaign and Allowances.of(entries))

    def lines(self):
        text = "".join(lines_csv(((self._entries[run], lines) for run, lines in self._lines.items()), None))
        return list(csv.DictReader(text.splitlines()))

    def parts(self, run):
        return _parts(self.situation(run))

    def situation(self, run):
        graph, others = self._graph(), [entry for other, entry in self._entries.items() if other != run]
        claims = Claims(self._unsettled(run), others, graph.users)
        return billing.Situation(
            claims,
            graph,
            self._pricing_records[run],
            pricing_records=self._pricing_records,
            reach_records=self._reach_records,
        )

    def _unsettled(self, run):
        if self._entries[run].final:
            raise InputError("It is settled.")
        return self._entries[run]

    def _open(self, run):
        turn = 1 + max(entry.turn for entry in self._entries.values())
        self._entries[run] = replace(self._entries[run], stage="open", turn=turn, since=self._tick())

    def _take_marks(self, run, pairs):
        for pair in pairs:
            if run in (runs := self._marks.get(pair, ())):
                runs.discard(run)
                if not runs:
                    del self._marks[pair]

    def _graph(self):
        users, edges = Users.of(self._users), sorted(self._marks)
        return PlanSubgraph(users, Pairs(*(users.locate([pair[end] for pair in edges]) for end in (0, 1))), None, False)

    def _tick(self):
        self._clock += timedelta(seconds=1)
        return self._clock


class Neo4jService:
    def __init__(self, users, edges, database, folder):
        self._run, self._folder, self.graph = database.run, folder, svneo.Neo4jGraph(database.driver)
        self._run("MATCH (n) DETACH DELETE n")
        self._run("CREATE CONSTRAINT IF NOT EXISTS FOR (u:User) REQUIRE u.id IS UNIQUE")
        self.add_users(users)
        self.follow(edges)

    def edges(self):
        return {(row["a"], row["b"]) for row in self._run("MATCH (a)-[:FOLLOWS]->(b) RETURN a.id AS a, b.id AS b")}

    def add_users(self, users):
        self._run("UNWIND $users AS id CREATE (:User {id: id})", users=list(users))

    def follow(self, pairs):
        ends = "MATCH (a:User {id: pair[0]}) MATCH (b:User {id: pair[1]})"
        self._run(f"UNWIND $pairs AS pair {ends} CREATE (a)-[:FOLLOWS]->(b)", pairs=list(pairs))

    def unfollow(self, pairs):
        pattern = "(:User {id: pair[0]})-[follow:FOLLOWS]->(:User {id: pair[1]})"
        self._run(f"UNWIND $pairs AS pair MATCH {pattern} DELETE follow", pairs=list(pairs))

    def rename(self, old, new):
        self._run("MATCH (user:User {id: $old}) SET user.id = $new", old=old, new=new)

    def price(self, world, **options):
        options = {"tau": world.tau, "budget": world.budget} | options
        return outcome_of(svneo.price(self.graph, frames(world)[1], save=True, **options))

    def offer(self, run, **options):
        svneo.offer_run(self.graph, run, **options)

    def apply(self, run, **options):
        svneo.apply_run(self.graph, run, **options)

    def cancel(self, run, **options):
        svneo.cancel_run(self.graph, run, **options)

    def settle(self, run, **options):
        return outcome_of(svneo.settle_run(self.graph, run, **options))

    def revert(self, run):
        svneo.revert_run(self.graph, run)

    def delete(self, run):
        svneo.delete_run(self.graph, run)

    def books(self, campaign=None):
        return svneo.books(self.graph, campaign=campaign)

    def lines(self):
        svneo.books(self.graph, lines=self._folder / "lines.csv")
        return list(csv.DictReader((self._folder / "lines.csv").read_text().splitlines()))

    def parts(self, run):
        store = open_store(self.graph)
        snapshot = Snapshot.of(store, find_run(store, run))
        return _parts(read_situation(snapshot, read_claims(snapshot), silent))
