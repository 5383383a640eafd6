"""Marks one user in 20 deleted and one follow in 10 pending, and says when each user was last seen."""

from common import connect

with connect() as driver, driver.session(database="neo4j") as session:
    session.run(
        "MATCH (u:User) SET u.deleted = u.id % 20 = 7, "
        "u.last_seen = datetime('2026-01-01T12:00Z') + duration({days: u.id % 359})"
    ).consume()
    session.run(
        "MATCH (a:User) CALL (a) { MATCH (a)-[f:FOLLOWS]->(b) "
        "SET f.status = CASE (a.id + 3 * b.id) % 10 WHEN 0 THEN 'PENDING' ELSE 'ACCEPTED' END } IN TRANSACTIONS"
    ).consume()
