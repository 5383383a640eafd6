"""Deletes the follows that a benchmark gave the property `benchmark`."""

from common import connect

with connect() as driver, driver.session(database="neo4j") as session:
    session.run(
        "MATCH ()-[f:FOLLOWS WHERE f.benchmark]->() CALL (f) { DELETE f } IN TRANSACTIONS OF 25000 ROWS"
    ).consume()
