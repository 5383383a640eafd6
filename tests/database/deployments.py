"""Graphs under awkward names, written and read by plain Cypher that shares nothing with svneo's."""

from collections import Counter
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import pandas as pd
from neo4j.exceptions import DriverError

import svneo
from tests.oracle import Oracle
from tests.support import cli, wait_until
from tests.worlds import World, random_world

WORLD = random_world(1, users=80, follows=2, requesters=20, suppliers=12)


def _quoted(name):
    return "`" + name.replace("`", "``") + "`"


@dataclass(frozen=True)
class Deployment:
    database: object
    label: str = "User"
    key: str = "id"
    relationship: tuple = ("FOLLOWS",)
    direction: str = "out"
    bid_property: str = "svneo_bid"
    ask_property: str = "svneo_ask"

    @property
    def names(self):
        return {name: value for name, value in vars(self).items() if name != "database"}

    @property
    def graph(self):
        return svneo.Neo4jGraph(self.database.driver, **self.names)

    @property
    def flags(self):
        pairs = [(name, value) for name, value in self.names.items() if name != "relationship"]
        pairs += [("relationship", each) for each in self.relationship]
        return [f"--{name.replace('_', '-')}={value}" for name, value in pairs]

    def run(self, cypher, **parameters):
        """`<L>`, `<K>`, `<T>`, `<BID>` and `<ASK>` stand for the names."""
        names = {"L": self.label, "K": self.key, "BID": self.bid_property, "ASK": self.ask_property}
        for short, name in names.items():
            cypher = cypher.replace(f"<{short}>", _quoted(name))
        return self.database.run(cypher.replace("<T>", "|".join(map(_quoted, self.relationship))), **parameters)

    def follow(self, pairs, type_at=0):
        arrow = ("<-[:{}]-" if self.direction == "in" else "-[:{}]->").format(_quoted(self.relationship[type_at]))
        ends = "MATCH (a:<L> {<K>: pair[0]}) MATCH (b:<L> {<K>: pair[1]})"
        self.run(f"UNWIND $pairs AS pair {ends} CREATE (a){arrow}(b)", pairs=list(pairs))

    def fill(self, world):
        """With no index, the follows spread over the types, and a node that is no user on paths between users."""
        self.run("UNWIND $keys AS key CREATE (:<L> {<K>: key, note: 'mine'})", keys=world.users)
        for at in range(len(self.relationship)):
            self.follow(world.edges[at :: len(self.relationship)], at)
        first = _quoted(self.relationship[0])
        self.run(f"CREATE (t:Topic) WITH t MATCH (u:<L>) CREATE (u)-[:{first}]->(t)-[:{first}]->(u)")
        svneo.import_market(self.graph, market_frame(world))
        return self

    def follows(self):
        """How many relationships say that a follows b."""
        rows = self.run("MATCH (a:<L>)-[:<T>]->(b:<L>) RETURN a.<K> AS a, b.<K> AS b")
        return Counter((row["b"], row["a"]) if self.direction == "in" else (row["a"], row["b"]) for row in rows)

    def visibility(self, users, tau=2):
        edges = list(self.follows())
        oracle = Oracle(edges + [(b, a) for a, b in edges if self.direction == "both"], {}, {}, tau)
        return {user: len(oracle.visible_set(user)) for user in users}

    def valuations(self):
        rows = self.run("MATCH (u:<L>) RETURN u.<K> AS user, u.<BID> AS bid, u.<ASK> AS ask")
        return {row["user"]: (row["bid"], row["ask"]) for row in rows if (row["bid"], row["ask"]) != (None, None)}

    def save(self, **options):
        return svneo.price(self.graph, save=True, engine="cypher", **options)

    def state(self, run_id):
        return {run["run_id"]: run["state"] for run in svneo.list_runs(self.graph)}.get(run_id)


def awkward(database, direction):
    return Deployment(
        database,
        label="A `user`) DETACH DELETE user //",
        key="it's {{key}} $keys",
        relationship=('SEES "]->() RETURN 1 //', "likes a lot"),
        direction=direction,
        bid_property="would `pay`",
        ask_property="wants = 1, user.x",
    )


def with_text_ids(world):
    def name(user):
        return f"{user}'}}) DETACH DELETE n // é" if user % 2 else f"{user:03}"

    return replace(
        world,
        users=list(map(name, world.users)),
        edges=[(name(a), name(b)) for a, b in world.edges],
        bids={name(user): bid for user, bid in world.bids.items()},
        asks={name(user): ask for user, ask in world.asks.items()},
    )


def edge_frame(pairs):
    return pd.DataFrame(list(pairs), columns=["follower", "followed"])


def market_frame(world):
    sides = ("requester", world.bids), ("supplier", world.asks)
    rows = [(user, role, valuation) for role, side in sides for user, valuation in side.items()]
    return pd.DataFrame(rows, columns=["user", "role", "valuation"])


def market_of(bids, asks):
    return market_frame(World([], [], bids, asks))


def valuations_of(world):
    bids = {user: (float(bid), None) for user, bid in world.bids.items()}
    return bids | {user: (None, float(ask)) for user, ask in world.asks.items()}


def plan_of(result):
    return {(supplier, requester) for supplier in result.suppliers.user for requester in result.requesters.user}


def everything(database, but=()):
    """The whole database, as something to compare."""
    nodes = database.run("MATCH (n) RETURN elementId(n) AS id, labels(n) AS labels, properties(n) AS properties")
    links = database.run("MATCH ()-[r]->() RETURN elementId(r) AS id, type(r) AS type, properties(r) AS properties")
    kept = [node | {"labels": set(node["labels"])} for node in nodes if set(node["labels"]).isdisjoint(but)]
    return {each["id"]: each for each in kept + links}


def midway(task, action):
    """A progress callback that acts once, after the first batch of a task is committed."""
    pending = [action]

    def progress(name, done, total):
        if name == task and done and pending:
            assert done < total
            pending.pop()()

    return progress


def when(task, action):
    pending = [action]
    return lambda name, *_: name == task and pending and pending.pop()()


def interrupt():
    raise KeyboardInterrupt


@contextmanager
def holding(database, cypher, **parameters):
    """Keeps the locks that a query takes, and then takes its changes back."""
    with database.driver.session(database="neo4j") as session, session.begin_transaction() as tx:
        tx.run(cypher, parameters).consume()
        yield
        with suppress(DriverError):  # The test may have killed the server.
            tx.rollback()


def wait_until_blocked(database, writers=1):
    show = "SHOW TRANSACTIONS YIELD metaData, status WHERE metaData.app = 'svneo' AND status STARTS WITH 'Blocked'"
    wait_until(lambda: len(database.run(show)) == writers)


PRICE = "price", "--engine", "cypher"


def refusal(*arguments, status=1):
    done = cli(*arguments)
    assert (done.exit_code, done.stdout) == (status, ""), done.stderr
    assert done.stderr.count("Error: ") == 1
    assert "--debug" not in done.stderr
    return done.stderr.splitlines()[-1]
