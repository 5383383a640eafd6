"""Graphs whose users and follows have properties, in every form that svneo reads, and as the oracle takes them."""

import csv
import random
from dataclasses import dataclass, replace
from datetime import date

import networkx as nx
import pandas as pd
from hypothesis import strategies as st

from tests.oracle import Oracle
from tests.worlds import World, random_world, worlds

# Each condition with its meaning in plain Python, about a mapping of properties.
ON_USERS = {
    "deleted != true": lambda user: user.get("deleted") is not True,
    "score >= 2": lambda user: user.get("score", -1) >= 2,
    "country in DE,AT": lambda user: user.get("country") in ("DE", "AT"),
    "seen > 2026-10-31": lambda user: user.get("seen", date.min) > date(2026, 10, 31),
    "score is not null": lambda user: "score" in user,
    "not :Banned": lambda user: "Banned" not in user.get("labels", ()),
}
ON_FOLLOWS = {
    "status = OK": lambda follow: follow.get("status") == "OK",
    "status != PENDING": lambda follow: follow.get("status") != "PENDING",
    "sign > 0": lambda follow: follow.get("sign", 0) > 0,
    "sign is null": lambda follow: "sign" not in follow,
}
_USER_VALUES = {
    "deleted": [False, None, False, True],
    "score": [3, 2.5, 2, 1, None],
    "country": ["DE", "AT", "DE", "FR", None],
    "seen": [date(2026, 11, 1), date(2027, 1, 1), date(2026, 10, 31), None],
    "labels": [None, None, "Staff", "Banned"],
}
_FOLLOW_VALUES = {"status": ["OK", "OK", "PENDING", None], "sign": [1, 1, -1, None]}


def _passes(properties, conditions):
    return all((ON_USERS | ON_FOLLOWS)[each](properties) for each in conditions)


@dataclass
class Network:
    world: World
    users: dict
    follows: list
    """The properties of each of the world's edges."""
    where_user: list
    where_follow: list
    where_viewer: list

    @property
    def conditions(self):
        return {name: each for name, each in vars(self).items() if name.startswith("where_")}

    @property
    def options(self):
        """`as_is`, since its follows have states that its conditions may not name."""
        return {
            "tau": self.world.tau,
            "alpha": self.world.alpha,
            "budget": self.world.budget,
            "as_is": True,
        } | self.conditions

    @property
    def flags(self):
        pairs = [(name, text) for name, texts in self.conditions.items() for text in texts]
        return [f"--{name.replace('_', '-')}={text}" for name, text in pairs]

    def stays(self, user, conditions=None):
        return _passes(self.users.get(user, {}), self.where_user if conditions is None else conditions)

    def cleaned(self):
        world = self.world
        edges = zip(world.edges, self.follows, strict=True)
        return replace(
            world,
            users=list(filter(self.stays, world.users)),
            edges=[pair for pair, it in edges if _passes(it, self.where_follow) and all(map(self.stays, pair))],
            bids={user: bid for user, bid in world.bids.items() if self.stays(user)},
            asks={user: ask for user, ask in world.asks.items() if self.stays(user)},
        )

    def oracle(self):
        world = self.cleaned()
        viewers = {user for user in [*world.users, *world.asks] if self.stays(user, self.where_viewer)}
        return Oracle(world.edges, world.bids, world.asks, world.tau, world.alpha, viewers)

    def leaves_nothing(self):
        users = self.cleaned().users
        no_follow = self.follows and not any(_passes(it, self.where_follow) for it in self.follows)
        return not users or no_follow or not any(self.stays(user, self.where_viewer) for user in users)

    def omissions(self):
        """As the JSON's `conditions` and `left_out`."""
        world, cleaned, rows = self.world, self.cleaned(), []
        for text in self.where_user:
            gone = {user for user in [*world.users, *world.bids, *world.asks] if not self.stays(user, [text])}
            follows = sum(not gone.isdisjoint(pair) for pair in world.edges)
            rows.append(
                ("where_user", text, len(gone & {*world.users}), follows, len(gone & {*world.bids, *world.asks}))
            )
        for text in self.where_follow:
            rows.append(("where_follow", text, 0, sum(not _passes(it, [text]) for it in self.follows), 0))
        for text in self.where_viewer:
            rows.append(("where_viewer", text, sum(not self.stays(user, [text]) for user in cleaned.users), 0, 0))
        totals = {
            "users": len(world.users) - len(cleaned.users),
            "follows": len(world.edges) - len(cleaned.edges),
            "viewers": sum(not self.stays(user, self.where_viewer) for user in cleaned.users),
            "members": len(world.bids) + len(world.asks) - len(cleaned.bids) - len(cleaned.asks),
        }
        names = "option", "condition", "users", "follows", "members"
        return [dict(zip(names, row, strict=True)) for row in rows], totals

    def rows(self):
        pairs = zip(self.world.edges, self.follows, strict=True)
        edges = [{"follower": a, "followed": b} | it for (a, b), it in pairs]
        return edges, [{"id": user} | it for user, it in self.users.items()]

    def frames(self):
        edges, users = self.rows()
        return pd.DataFrame(edges), pd.DataFrame(users).reindex(columns=["id", *_USER_VALUES])

    def files(self, folder):
        paths = folder / "edges.csv", folder / "users.csv"
        headers = ["follower", "followed", *_FOLLOW_VALUES], ["id", *_USER_VALUES]
        for path, header, rows in zip(paths, headers, self.rows(), strict=True):
            with path.open("w", newline="") as file:
                writer = csv.DictWriter(file, header)
                writer.writeheader()
                writer.writerows(rows)
        return paths

    def networkx(self, convert=lambda value: value):
        graph = nx.MultiDiGraph()
        graph.add_nodes_from((user, {k: convert(v) for k, v in it.items()}) for user, it in self.users.items())
        graph.add_edges_from((*pair, it) for pair, it in zip(self.world.edges, self.follows, strict=True))
        return graph

    def load(self, database):
        replace(self.world, edges=[]).load(database)
        database.run(
            "UNWIND $rows AS row MATCH (u:User {id: row.id}) SET u += row REMOVE u.labels "
            "FOREACH (_ IN CASE row.labels WHEN 'Banned' THEN [1] ELSE [] END | SET u:Banned)",
            rows=self.rows()[1],
        )
        database.run(
            "UNWIND $rows AS row MATCH (a:User {id: row.follower}) MATCH (b:User {id: row.followed}) "
            "CREATE (a)-[:FOLLOWS {status: row.status, sign: row.sign}]->(b)",
            rows=self.rows()[0],
        )


def dressed(world, pick, **conditions):
    """`pick` chooses one of a list."""

    def properties(values):
        return {name: value for name, options in values.items() if (value := pick(options)) is not None}

    users = {user: properties(_USER_VALUES) for user in world.users}
    return Network(world, users, [properties(_FOLLOW_VALUES) for _ in world.edges], **conditions)


@st.composite
def networks(draw):
    def some(conditions):
        return draw(st.lists(st.sampled_from(list(conditions)), max_size=2, unique=True))

    world = draw(
        worlds().filter(lambda world: 2 * len({*world.bids, *world.asks} - {*world.users}) <= len(world.market()))
    )
    conditions = {"where_user": some(ON_USERS), "where_follow": some(ON_FOLLOWS), "where_viewer": some(ON_USERS)}
    return dressed(world, lambda options: draw(st.sampled_from(options)), **conditions)


APP = dressed(
    random_world(3, users=300, follows=6, requesters=60, suppliers=16, budget=2),
    random.Random(1).choice,
    where_user=["deleted != true", "not :Banned"],
    where_follow=["status != PENDING"],
    where_viewer=["seen > 2026-10-31"],
)
