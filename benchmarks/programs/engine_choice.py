"""Compares the time that `--engine auto` expects of an engine with the time that the engine takes on the stored graph.

Usage: engine_choice.py export|cypher...

The output maps each engine to its expected and its actual seconds.
"""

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
from svneo.pricing.optimal.solve import expected_searches, solve

with connect() as driver:
    store = open_store(svneo.Neo4jGraph(driver))
    users = read_users(store)
    ladder = Ladder.of(read_stored_market(store), Parameters.of(budget=20))
    estimators = {
        "export": lambda: time_export(store, users),
        "cypher": lambda: time_cypher(store, users, expected_searches(users, ladder)),
    }
    jobs = {
        "export": lambda: export(store, users, silent),
        "cypher": lambda: solve(cypher_source(store, users), ladder),
    }
    seconds = {}
    for engine in sys.argv[1:]:
        expected = estimators[engine]()
        start = time.perf_counter()
        jobs[engine]()
        seconds[engine] = expected, time.perf_counter() - start
print(json.dumps(seconds))
