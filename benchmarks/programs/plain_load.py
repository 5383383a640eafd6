"""Loads a graph with no guard against repeats: constraint, users, then follows by follower.

Usage: plain_load.py EDGES
"""

import sys

import numpy as np
from common import connect, read_edges

BATCH = 50_000
FOLLOWS = """
UNWIND $rows AS row
MATCH (follower:User {id: row[0]})
UNWIND row[1] AS id
MATCH (followed:User {id: id})
CREATE (follower)-[:FOLLOWS]->(followed)
"""

edges = read_edges(sys.argv[1])
users = np.unique(edges).tolist()
pairs = edges.query("follower != followed").drop_duplicates().sort_values("follower").to_numpy()
with connect() as driver, driver.session(database="neo4j") as session:
    session.run("CREATE CONSTRAINT FOR (user:User) REQUIRE user.id IS UNIQUE").consume()
    for start in range(0, len(users), BATCH):
        session.run("UNWIND $ids AS id CREATE (:User {id: id})", ids=users[start : start + BATCH]).consume()
    for start in range(0, len(pairs), BATCH):
        batch = pairs[start : start + BATCH]
        followers, firsts = np.unique(batch[:, 0], return_index=True)
        followed = (each.tolist() for each in np.split(batch[:, 1], firsts[1:]))
        session.run(FOLLOWS, rows=list(map(list, zip(followers.tolist(), followed, strict=True)))).consume()
