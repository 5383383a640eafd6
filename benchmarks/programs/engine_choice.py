"""Sets what `auto` expects of the stored graph beside what it takes. Usage: engine_choice.py export|cypher..."""

import json
import sys
import time

from common import connect

import svneo
from svneo.api.neo4j_graph import open_store
from svneo.database.engines.choice import time_cypher, time_export
from svneo.database.engines.cypher import cypher_source
from svneo.database.engines.export import export
from svneo.database.readers.market import read_stored_market
from svneo.database.readers.users import read_users
from svneo.model.parameters import Parameters
from svneo.model.progress import silent
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.optimal.solve import searches, solve

with connect() as driver:
    store = open_store(svneo.Neo4jGraph(driver))
    users, ladder = read_users(store), Ladder.of(read_stored_market(store), Parameters.of(budget=20))
    jobs = {
        "export": (lambda: time_export(store, users), lambda: export(store, users, silent)),
        "cypher": (
            lambda: time_cypher(store, users, searches(users, ladder)),
            lambda: solve(cypher_source(store, users), ladder),
        ),
    }
    timed = {}
    for name in sys.argv[1:]:
        estimate, start = jobs[name][0](), time.perf_counter()
        jobs[name][1]()
        timed[name] = estimate, time.perf_counter() - start
print(json.dumps(timed))
