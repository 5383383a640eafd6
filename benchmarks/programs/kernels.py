"""Times both search kernels on one thread, from a sample of requesters. Usage: kernels.py EDGES MARKET HOPS"""

import json
import sys
import timeit
from functools import partial

import numpy as np

from svneo.files.graphs.reader import read_edges
from svneo.files.markets.reader import read_market
from svneo.graph.memory import MemoryGraph
from svneo.graph.multi_source_bfs import LANES, MultiSourceSearch
from svneo.graph.single_source_bfs import SingleSourceSearch

graph = MemoryGraph.of(read_edges(sys.argv[1], {}))
requesters = graph.users.locate(list(read_market(sys.argv[2], graph.users, {}).bids))
roots, hops = np.random.default_rng(0).choice(requesters, LANES, replace=False), int(sys.argv[3])
searches = {
    "single-source": SingleSourceSearch(graph.followers, hops, None),
    "multi-source": MultiSourceSearch(graph.followers, graph.following, hops, None),
}
seconds = {name: timeit.repeat(partial(each.count, roots), number=1, repeat=3) for name, each in searches.items()}
print(json.dumps({name: min(times) for name, times in seconds.items()}))
