"""Creates or deletes the follows of a plan in batches, with no check and no guard against repeats.

Usage: plain_follows.py create|delete FOLLOWS
"""

import sys

import pandas as pd
from common import connect

BATCH = 25_000
QUERIES = {
    "create": """
MATCH (supplier:User) WHERE supplier.id IN $suppliers WITH collect(supplier) AS hired
MATCH (requester:User) WHERE requester.id IN $requesters
UNWIND hired AS supplier
CREATE (supplier)-[:FOLLOWS {campaign: ['20260101-0a1b2c3d']}]->(requester)
""",
    "delete": """
MATCH (requester:User) WHERE requester.id IN $requesters
CALL (requester) { MATCH (requester)<-[follow:FOLLOWS]-() WHERE follow.campaign IS NOT NULL DELETE follow }
""",
}

plan = pd.read_csv(sys.argv[2])
suppliers, requesters = plan.supplier.unique().tolist(), plan.requester.unique().tolist()
step = BATCH // len(suppliers)
with connect() as driver, driver.session(database="neo4j") as session:
    for start in range(0, len(requesters), step):
        session.run(QUERIES[sys.argv[1]], suppliers=suppliers, requesters=requesters[start : start + step]).consume()
