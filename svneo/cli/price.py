"""`svneo price`."""

import logging
from dataclasses import dataclass
from typing import Annotated

from typer import Option, Typer

import svneo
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
    alpha: Annotated[str, Option(metavar="SHARE", help="The suppliers' share of the price.")] = choices.ALPHA
    search: Annotated[choices.Search | None, Option(help="How to look for the price. Default: optimal.")] = None
    step: Annotated[str, Option(metavar="NUMBER", help="The spacing of the grid search.")] = choices.STEP
    price: Annotated[str | None, Option(metavar="NUMBER", help="Use this price, and do not search.")] = None
    select: Annotated[
        choices.Select | None,
        Option(help="How to choose suppliers. Default: greedy under the grid and exhaustive searches, else optimal."),
    ] = None
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="Stop proving after this, with the best found and its bound.")
    ] = choices.TIME_LIMIT
    gap: Annotated[
        str | None, Option(metavar="SHARE", help="Stop once no plan can earn this share more, such as 0.02.")
    ] = None
    shapley: Annotated[choices.Shapley, Option(help="How to divide the suppliers' pay.")] = "exact"
    samples: Annotated[int, Option(metavar="N", help="The random orders of --shapley sample.")] = choices.SAMPLES
    seed: Annotated[int, Option(metavar="N", help="The seed of those orders.")] = choices.SEED
    confidence: Annotated[float, Option(metavar="NUMBER", help="The confidence of their error bound.")] = (
        choices.CONFIDENCE
    )
    exclude: Annotated[
        list[str] | None, Option(metavar="USER", help="Take this member out of the market; repeatable.")
    ] = None
    hire: Annotated[list[str] | None, Option(metavar="USER", help="This supplier must be in the plan; repeatable.")] = (
        None
    )
    blocks: Annotated[
        list[str] | None, Option(metavar="FILE", help="Pairs of users who must not be joined; repeatable.")
    ] = None
    blocker_column: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of one user in the --blocks files.")
    ] = None
    blocked_column: Annotated[str | None, Option(metavar="COLUMN", help="The column of the other user.")] = None
    engine: Engine = "auto"
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Spread the searches over a Dask cluster.")] = None
    save: Annotated[bool, Option("--save", help="Keep the run in Neo4j.")] = False
    campaign: Annotated[
        str | None, Option(metavar="NAME", help="Share caps and limits with the other runs of this name.")
    ] = None
    books: Annotated[bool, Option("--books/--no-books", help="Leave alone what other runs have reserved or sold.")] = (
        True
    )
    force: Annotated[bool, Option("--force", help="Price a graph whose import has not finished.")] = False


def _campaign_setting(database: DatabaseFlags) -> str | None:
    for place, settings in (VARIABLES["campaign"], database.variables), (CONFIG_FILE, read_config()):
        if name := settings.get("campaign"):
            log.info("--campaign %r is set in %s.", name, place)
            return str(name)
    return None


def register(app: Typer) -> None:
    @command(app, "price")
    def price(
        pricing: PricingFlags,
        terms: TermFlags,
        conditions: ConditionFlags,
        outputs: OutputFlags,
        edge_flags: EdgeFlags,
        market_flags: MarketFlags,
        database: DatabaseFlags,
        edges: Edges = None,
        market: Annotated[str | None, Option(metavar="FILE", help="Use this market, not the stored one.")] = None,
        user_table: UserTable = None,
        as_json: Json = False,
    ) -> None:
        """Find the price to post, whom to hire, and what everyone pays."""
        options = keywords(pricing, terms, outputs, edge_flags, market_flags) | conditions.resolve(database)
        if pricing.campaign is None and edges is None:
            options["campaign"] = _campaign_setting(database)
        with chosen_graph(edges, database) as graph, progress_bars() as progress:
            result = svneo.price(graph, market, users=user_table, progress=progress, **options)
        print_result(result, as_json, outputs)
