"""Times reading an edge file into numbered users, imports aside. Usage: read.py svneo|plain EDGES

For svneo it also times the checks against misreading, within that.
"""

import json
import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow.csv

from svneo.files.graphs import edge_tables, read_graph, reader
from svneo.files.graphs.qualifying_columns import QualifyingColumns
from svneo.files.opening import paths
from svneo.files.tables import ids

CHECKS = {
    reader: ("_reader_of", "apoc_names", "read_metis", "without_inner_quotes"),
    paths: ("_check_alone",),
    edge_tables: ("matrix_problem", "sif_problem", "problems"),
    read_graph: ("_roles",),
    QualifyingColumns: ("add", "judge"),
    ids: ("mendings", "check_integers", "warn_of_spellings"),
}
spent = []


def timed(check: Callable[..., object]) -> Callable[..., object]:
    def run(*arguments: object, **keywords: object) -> object:
        start = time.perf_counter()
        found = check(*arguments, **keywords)
        found = list(found) if hasattr(found, "__next__") else found
        spent.append(time.perf_counter() - start)
        return found

    return run


for owner, names in CHECKS.items():
    for name in names:
        setattr(owner, name, timed(getattr(owner, name)))

start = time.perf_counter()
if sys.argv[1] == "svneo":
    reader.read_edges(sys.argv[2], {})
else:
    table = pyarrow.csv.read_csv(sys.argv[2])
    pd.factorize(np.concatenate([column.to_numpy() for column in table.columns]))
print(json.dumps({"seconds": time.perf_counter() - start, "checks": sum(spent)}))
