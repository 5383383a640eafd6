"""Prices under a time limit, and times it from the first price that is tried.

Usage: limited.py EDGES MARKET BUDGET LIMIT
"""

import json
import sys
import time

import svneo

edges, market, budget, limit = sys.argv[1:]
first_calls: dict[str, float] = {}
result = svneo.price(
    edges,
    market,
    budget=int(budget) if budget.isdigit() else budget,
    time_limit=float(limit),
    progress=lambda task, *_: first_calls.setdefault(task, time.monotonic()),
)
started = min(first_calls[task] for task in ("Ruling out prices", "Trying prices") if task in first_calls)
print(json.dumps({"seconds": time.monotonic() - started, "gap": result.upper_bound / result.revenue - 1}))
