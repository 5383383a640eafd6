"""An outcome for the terminal."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.table import Table
from rich.text import Text

from svneo.model.naming import worded
from svneo.model.outcome import Outcome
from svneo.model.text import visible
from svneo.reporting import delivery, summary
from svneo.reporting.listing import Listing

_MOST_SUPPLIERS = 20
_MOST_REQUESTERS = 5
_MOST_FOLLOWS = 60
_MARGIN = 10


def describe(outcome: Outcome) -> RenderableType:
    """The decision, who is paid, who gains most, and how it was found."""
    facts, details = Facts(summary.facts(outcome)), Facts(summary.details(outcome))
    if outcome.price is None:
        return Group(facts, details)
    suppliers = table_of(summary.supplier_listing(outcome, _MOST_SUPPLIERS))
    requesters = table_of(summary.requester_listing(outcome, _MOST_REQUESTERS))
    return Group(facts, Text(), suppliers, Text(), requesters, Text(), *_who_follows_whom(outcome), details)


def _who_follows_whom(outcome: Outcome) -> list[RenderableType]:
    """Unless everyone follows everyone, that is the plan itself, so a short one is shown.

    Of a settlement, this lists who does not follow.
    """
    if outcome.settlement:
        absent, more = delivery.absentees(outcome.settlement, _MOST_SUPPLIERS)
        return [
            *map(Text, absent),
            *[Text(f"and {more:,} more suppliers", "dim")] * bool(more),
            *[Text()] * bool(absent),
        ]
    if not outcome.is_paired:
        return []
    if sum(outcome.follow_counts) > _MOST_FOLLOWS:
        return [Text(f"{worded('--follows FILE', '.follows')} lists who follows whom", "dim"), Text()]
    lines = (
        Text(f"{visible(supplier)} follows {', '.join(map(visible, requesters)) or 'nobody'}")
        for supplier, requesters in outcome.follows()
    )
    return [*lines, Text()]


@dataclass(frozen=True)
class Facts:
    """Headings with hanging text. Rich's own grid would pad every line with spaces."""

    by_heading: Mapping[str, str]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width = max(options.max_width - _MARGIN, 1)
        for heading, fact in self.by_heading.items():
            lines = textwrap.wrap(fact, width, break_on_hyphens=False)
            yield Text.assemble((heading.ljust(_MARGIN), "bold"), f"\n{' ' * _MARGIN}".join(lines))


def table_of(listing: Listing, elsewhere: str | None = None) -> RenderableType:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for column, heading in enumerate(listing.headings):
        # A cell folds, since a cut id or figure would be a wrong one.
        table.add_column(heading, justify="right" if column else "left", overflow="fold")
    for row in listing.rows:
        table.add_row(*map(Text, row))
    if not listing.omitted:
        return table
    elsewhere = elsewhere or worded("--json and --statements", "the result's tables")
    return Group(table, Text(f"and {listing.omitted:,} more; {elsewhere} list everyone", "dim"))
