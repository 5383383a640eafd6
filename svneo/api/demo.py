"""`svneo.demo_data`."""

import pandas as pd

from svneo.api.frames import market_frame
from svneo.graph.generated import demo_graph, demo_market


def demo_data() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the made-up edges and market of `svneo demo`: 600 users in circles of friends.

    >>> edges, market = demo_data()
    >>> list(edges), list(market)
    (['follower', 'followed'], ['user', 'role', 'valuation'])
    """
    graph = demo_graph()
    ids = graph.users.ids
    edges = pd.DataFrame({"follower": ids[graph.followers], "followed": ids[graph.followed]})
    market = market_frame(demo_market(graph.users))
    return edges, market
