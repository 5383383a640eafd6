"""What a capable user would assemble: pandas, igraph's `neighborhood`, and submodlib's lazy greedy on a 0.025 grid.

Each requester is searched once, and only viewers whom a willing supplier reaches are passed to submodlib.
Usage: peer.py EDGES MARKET BUDGET UNDIRECTED
"""

import json
import sys
from itertools import chain

import igraph
import numpy as np
import pandas as pd
from common import read_edges
from submodlib import SetCoverFunction

TAU, ALPHA, STEPS, BATCH = 2, 0.6, 40, 500

edges, market, budget = read_edges(sys.argv[1]), pd.read_csv(sys.argv[2]), int(sys.argv[3])
ends, ids = pd.factorize(edges.to_numpy().ravel())
graph = igraph.Graph(n=len(ids), edges=ends.reshape(-1, 2), directed=sys.argv[4] == "0")
market["node"] = pd.Index(ids).get_indexer(market.user)
requesters = market[market.role == "requester"].sort_values("valuation", ascending=False)
suppliers = market[market.role == "supplier"].sort_values("valuation")
suppliers = suppliers[suppliers.valuation <= ALPHA * requesters.valuation.max()]
reach = graph.neighborhood(suppliers.node.tolist(), order=TAU - 1, mode="in")

seen, searched, best = np.zeros(len(ids), np.int64), 0, 0.0
for step in range(STEPS, 0, -1):
    price = step / STEPS
    participants = int((requesters.valuation >= price - 1e-9).sum())
    willing = reach[: int((suppliers.valuation <= ALPHA * price + 1e-9).sum())]
    if not participants or not willing:
        continue
    for start in range(searched, participants, BATCH):
        roots = requesters.node.iloc[start : min(start + BATCH, participants)].tolist()
        viewers = chain.from_iterable(graph.neighborhood(roots, order=TAU, mode="in"))
        seen += np.bincount(np.fromiter(viewers, np.int64), minlength=len(ids))
    searched = participants

    concepts, reached = pd.factorize(np.fromiter(chain.from_iterable(willing), np.int64))
    weights = participants - seen[reached]
    covers = [set(part.tolist()) for part in np.split(concepts, np.cumsum([len(each) for each in willing])[:-1])]
    hired = range(len(covers))
    if len(covers) > budget:
        function = SetCoverFunction(len(covers), covers, len(reached), concept_weights=weights.tolist())
        hired = [each for each, _ in function.maximize(budget, optimizer="LazyGreedy", show_progress=False)]
    best = max(best, (1 - ALPHA) * price * int(weights[list(set().union(*(covers[each] for each in hired)))].sum()))

print(json.dumps({"revenue": best}))
