"""`svneo.price`."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from svneo.api.outputs import FilePath, Outputs
from svneo.api.result import Result
from svneo.api.sources import StoredGraph, find_market, is_neo4j, locate_graph
from svneo.files.options import ReadOptions, check_options
from svneo.graph.source import Searches
from svneo.model import choices
from svneo.model.errors import InputError, SvneoError
from svneo.model.market import Market
from svneo.model.parameters import Number, Parameters
from svneo.model.progress import Progress, silent
from svneo.model.users import Users
from svneo.pricing.solve import solve

if TYPE_CHECKING:
    from distributed import Client
    from typing_extensions import Unpack

log = logging.getLogger(__name__)


def price(
    graph: Any,
    market: Any = None,
    *,
    tau: int = choices.TAU,
    alpha: Number = choices.ALPHA,
    budget: int = choices.BUDGET,
    search: choices.Search | None = None,
    step: Number = choices.STEP,
    price: Number | None = None,
    select: choices.Select | None = None,
    time_limit: float | None = choices.TIME_LIMIT,
    shapley: choices.Shapley = "exact",
    samples: int = choices.SAMPLES,
    seed: int = choices.SEED,
    confidence: float = choices.CONFIDENCE,
    engine: choices.Engine = "auto",
    scheduler: "str | Client | None" = None,
    save: bool = False,
    report: FilePath | None = None,
    statements: FilePath | None = None,
    decimals: int = choices.DECIMALS,
    progress: Progress | None = None,
    **options: "Unpack[ReadOptions]",
) -> Result:
    """Find the price to post, the suppliers to hire, and what everyone pays or earns.

    Args:
        graph: A path, a DataFrame of edges, a NetworkX graph or a `Neo4jGraph`.
        market: A path or a DataFrame. Leave it out to use the market stored in a `Neo4jGraph`.
        tau: A user is seen by those within so many hops.
        alpha: The suppliers' share of the price.
        budget: The most suppliers to hire.
        search: `optimal` (the default), `grid` with `step`, or `exhaustive`.
        price: Use this price, and do not search.
        select: `optimal`, `greedy`, `brute` or `topvis`. The default is `greedy` under the paper's two searches.
        time_limit: The seconds to spend on the proof, or None for no limit.
        shapley: `exact`, or `sample` with `samples` random orders from `seed` and error bounds at `confidence`.
        engine: How a graph in Neo4j is searched: `auto`, `cypher`, `gds` or `memory`.
        scheduler: A Dask scheduler's address, or a `Client`, which stays the caller's.
        save: Keep the run in Neo4j.
        report: Write the HTML report to this file.
        statements: Write who pays and is paid to this CSV file, rounded to `decimals`.
        progress: Called as `progress(task, done, total)`; `total` may be None.
        **options: How files are read, such as `undirected=True` or `encoding="cp1252"`.

    >>> import pandas as pd
    >>> edges = pd.DataFrame({"follower": ["cy", "di", "ed"], "followed": ["bo", "bo", "al"]})
    >>> market = pd.DataFrame({"user": ["al", "bo"], "role": ["requester", "supplier"], "valuation": [2, 1]})
    >>> result = price(edges, market)
    >>> result.price, result.improvement, result.revenue, result.proven_optimal
    (2.0, 3, 2.4, True)
    """
    check_options(options, ReadOptions)
    parameters = Parameters.of(
        tau=tau,
        alpha=alpha,
        budget=budget,
        search=search,
        step=step,
        price=price,
        select=select,
        time_limit=time_limit,
        shapley=shapley,
        samples=samples,
        seed=seed,
        confidence=confidence,
    )
    _check_sources(graph, market, engine, scheduler, save)
    for option, needs in parameters.idle_options():
        log.warning("--%s has no effect without %s.", option, needs)
    outputs, progress = Outputs(report, statements, decimals), progress or silent
    outputs.spare(graph, market)

    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(_cluster_client(scheduler))
        located = locate_graph(graph, engine, options, progress)
        traders = find_market(market, located, options)
        if save and isinstance(located, StoredGraph):
            from svneo.database.writing import require_write_access

            require_write_access(located.store)
        if client is None:
            source = stack.enter_context(located.source(_searches(located.users, traders, parameters), progress))
        else:
            from svneo.cluster.graph import spread

            source = stack.enter_context(spread(located.in_memory(progress), client, progress))
        outcome = solve(source, traders, parameters, progress, curves=save or report is not None)

    try:
        if save and isinstance(located, StoredGraph):
            from svneo.database.runs import save_run

            outcome = replace(outcome, run_id=save_run(located.store, outcome, progress))
    finally:  # The files are worth having even if the database refuses the run.
        outputs.write(outcome)
    return Result(outcome)


def _check_sources(graph: object, market: object, engine: choices.Engine, scheduler: object, save: bool) -> None:
    if scheduler is not None and engine in ("cypher", "gds"):
        raise InputError(f"A cluster searches a copy of the graph, and the {engine} engine searches in Neo4j: use one.")
    if is_neo4j(graph):
        return
    if market is None:
        raise InputError(
            "Only a graph in Neo4j has a stored market. Give one (--market FILE), or draw one with `market sample`."
        )
    if save:
        raise InputError("--save keeps a run beside its graph in Neo4j. Import the edges first, or leave out --save.")
    if all(isinstance(each, str | os.PathLike) and os.fspath(each) == "-" for each in (graph, market)):
        raise InputError("Standard input can carry the edges or the market, not both.")


@contextmanager
def _cluster_client(scheduler: "str | Client") -> Iterator["Client"]:
    try:
        from svneo.cluster.client import open_client
    except ModuleNotFoundError as error:
        raise SvneoError(
            "--scheduler needs Dask. Install svneo with its `cluster` extra, as in `pip install '.[cluster]'`."
        ) from error
    with open_client(scheduler) as client:
        yield client


def _searches(users: Users, market: Market, parameters: Parameters) -> Iterator[Searches]:
    """The searches that a run may need: those of everyone who could trade at some price."""
    if not market.bids or not market.asks:
        return
    alpha = Fraction(parameters.alpha)
    lowest = Fraction(min(market.asks.values())) / alpha if parameters.price is None else parameters.price
    highest = Fraction(max(market.bids.values())) * alpha
    requesters = users.locate([user for user, bid in market.bids.items() if bid >= lowest])
    suppliers = users.locate([user for user, ask in market.asks.items() if ask <= highest])
    yield Searches(requesters[requesters >= 0], parameters.tau)
    yield Searches(suppliers[suppliers >= 0], parameters.tau - (parameters.select != "topvis"))
