"""The quickest script that we could write from stock parts: PyArrow, SciPy's sparse products, greedy on a 0.025 grid.

Usage: peer.py EDGES.csv MARKET.csv BUDGET [TAU]  (a header, small integer ids, directed, alpha 0.6)
It prints the revenue. It checks no input, proves nothing, and works out no charge or payout.
"""

import heapq
import sys

import numpy as np
import pyarrow.csv
import scipy.sparse

ALPHA, STEPS = 0.6, 40
budget, tau = int(sys.argv[3]), int(sys.argv[4]) if len(sys.argv) > 4 else 2
follower, followed = (column.to_numpy().astype(np.int32) for column in pyarrow.csv.read_csv(sys.argv[1]).columns[:2])
user, role, valuation = (column.to_numpy() for column in pyarrow.csv.read_csv(sys.argv[2]).columns)
size = int(max(follower.max(), followed.max(), user.max())) + 1
step = scipy.sparse.csr_array((np.ones(len(follower), bool), (followed, follower)), shape=(size, size))
step += scipy.sparse.eye_array(size, dtype=bool, format="csr")


def within(roots, hops):
    found = step[roots]
    for _ in range(hops - 1):
        found = found @ step
    return found


def side(name, sign):
    members = np.flatnonzero(role == name)
    members = members[np.argsort(sign * valuation[members], kind="stable")]
    return user[members], valuation[members]


def greedy(pool, weights):
    most = np.diff(reach.indptr[: pool + 1]).astype(np.int64) * weights.max()
    heap = list(zip((-most).tolist(), range(pool), strict=True))
    heapq.heapify(heap)
    total, left = 0, budget
    while heap and left:
        supplier = heapq.heappop(heap)[1]
        viewers = reach.indices[reach.indptr[supplier] : reach.indptr[supplier + 1]]
        gain = int(weights[viewers].sum())
        if heap and -gain > heap[0][0]:
            heapq.heappush(heap, (-gain, supplier))
        else:
            total, left, weights[viewers] = total + gain, left - 1, 0
    return total


(requesters, bids), (suppliers, asks) = side("requester", -1), side("supplier", 1)
reach = within(suppliers[asks <= ALPHA * bids[0]], tau - 1)
seen, searched, best, batch = np.zeros(size, np.int64), 0, 0.0, 2000 if tau == 2 else 200
for price in np.arange(STEPS, 0, -1) / STEPS:
    participants, pool = int((bids >= price - 1e-9).sum()), int((asks <= ALPHA * price + 1e-9).sum())
    if participants and pool:
        for start in range(searched, participants, batch):
            seen += np.bincount(
                within(requesters[start : min(start + batch, participants)], tau).indices, minlength=size
            )
        searched = participants
        best = max(best, (1 - ALPHA) * price * greedy(pool, participants - seen))
print(best)
