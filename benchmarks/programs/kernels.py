"""Times both search kernels on one thread, from a sample of requesters. Usage: kernels.py EDGES MARKET HOPS"""

import json
import sys
import timeit

import numpy as np

from svneo.files.graphs.reader import read_edges
from svneo.files.markets.reader import read_market
from svneo.graph import kernels
from svneo.graph.memory import MemoryGraph

graph = MemoryGraph.of(read_edges(sys.argv[1], {}))
requesters = graph.users.locate(list(read_market(sys.argv[2], graph.users, {}).bids))
roots = np.random.default_rng(0).choice(requesters, 512, replace=False)
job, sizes = (graph.followers.offsets, graph.followers.members, roots, int(sys.argv[3])), np.zeros(len(roots), np.int64)
searches = {
    "singly": lambda: kernels.search_singly(*job, np.zeros(len(graph.users), np.int64), 1, sizes),
    "in_lanes": lambda: kernels.search_in_lanes(*job, np.zeros(len(graph.users), np.int32), sizes),
}
print(json.dumps({name: min(timeit.repeat(search, number=1, repeat=3)) for name, search in searches.items()}))
