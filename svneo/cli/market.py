"""`svneo market`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import svneo
from svneo.cli.command import Json, command, group, keywords
from svneo.cli.condition_flags import ConditionFlags, UserTable
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.file_flags import EdgeFlags, MarketFlags
from svneo.cli.graph_flags import Edges, chosen_graph
from svneo.cli.output import progress_bars, show, show_json
from svneo.model import choices
from svneo.model.errors import InputError
from svneo.model.text import counted, visible

market = group("Store the bids and asks of users, or generate random ones.")


def register(app: Typer) -> None:
    app.add_typer(market, name="market")


@command(market, "import")
def import_(
    file: Annotated[str, Argument(metavar="FILE", help="Rows of user, role and valuation, or - for standard input.")],
    market_flags: MarketFlags,
    database: DatabaseFlags,
    add_users: Annotated[bool, Option("--add-users", help="Create the users who are not in the graph.")] = False,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Also replace bids and asks that your application stored as text.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Store bids, asks and terms on users, replacing the whole stored market."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.import_market(
            graph, file, add_users=add_users, overwrite=overwrite, progress=progress, **keywords(market_flags)
        )
    if as_json:
        show_json(done)
    else:
        added = f" Added {counted(done['users_added'], 'user')} to the graph." if done["users_added"] else ""
        terms = f", with {counted(done['caps'], 'cap')} and {counted(done['limits'], 'limit')}"
        members = _members(done["requesters"], done["suppliers"]) + (terms if done["caps"] or done["limits"] else "")
        show(f"The stored market is now {members}.{added}")


@command(market, "sample")
def sample(
    conditions: ConditionFlags,
    edge_flags: EdgeFlags,
    database: DatabaseFlags,
    edges: Edges = None,
    user_table: UserTable = None,
    share: Annotated[
        str, Option(metavar="NUMBER", help="The share of users who become requesters. As many become suppliers.")
    ] = str(choices.SHARE),
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same market.")] = choices.SEED,
    out: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write the market to this file, and not to Neo4j.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Also replace stored values that svneo did not write.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Generate a random market as the paper does, and store it or write it to a file."""
    if edges is not None and out is None:
        raise InputError("With --edges there is no database to store the market in. Name a file with --out.")
    options = keywords(edge_flags) | conditions.resolve(database)
    with chosen_graph(edges, database) as graph, progress_bars() as progress:
        drawn = svneo.sample_market(
            graph, share=share, seed=seed, out=out, overwrite=overwrite, users=user_table, progress=progress, **options
        )
    requesters, suppliers = (int((drawn["role"] == role).sum()) for role in ("requester", "supplier"))
    if as_json:
        show_json({"requesters": requesters, "suppliers": suppliers, "out": out and str(out)})
    else:
        where = "in place of the stored market" if out is None else f"to {visible(out)}"
        show(f"Wrote {_members(requesters, suppliers)} {where}.")


def _members(requesters: int, suppliers: int) -> str:
    return f"{counted(requesters, 'requester')} and {counted(suppliers, 'supplier')}"
