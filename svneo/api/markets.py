"""`svneo.import_market` and `svneo.sample_market`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from svneo.api.frames import market_frame
from svneo.api.inputs import Graph, Tabular
from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.sources import GraphRequest, note_omissions
from svneo.api.stored import surveyed
from svneo.database.connection.store import Store
from svneo.database.readers.users import check_import_finished, read_users, require_users, unlabelled
from svneo.database.writers.market import Losing, replace_market
from svneo.files.markets.reader import market_csv, read_market
from svneo.files.tables.members import check_near_matches
from svneo.graph.random_market import draw_market
from svneo.model import choices
from svneo.model.conditions.scope import EVERYTHING, Scope
from svneo.model.errors import InputError, explaining_memory
from svneo.model.market import Market
from svneo.model.naming import option
from svneo.model.options import FilePath, GraphOptions, MarketOptions, check_options
from svneo.model.parameters import Number
from svneo.model.progress import Progress, silent
from svneo.model.terms import TERMS
from svneo.model.users import UserId, Users, name_some
from svneo.reporting.writing import check_writable, spare_inputs, write_whole

if TYPE_CHECKING:
    from typing_extensions import Unpack


@explaining_memory
def import_market(
    graph: Neo4jGraph,
    market: Tabular,
    *,
    add_users: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: "Unpack[MarketOptions]",
) -> dict[str, int]:
    """Store valuations on the users of a graph in Neo4j, in place of all that were stored before.

    Args:
        graph: The graph, whose properties for bids, asks, caps and limits are set or removed on every user.
        market: A path or a DataFrame. It is checked whole before anything is written.
        add_users: Create the members who are not in the graph. Otherwise they are an error.
        overwrite: Replace even valuations that an application has stored as text. Otherwise those are an error.
        progress: Called as `progress(task, done, total)`; `total` may be None.
        **options: How the market is read, such as `decimal_mark="comma"`.

    Returns:
        The counts `requesters`, `suppliers`, `users_added`, `caps`, `limits` and `follower_limits`; and `replaced`,
        the number of values that svneo had not written and that the import changed or removed.
    """
    check_options(options, MarketOptions)
    store, users = _open(graph, EVERYTHING, writing=True)
    new_market = read_market(market, users, options)
    strangers = new_market.strangers(users)
    check_near_matches("The market", strangers, users, options.get("as_is"))
    if strangers:
        _check_can_be_added(strangers, store, users)
        if not add_users:
            raise InputError(
                f"{len(strangers):,} of the market's {len(new_market):,} users are not in the graph: "
                f"{name_some(strangers)}. Correct them, or create them with {option('add_users', True)}."
            )
    losing: Losing = "valuations" if overwrite else "numbers"
    replaced = replace_market(store, new_market, strangers, progress or silent, losing=losing)
    return {
        "requesters": len(new_market.bids),
        "suppliers": len(new_market.asks),
        "users_added": len(strangers),
        **{term.count_key: len(new_market.values_of(term)) for term in TERMS},
        "replaced": replaced,
    }


def _check_can_be_added(strangers: list[UserId], store: Store, users: Users) -> None:
    """Refuse the members who are not in the graph if their ids have another type, or belong to other nodes."""
    misfits = [user for user in strangers if isinstance(user, str) and not users.are_text]
    if misfits:
        raise InputError(
            f"The graph's ids are integers, and the market has users whose ids are not: {name_some(misfits)}. "
            "Correct them."
        )
    without_label = unlabelled(store, strangers)
    if without_label:
        raise InputError(
            f"{len(without_label):,} of the market's users have a node that lacks the label {store.schema.label!r}: "
            f"{name_some(without_label)}. Take them out of the market, or give them the label. To store everyone and "
            f"price only some, choose a label that all have, and narrow it with {option('where_user')}."
        )


@explaining_memory
def sample_market(
    graph: Graph,
    *,
    share: Number = choices.SHARE,
    seed: int = choices.SEED,
    out: FilePath | None = None,
    overwrite: bool = False,
    users: Tabular | None = None,
    progress: Progress | None = None,
    **options: "Unpack[GraphOptions]",
) -> pd.DataFrame:
    """Generate a random market as the paper does: bids from Beta(3, 6), and asks from Beta(6, 3).

    Args:
        graph: A path, a DataFrame of edges, a NetworkX graph or a `Neo4jGraph`.
        share: The part of the users who are requesters. As many others are suppliers.
        seed: The same seed on the same users gives the same market.
        out: Write the market to this CSV file. Without it, the market replaces the one stored in a `Neo4jGraph`.
        overwrite: Replace even stored values that svneo did not write. Otherwise those are an error.
        users: The properties of a file's users, for `where_user`.
        progress: Called as `progress(task, done, total)`; `total` may be None.
        **options: Conditions, as for `price`, and how the edges are read, such as `delimiter=";"`.

    Returns:
        The columns `user`, `role` and `valuation`, which `price` takes as its market.

    >>> import pandas as pd
    >>> sample_market(pd.DataFrame({"from": [1, 2, 3], "to": [2, 3, 4]}), share=0.25).role.tolist()
    ['requester', 'supplier']
    """
    check_options(options, GraphOptions)
    progress = progress or silent
    request = GraphRequest.of(graph, users, options).without_viewers("a drawn market")
    if out is not None:
        check_writable(out)
        spare_inputs(out, graph, users)
    if isinstance(graph, Neo4jGraph):
        store, candidates = _open(graph, request.scope, writing=out is None)
    else:
        store = None
        candidates = request.load(progress).users
    market = draw_market(candidates, share, seed)
    if out is not None:
        write_whole(out, market_csv(market))
    elif store is not None:
        _store_drawn_market(store, market, progress, losing="valuations" if overwrite else "nothing")
    return market_frame(market)


def _store_drawn_market(store: Store, market: Market, progress: Progress, *, losing: Losing) -> None:
    """Replace the valuations of all users, including the users who fail the conditions."""
    unconditioned = replace(store, scope=EVERYTHING)
    if store.scope.where_user:
        read_users(unconditioned)  # This checks that the users who fail the conditions have distinct keys too.
    replace_market(unconditioned, market, new_users=(), progress=progress, losing=losing)


def _open(graph: Neo4jGraph, scope: Scope, *, writing: bool) -> tuple[Store, Users]:
    """Connect to a graph whose import has finished, and read the users who pass the conditions."""
    store = open_store(graph, scope, writing=writing)
    note_omissions(surveyed(store))
    # A market needs no follows, so only a graph without users gets the stricter check, which lists the labels in use.
    users = read_users(store) or require_users(store)
    check_import_finished(store)
    return store, users
