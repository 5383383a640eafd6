"""What the stand-alone programs share. None of it uses svneo."""

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import neo4j
    import pandas as pd


def read_edges(path: str) -> "pd.DataFrame":
    import pandas as pd

    if path.endswith(".csv"):
        return pd.read_csv(path, header=0, names=["follower", "followed"])
    return pd.read_csv(path, sep="\t", comment="#", names=["follower", "followed"])


def connect() -> "neo4j.Driver":
    import neo4j

    auth = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]
    return neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=auth)
