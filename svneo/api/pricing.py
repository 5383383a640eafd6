"""`svneo.price`."""

import logging
import os
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from svneo.api.execution import Execution
from svneo.api.inputs import Edges, Graph, Tabular
from svneo.api.members import MarketRequest, Members
from svneo.api.outputs import Outputs
from svneo.api.result import Result
from svneo.api.sources import GraphRequest, LoadedGraph, Located, is_neo4j
from svneo.campaign.quoting import Remainder, as_priced
from svneo.files.markets.reader import market_ids
from svneo.graph.viewers import counting
from svneo.model import choices
from svneo.model.errors import InputError, explaining_memory
from svneo.model.market import Market
from svneo.model.naming import option, worded
from svneo.model.options import FilePath, ReadOptions, check_options, picked
from svneo.model.outcome import Outcome
from svneo.model.parameters import Number, Parameters
from svneo.model.progress import Progress, silent
from svneo.model.users import UserId
from svneo.pricing.common.guard import check_plan
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.common.unserved import with_unserved
from svneo.pricing.optimal.solve import searches
from svneo.pricing.plan import find_plan
from svneo.runtime.time_estimates import warning_of_overrun

if TYPE_CHECKING:
    from distributed import Client
    from typing_extensions import Unpack

log = logging.getLogger(__name__)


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
        tau: A user is seen by those within so many hops.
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
        max_spend: The most that a requester pays in all, for those who state none in the market.
        max_follows: The most requesters that a supplier follows, for those who state none.
        max_new_followers: The most suppliers that a requester takes as followers, for those who state none.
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
        **options: Conditions on what counts: `where_user`, `where_follow` and `where_viewer`, as for `Neo4jGraph`,
            whose own they add to. And how files are read, such as `undirected=True` or `encoding="cp1252"`.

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
    execution, outputs = Execution(**picked(keywords, Execution)), Outputs(**picked(keywords, Outputs))
    request = replace(GraphRequest.of(graph, users, options), market=partial(market_ids, market, options))
    sources = blocks if isinstance(blocks, list) else [] if blocks is None else [blocks]
    watched = warning_of_overrun(progress or silent, parameters.time_limit)
    return Result(_price(request, MarketRequest(market, sources, options), parameters, execution, outputs, watched))


def _price(
    request: GraphRequest,
    market: MarketRequest,
    parameters: Parameters,
    execution: Execution,
    outputs: Outputs,
    progress: Progress,
) -> Outcome:
    _check_sources(request, market, execution)
    for name, needs in parameters.idle_options():
        log.warning("%s has no effect without %s.", option(name), needs)
    for name in ("blocker_column", "blocked_column"):
        if market.options.get(name) is not None and not market.blocks:
            log.warning("%s has no effect without %s.", option(name), option("blocks"))
    outputs.spare(request.graph, request.user_table, market.market, *market.blocks)

    with execution.searcher(progress) as open_source:
        located = request.locate(execution.engine, progress, whole=not execution.force, fresh=execution.save)
        members = Members.of(located, request.scope, market)
        parameters = members.named_in(parameters)
        everyone = members.on_terms(parameters, market)
        whole = Remainder.whole(everyone.without(parameters.exclude), execution.campaign)
        remainder = _after_books(whole, located, parameters, execution)
        ladder = Ladder.of(remainder.market, parameters)
        members.warn_if_hardly_any_is_followed()
        if not isinstance(located, LoadedGraph):
            located = located.pricing(remainder, saving=execution.save)
        keeper = located if execution.save and not isinstance(located, LoadedGraph) else None
        others = keeper and keeper.prepare_to_save()
        with open_source(located, searches(located.users, ladder)) as source:
            curves = execution.save or outputs.report is not None
            outcome, audience = find_plan(counting(source, located.counted), ladder, progress, curves=curves)
            check_plan(outcome, ladder.market)
            outcome = replace(remainder.quote(outcome, located.users), left_out=members.left_out)
            outcome = with_unserved(outcome, ladder, audience, everyone)
            record = others and as_priced(outcome, remainder, source, audience, others, progress)
            del audience

    try:
        if keeper and record:
            run_id = keeper.save(outcome, *record, progress, stored_market=market.market is None)
            outcome = replace(outcome, run_id=run_id, state="saved")
    finally:  # The files are worth having even if the database refuses the run.
        outputs.write(outcome)
    return outcome


def _after_books(whole: Remainder, graph: Located, parameters: Parameters, execution: Execution) -> Remainder:
    if problem := _unsuited_method(whole.market, parameters):
        raise InputError(
            f"{problem} That method cannot respect this market's caps, limits or blocks. Remove the option."
        )
    if isinstance(graph, LoadedGraph) or not execution.books:
        return whole
    remainder = graph.after_books(whole)
    if problem := _unsuited_method(remainder.market, parameters):
        log.warning("%s That method cannot respect the books, so this run ignores all other runs.", problem)
        return whole
    return remainder


def _unsuited_method(market: Market, parameters: Parameters) -> str | None:
    for keyword, method in (("search", parameters.search), ("select", parameters.select)):
        if market.has_terms and method not in (None, "optimal"):
            return f"{option(keyword, method)} is the paper's method, in which every hire follows every requester."
    return None


def _check_sources(request: GraphRequest, market: MarketRequest, execution: Execution) -> None:
    files = request.graph, request.user_table, market.market, *market.blocks
    if sum(isinstance(each, str | os.PathLike) and os.fspath(each) == "-" for each in files) > 1:
        raise InputError("Standard input can carry one file, not both.")
    if is_neo4j(request.graph):
        return
    if market.market is None:
        raise InputError(
            f"Only a graph in Neo4j has a stored market. Give one with {option('market')}, "
            f"or draw one with `{worded('svneo market sample', 'svneo.sample_market')}`."
        )
    if execution.campaign is not None:
        raise InputError(
            f"The books of a campaign are kept in Neo4j. Import the edges, or leave out {option('campaign')}."
        )
    if execution.save:
        save = option("save", True)
        raise InputError(f"{save} keeps a run beside its graph in Neo4j. Import the edges first, or leave out {save}.")
