"""Empties the benchmark's own database."""

from common import connect

with connect() as driver, driver.session(database="neo4j") as session:
    session.run("MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 50000 ROWS").consume()
    session.run("MATCH (n) CALL (n) { DELETE n } IN TRANSACTIONS OF 50000 ROWS").consume()
    for name in session.run("SHOW CONSTRAINTS YIELD name").value():
        session.run("DROP CONSTRAINT $name", name=name).consume()
