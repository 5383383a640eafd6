"""Times both search kernels on one thread, from a sample of requesters. Usage: kernels.py EDGES MARKET HOPS"""

import json
import sys
import timeit

import numpy as np

from svneo.files.graphs.reader import read_edges
from svneo.files.markets.reader import read_market
from svneo.graph.memory import MemoryGraph
from svneo.graph.multi_source_bfs import LANES, MultiSourceSearch
from svneo.graph.single_source_bfs import SingleSourceSearch


def best_seconds(search, roots):
    """Return the shortest of three timings, which leaves out the time to compile."""
    return min(timeit.repeat(lambda: search.count(roots), number=1, repeat=3))


def main(edges_file, market_file, hops):
    graph = MemoryGraph.of(read_edges(edges_file, {}))
    market = read_market(market_file, graph.users, {})
    requesters = graph.users.locate(list(market.bids))
    roots = np.random.default_rng(0).choice(requesters, LANES, replace=False)
    searches = {
        "single-source": SingleSourceSearch(graph.followers, hops, wanted=None),
        "multi-source": MultiSourceSearch(graph.followers, graph.following, hops, wanted=None),
    }
    print(json.dumps({name: best_seconds(search, roots) for name, search in searches.items()}))


if __name__ == "__main__":
    main(edges_file=sys.argv[1], market_file=sys.argv[2], hops=int(sys.argv[3]))
