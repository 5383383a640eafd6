"""Small graphs with markets, in the forms that svneo and the oracle each take."""

import random
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np
from hypothesis import strategies as st

from svneo.graph.memory import MemoryGraph
from svneo.model.edges import EdgeList
from svneo.model.market import Market
from svneo.model.parameters import Parameters
from svneo.model.progress import silent
from svneo.model.users import Users
from svneo.pricing.common.guard import check_plan
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.plan import find_plan
from tests.oracle import Oracle


@dataclass
class World:
    users: list
    edges: list
    bids: dict
    asks: dict
    tau: int = 2
    alpha: str = "0.6"
    budget: int = 3
    max_spend: dict = field(default_factory=dict)
    max_follows: dict = field(default_factory=dict)
    blocks: list = field(default_factory=list)
    max_new_followers: dict = field(default_factory=dict)

    def graph(self):
        users = Users.of(self.users)
        ends = (users.locate([edge[side] for edge in self.edges]) for side in (0, 1))
        return MemoryGraph.of(EdgeList(users, *ends))

    def market(self):
        amounts = (
            {user: Decimal(each) for user, each in side.items()} for side in (self.bids, self.asks, self.max_spend)
        )
        return Market(*amounts, self.max_follows, max_new_followers=self.max_new_followers).with_blocks(self.blocks)

    def oracle(self):
        return Oracle(self.edges, self.bids, self.asks, self.tau, self.alpha)

    def solve(self, source=None, curves=False, progress=silent, **options):
        parameters = Parameters.of(**{"tau": self.tau, "alpha": self.alpha, "budget": self.budget} | options)
        source, ladder = source or self.graph(), Ladder.of(self.market(), parameters)
        outcome, _ = find_plan(source, ladder, progress, curves=curves)
        check_plan(outcome, ladder.market)
        return outcome

    def load(self, database):
        """Put the graph and the market in Neo4j as a user's own program would."""
        database.run("CREATE CONSTRAINT IF NOT EXISTS FOR (u:User) REQUIRE u.id IS UNIQUE")
        database.run("UNWIND $ids AS id CREATE (:User {id: id})", ids=list(self.users))
        database.run(
            "UNWIND $edges AS e MATCH (a:User {id: e[0]}) MATCH (b:User {id: e[1]}) CREATE (a)-[:FOLLOWS]->(b)",
            edges=self.edges,
        )
        if self.blocks:
            ends = "MATCH (a:User {id: pair[0]}) MATCH (b:User {id: pair[1]})"
            database.run(f"UNWIND $pairs AS pair {ends} CREATE (a)-[:BLOCKS]->(b)", pairs=self.blocks)
        sides = {"bid": self.bids, "ask": self.asks, "max_spend": self.max_spend, "max_follows": self.max_follows}
        sides["max_new_followers"] = self.max_new_followers
        for name, side in ((f"svneo_{name}", side) for name, side in sides.items() if side):
            rows = [[user, float(each)] for user, each in side.items()]
            database.run(f"UNWIND $rows AS row MATCH (u:User {{id: row[0]}}) SET u.{name} = row[1]", rows=rows)

    def write(self, folder):
        """The edges and the market as CSV files. A loop declares each user."""
        edges, market = folder / "edges.csv", folder / "market.csv"
        pairs = [*self.edges, *zip(self.users, self.users, strict=True)]
        edges.write_text("follower,followed\n" + "".join(f"{a},{b}\n" for a, b in pairs))
        rows = [(user, "requester", bid) for user, bid in self.bids.items()]
        rows += [(user, "supplier", ask) for user, ask in self.asks.items()]
        header = ["user", "role", "valuation"]
        if self.max_spend or self.max_follows:
            header += ["max_spend", "max_follows"]
            rows = [(*row, self.max_spend.get(row[0], ""), self.max_follows.get(row[0], "")) for row in rows]
        market.write_text("".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))
        return edges, market


def random_world(seed, users=60, follows=3, requesters=12, suppliers=10, **options):
    """A graph in which a few users follow many, so that suppliers' reaches overlap."""
    draw, ids = random.Random(seed), list(range(users))
    edges = [(int(users * draw.random() ** 2), draw.randrange(users)) for _ in range(users * follows)]
    members = draw.sample(ids, requesters + suppliers)
    bids = {user: f"{draw.betavariate(3, 6):.3f}" for user in members[:requesters]}
    asks = {user: f"{draw.betavariate(2, 12):.3f}" for user in members[requesters:]}
    return World(ids, edges, bids, asks, **options)


def with_terms(world, seed=0, cap=2.0, limit=6, blocks=8):
    """Log-normal caps and limits about these medians, for four members in five. Either end of a block may be first."""
    draw = random.Random(seed)
    caps = {user: f"{cap * draw.lognormvariate(0, 0.7):.2f}" for user in world.bids if cap and draw.random() < 0.8}
    limits = {user: round(limit * draw.lognormvariate(0, 0.7)) for user in world.asks if limit and draw.random() < 0.8}
    pairs = [
        (draw.choice(list(world.asks)), draw.choice(list(world.bids)))[:: draw.choice([1, -1])] for _ in range(blocks)
    ]
    return replace(world, max_spend=caps, max_follows=limits, blocks=pairs)


def whole_market(seed, users=1500, requesters=500, suppliers=300, cap=8.0, limit=4, slots=3, **options):
    """With all four terms, no budget, and twenty users on both sides."""
    world, draw = (
        random_world(seed, users, 6, requesters, suppliers, **{"budget": "all"} | options),
        random.Random(seed),
    )
    world = replace(world, bids=world.bids | dict.fromkeys(list(world.asks)[:20], "0.6"))
    world = with_terms(world, seed, cap, limit, blocks=requesters)
    stating = [user for user in world.bids if slots and draw.random() < 0.8]
    return replace(world, max_new_followers={user: round(slots * draw.lognormvariate(0, 0.7)) for user in stating})


@st.composite
def worlds(draw):
    """Coarse valuations make ties common. Up to two members of the market are not in the graph."""
    size = draw(st.integers(4, 16))
    user = st.integers(0, size - 1)
    edges = draw(st.lists(st.tuples(user, user), min_size=size // 2, max_size=3 * size))
    members = draw(st.permutations(range(size + 2)))
    requesters = draw(st.integers(1, min(5, size // 2)))
    suppliers = draw(st.integers(1, min(7, size + 2 - requesters)))
    bid = st.sampled_from(["0.5", "0.3", "0.6", "0.25", "0.1", "1", "0.75", "1.3", "0"])
    ask = st.sampled_from(["0.06", "0.15", "0", "0.18", "0.1", "0.3", "0.2", "0.5"])
    return World(
        list(range(size)),
        edges,
        {member: draw(bid) for member in members[:requesters]},
        {member: draw(ask) for member in members[requesters : requesters + suppliers]},
        tau=draw(st.integers(1, 4)),
        alpha=draw(st.sampled_from(["0.6", "0.5", "0.3", "0.9"])),
        budget=draw(st.integers(1, 4)),
    )


def decision(outcome):
    """An outcome in the form of `Oracle.search`."""
    return outcome.revenue, outcome.price, sorted(hire.user for hire in outcome.suppliers) or None


def indices(values):
    return np.array(list(values), np.int32)
