"""Times fetching every requester's visible set by Cypher, and nothing else. Usage: bare_query.py MARKET"""

import csv
import json
import sys
import time
from pathlib import Path

from common import connect

QUERY = """
UNWIND $keys AS key
MATCH (requester:User {id: key})
CALL (requester) {
  MATCH path = (requester)<-[:FOLLOWS*1..2]-(viewer) WHERE all(node IN nodes(path) WHERE node:User)
  WITH DISTINCT viewer
  RETURN collect(viewer.id) AS viewers
}
RETURN key, viewers
"""

rows = csv.DictReader(Path(sys.argv[1]).read_text().splitlines())
keys = [int(row["user"]) for row in rows if row["role"] == "requester"]
with connect() as driver, driver.session(database="neo4j") as session:
    driver.verify_connectivity()
    start = time.perf_counter()
    viewers = sum(len(record["viewers"]) for record in session.run(QUERY, keys=keys))
    print(json.dumps({"seconds": time.perf_counter() - start, "viewers": viewers}))
