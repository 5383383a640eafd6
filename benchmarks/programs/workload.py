"""Counts a graph's follows, and those that two-hop searches from all requesters visit.

Usage: workload.py EDGES MARKET
"""

import json
import sys

import numpy as np
import pandas as pd
from common import read_edges

edges, market = read_edges(sys.argv[1]).query("follower != followed").drop_duplicates(), pd.read_csv(sys.argv[2])
followers = np.bincount(edges.followed, minlength=edges.follower.max() + 1)
first_hop = edges.follower[edges.followed.isin(market.user[market.role == "requester"])]
print(json.dumps({"edges": len(edges), "visits": len(first_hop) + int(followers[first_hop].sum())}))
