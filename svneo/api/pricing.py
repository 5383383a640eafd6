"""The signature of `svneo.price`, which sorts the keywords into values. pricing_job.py does the work."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from svneo.api.execution import Execution
from svneo.api.inputs import Edges, Graph, Tabular
from svneo.api.members import MarketRequest
from svneo.api.outputs import Outputs
from svneo.api.pricing_job import PricingJob
from svneo.api.result import Result
from svneo.api.sources import GraphRequest
from svneo.files.markets.reader import market_ids
from svneo.model import choices
from svneo.model.errors import explaining_memory
from svneo.model.options import FilePath, ReadOptions, check_options, picked
from svneo.model.parameters import Number, Parameters
from svneo.model.progress import Progress, silent
from svneo.model.users import UserId
from svneo.runtime.time_estimates import warning_of_overrun

if TYPE_CHECKING:
    from distributed import Client
    from typing_extensions import Unpack


@explaining_memory
def price(
    graph: Graph,
    market: Tabular | None = None,
    *,
    tau: int = choices.TAU,
    alpha: Number = choices.ALPHA,
    budget: choices.Budget = choices.BUDGET,
    search: choices.Search | None = None,
    step: Number = choices.STEP,
    price: Number | None = None,
    select: choices.Select | None = None,
    time_limit: float | None = choices.TIME_LIMIT,
    gap: Number | None = None,
    shapley: choices.Shapley = "exact",
    samples: int = choices.SAMPLES,
    seed: int = choices.SEED,
    confidence: float = choices.CONFIDENCE,
    exclude: UserId | Iterable[UserId] | None = None,
    hire: UserId | Iterable[UserId] | None = None,
    max_spend: Number | None = None,
    max_follows: int | None = None,
    max_new_followers: int | None = None,
    blocks: "Edges | list[Edges] | None" = None,
    users: Tabular | None = None,
    engine: choices.Engine = "auto",
    scheduler: "str | Client | None" = None,
    save: bool = False,
    campaign: str | None = None,
    books: bool = True,
    force: bool = False,
    report: FilePath | None = None,
    statements: FilePath | None = None,
    decimals: int = choices.DECIMALS,
    follows: FilePath | None = None,
    unserved: FilePath | None = None,
    progress: Progress | None = None,
    **options: "Unpack[ReadOptions]",
) -> Result:
    """Find the price to post, the suppliers to hire, and what everyone pays or earns.

    Args:
        graph: A path, a DataFrame of edges, a NetworkX graph or a `Neo4jGraph`.
        market: A path or a DataFrame. Leave it out to use the market stored in a `Neo4jGraph`.
        tau: A user is seen by everyone within this many hops.
        alpha: The suppliers' share of the price.
        budget: The most suppliers to hire, or `all` for as many as the market can use.
        search: `optimal` (the default), `grid` with `step`, or `exhaustive`.
        price: Use this price, and do not search.
        select: `optimal`, `greedy`, `brute` or `topvis`. The default is `greedy` under the paper's two searches.
        time_limit: The seconds to spend on the proof, or None for no limit.
        gap: Stop as soon as no plan can earn more than this share above the best found, such as 0.02.
        shapley: `exact`, or `sample` with `samples` random orders from `seed` and error bounds at `confidence`.
        exclude: Members who leave the market, and stay in the graph.
        hire: Suppliers who must be in the plan. They count against the budget, and must be willing at the price.
        max_spend: The default cap: the most that a requester pays in total. A cap in the market overrides this.
        max_follows: The default follow limit: the most requesters that a supplier follows.
        max_new_followers: The default follower limit: the most suppliers that follow a requester.
        blocks: Pairs of users who must not be joined, in any form that edges can have; or a list of such sources.
        users: A path or a DataFrame with the properties of a file's users, for `where_user` and `where_viewer`.
        engine: How a graph in Neo4j is searched: `auto`, `cypher`, `gds` or `memory`.
        scheduler: A Dask scheduler's address, or a `Client`, which stays the caller's.
        save: Keep the run in Neo4j.
        campaign: Share caps and limits with the other runs of this name, so that only what is left of them is sold.
        books: With False, price a graph in Neo4j as if no run had reserved or sold anything.
        force: Price a graph in Neo4j even though an import of it has not finished.
        report: Write the HTML report to this file.
        statements: Write who pays and is paid to this CSV file, rounded to `decimals`.
        follows: Write the planned follows to this CSV file.
        unserved: Write each member who is not in the plan, with the reason, to this CSV file.
        progress: Called as `progress(task, done, total)`; `total` may be None.
        **options: The conditions `where_user`, `where_follow` and `where_viewer`, which add to the conditions of a
            `Neo4jGraph`. Also the options for reading files, such as `undirected=True` or `encoding="cp1252"`.

    >>> import pandas as pd
    >>> edges = pd.DataFrame({"follower": ["cy", "di", "ed"], "followed": ["bo", "bo", "al"]})
    >>> market = pd.DataFrame({"user": ["al", "bo"], "role": ["requester", "supplier"], "valuation": [2, 1]})
    >>> result = price(edges, market)
    >>> result.price, result.improvement, result.revenue, result.proven_optimal
    (2.0, 3, 2.4, True)
    """
    keywords = locals()
    check_options(options, ReadOptions)
    parameters = Parameters.of(**picked(keywords, Parameters))
    execution = Execution(**picked(keywords, Execution))
    outputs = Outputs(**picked(keywords, Outputs))
    graph_request = GraphRequest.of(graph, users, options)
    job = PricingJob(
        graph_request=replace(graph_request, market=partial(market_ids, market, options)),
        market_request=MarketRequest(market, _as_list(blocks), options),
        parameters=parameters,
        execution=execution,
        outputs=outputs,
        progress=warning_of_overrun(progress or silent, parameters.time_limit),
    )
    return Result(job.run())


def _as_list(blocks: "Edges | list[Edges] | None") -> "list[Edges]":
    if blocks is None:
        return []
    return blocks if isinstance(blocks, list) else [blocks]
