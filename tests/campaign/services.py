"""The library's commands, beside what an application does to the graph: on a store in memory, or on Neo4j.

Users are named by their keys. A refused command raises `InputError`.
"""

import csv
from fractions import Fraction

import pandas as pd

import svneo
from svneo.api.neo4j_graph import open_store
from svneo.api.result import outcome_of
from svneo.api.situation import read_claims, read_situation
from svneo.campaign import billing
from svneo.database.runs.lookup import find_run
from svneo.database.runs.snapshot import Snapshot
from svneo.model.progress import silent
from svneo.model.terms import TERMS
from tests.campaign.memory import MemoryDatabase, User


def market_table(world):
    members = list({**world.bids, **world.asks})
    columns = {"bid": world.bids, "ask": world.asks, **{term.name: getattr(world, term.name) for term in TERMS}}
    cells = {
        name: list(map(values.get, members)) for name, values in columns.items() if values or name in ("bid", "ask")
    }
    return pd.DataFrame({"user": members, **cells}, dtype=object)


class Service:
    engine = "auto"

    def __init__(self, graph, users, edges, folder):
        self.graph = graph
        self._folder = folder
        self.add_users(users)
        self.follow(edges)

    def price(self, world, **options):
        options = {"tau": world.tau, "budget": world.budget, "engine": self.engine} | options
        return outcome_of(svneo.price(self.graph, market_table(world), save=True, **options))

    def offer(self, run, **options):
        return svneo.offer_run(self.graph, run, **options)

    def apply(self, run, **options):
        return svneo.apply_run(self.graph, run, **options)

    def cancel(self, run, **options):
        return svneo.cancel_run(self.graph, run, **options)

    def settle(self, run, **options):
        return outcome_of(svneo.settle_run(self.graph, run, **options))

    def credit(self, run, reason="goodwill", **options):
        return svneo.credit_run(self.graph, run, reason=reason, **options)

    def erase(self, *keys, **options):
        return svneo.erase_users(self.graph, keys, **options)

    def revert(self, run):
        svneo.revert_run(self.graph, run)

    def delete(self, run, **options):
        svneo.delete_run(self.graph, run, **options)

    def books(self, campaign=None, **options):
        return svneo.books(self.graph, campaign=campaign, **options)

    def books_with(self, *files, **options):
        """Return the books, with the rows of each of these CSV files under the name of its keyword."""
        paths = {name: self._folder / f"{name}.csv" for name in files}
        books = self.books(**paths, **options)
        return books | {name: list(csv.DictReader(path.read_text().splitlines())) for name, path in paths.items()}

    def lines(self, **options):
        return self.books_with("lines", **options)["lines"]

    def parts(self, run):
        """Return each follow's quoted value, and what settling now would pay the follow for."""
        store = open_store(self.graph)
        snapshot = Snapshot.of(store, find_run(store, run))
        situation = read_situation(snapshot, read_claims(snapshot), silent)
        values = situation.pricing_record.values, billing.bill(situation).lines
        columns = ([Fraction(each, side.unit) for each in side.numerators] for side in values)
        return dict(zip(snapshot.entry.follows, zip(*columns, strict=True), strict=True))


class MemoryService(Service):
    engine = "memory"

    def __init__(self, users, edges, folder):
        self._database = MemoryDatabase()
        super().__init__(self._database.graph(), users, edges, folder)

    def edges(self):
        return {(follower["id"], followed["id"]) for follower, followed in self._database.marks_by_follow}

    def add_users(self, users):
        self._database.users |= {key: User(id=key) for key in users}

    def follow(self, pairs):
        self._database.marks_by_follow |= {self._nodes(pair): set() for pair in pairs}

    def unfollow(self, pairs):
        for pair in pairs:
            del self._database.marks_by_follow[self._nodes(pair)]

    def rename(self, old, new):
        users = self._database.users
        users[new] = users.pop(old)
        users[new]["id"] = new

    def remove(self, *keys):
        for key in keys:
            self._database.remove_user(key)

    def ban(self, *keys):
        for key in keys:
            self._database.users[key]["banned"] = True

    def everything_stored(self):
        return repr(vars(self._database))

    def _nodes(self, pair):
        return tuple(self._database.users[key] for key in pair)


class Neo4jService(Service):
    def __init__(self, users, edges, folder, database):
        self._database = database
        self._run = database.run
        self._run("MATCH (n) DETACH DELETE n")
        self._run("CREATE CONSTRAINT IF NOT EXISTS FOR (u:User) REQUIRE u.id IS UNIQUE")
        super().__init__(svneo.Neo4jGraph(database.driver), users, edges, folder)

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

    def remove(self, *keys):
        self._run("MATCH (user:User) WHERE user.id IN $keys DETACH DELETE user", keys=keys)

    def ban(self, *keys):
        self._run("MATCH (user:User) WHERE user.id IN $keys SET user.banned = true", keys=keys)

    def everything_stored(self):
        return everything_stored(self._database)


def everything_stored(database):
    """Return the properties of every node and relationship as one text. A text's pages stay in their order."""
    nodes = database.run("MATCH (node) RETURN properties(node) AS properties ORDER BY node.run, node.start")
    relationships = database.run("MATCH ()-[relationship]->() RETURN properties(relationship) AS properties")
    pages = "".join(row["properties"].get("text", "") for row in nodes)
    return pages + repr([row["properties"] for row in (*nodes, *relationships)])
