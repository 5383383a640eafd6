"""Times reading an edge file into numbered users, imports aside. Usage: read.py svneo|plain EDGES"""

import json
import sys
import time

import numpy as np
import pandas as pd
import pyarrow.csv

from svneo.files.graphs.reader import read_edges

start = time.perf_counter()
if sys.argv[1] == "svneo":
    read_edges(sys.argv[2], {})
else:
    table = pyarrow.csv.read_csv(sys.argv[2])
    pd.factorize(np.concatenate([column.to_numpy() for column in table.columns]))
print(json.dumps({"seconds": time.perf_counter() - start}))
