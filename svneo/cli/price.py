"""`svneo price`."""

import logging
from dataclasses import dataclass
from typing import Annotated

from typer import Option, Typer

import svneo
from svneo.cli import panels
from svneo.cli.command import Json, command, keywords
from svneo.cli.condition_flags import ConditionFlags, UserTable
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.file_flags import EdgeFlags, MarketFlags
from svneo.cli.graph_flags import Edges, Engine, Tau, chosen_graph
from svneo.cli.output import progress_bars
from svneo.cli.result_flags import OutputFlags, print_result
from svneo.cli.settings import CONFIG_FILE, VARIABLES, read_config
from svneo.cli.term_flags import TermFlags
from svneo.model import choices

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PricingFlags:
    # Decimals stay text, so that they are compared exactly as typed.
    tau: Tau = choices.TAU
    alpha: Annotated[
        str,
        Option(metavar="SHARE", help="The share of the price that suppliers are paid. The operator keeps the rest."),
    ] = choices.ALPHA
    search: Annotated[
        choices.Search | None, panels.PAPER.option(help="How to look for the price. Default: optimal.")
    ] = None
    step: Annotated[
        str, panels.PAPER.option(metavar="NUMBER", help="The distance between two prices of --search grid.")
    ] = choices.STEP
    price: Annotated[
        str | None,
        panels.SEARCH.option(metavar="NUMBER", help="Use this price per viewer, in place of the best price."),
    ] = None
    select: Annotated[
        choices.Select | None,
        panels.PAPER.option(
            help="How to choose suppliers. Default: greedy under the grid and exhaustive searches, else optimal."
        ),
    ] = None
    time_limit: Annotated[
        float,
        panels.SEARCH.option(
            metavar="SECONDS",
            help=(
                "Return the best plan so far after this time. Compiling, reading and searching the graph, finding a "
                "first plan and counting the gains take extra time. inf means no limit."
            ),
        ),
    ] = choices.TIME_LIMIT
    gap: Annotated[
        str | None,
        panels.SEARCH.option(
            metavar="SHARE",
            help="Stop once no plan can earn more than this share above the best plan found, such as 0.02.",
        ),
    ] = None
    shapley: Annotated[
        choices.Shapley, panels.PAPER.option(help="Whether the split of the suppliers' pay is exact or estimated.")
    ] = "exact"
    samples: Annotated[
        int, panels.PAPER.option(metavar="N", help="The number of random orders for --shapley sample.")
    ] = choices.SAMPLES
    seed: Annotated[int, panels.PAPER.option(metavar="N", help="The random seed of --shapley sample.")] = choices.SEED
    confidence: Annotated[
        float,
        panels.PAPER.option(metavar="NUMBER", help="The confidence level of the error bound of --shapley sample."),
    ] = choices.CONFIDENCE
    exclude: Annotated[
        list[str] | None,
        panels.TERMS.option(metavar="USER", help="Leave this requester or supplier out of the market. Repeatable."),
    ] = None
    hire: Annotated[
        list[str] | None,
        panels.TERMS.option(metavar="USER", help="Always hire this supplier, as part of the budget. Repeatable."),
    ] = None
    blocks: Annotated[
        list[str] | None,
        panels.TERMS.option(
            metavar="FILE", help="A file of pairs of users who must not follow each other. Repeatable."
        ),
    ] = None
    blocker_column: Annotated[
        str | None, panels.READING_FILES.option(metavar="COLUMN", help="The column of one user in the --blocks files.")
    ] = None
    blocked_column: Annotated[
        str | None, panels.READING_FILES.option(metavar="COLUMN", help="The column of the other user.")
    ] = None
    engine: Engine = "auto"
    scheduler: Annotated[
        str | None,
        panels.SEARCH.option(metavar="ADDRESS", help="Search the graph on the Dask cluster at this address."),
    ] = None
    save: Annotated[bool, Option("--save", help="Save the result in Neo4j as a run, which can be billed later.")] = (
        False
    )
    campaign: Annotated[
        str | None,
        Option(
            metavar="NAME", help="The billing period, such as 2026-11. Runs of one campaign share each cap and limit."
        ),
    ] = None
    books: Annotated[
        bool, Option("--books/--no-books", help="Whether to leave out what other runs have reserved or sold.")
    ] = True
    force: Annotated[bool, Option("--force", help="Price the graph even though an import has not finished.")] = False


def _campaign_setting(database: DatabaseFlags) -> str | None:
    for place, settings in (VARIABLES["campaign"], database.variables), (CONFIG_FILE, read_config()):
        if name := settings.get("campaign"):
            log.info("--campaign %r is set in %s.", name, place)
            return str(name)
    return None


def register(app: Typer) -> None:
    @command(app, "price")
    def price(
        *,
        edges: Edges = None,
        market: Annotated[
            str | None,
            Option(metavar="FILE", help="Read the bids and asks from this file, in place of those stored in Neo4j."),
        ] = None,
        terms: TermFlags,
        pricing: PricingFlags,
        conditions: ConditionFlags,
        outputs: OutputFlags,
        edge_flags: EdgeFlags,
        market_flags: MarketFlags,
        database: DatabaseFlags,
        user_table: UserTable = None,
        as_json: Json = False,
    ) -> None:
        """Find the best price, whom to hire, and what everyone pays.

        \b
        On two files:       svneo price --edges follows.csv --market market.csv
        On Neo4j, to bill:  svneo price --budget all --campaign 2026-11 --save
        """
        options = keywords(pricing, terms, outputs, edge_flags, market_flags) | conditions.resolve(database)
        if pricing.campaign is None and edges is None:
            options["campaign"] = _campaign_setting(database)
        with chosen_graph(edges, database) as graph, progress_bars() as progress:
            result = svneo.price(graph, market, users=user_table, progress=progress, **options)
        print_result(result, as_json, outputs)
