"""The market of one run: as it was given or stored, less the members whom the conditions remove."""

import logging
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from svneo.api.inputs import Edges, Tabular
from svneo.api.sources import LoadedGraph, Located
from svneo.files.markets.blocks import read_blocks
from svneo.files.markets.reader import read_market
from svneo.files.tables.members import check_near_matches
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.scope import LeftOut, Scope, failed_when_blank
from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.naming import subject
from svneo.model.options import BlockOptions
from svneo.model.parameters import Parameters
from svneo.model.users import UserId, in_id_order, name_some

log = logging.getLogger(__name__)

_SAMPLE = 200
_HARDLY_ANY = 0.05


class MarketRequest(NamedTuple):
    """A market as a call describes it."""

    market: Tabular | None
    """None for the stored one."""
    blocks: Sequence[Edges]
    options: BlockOptions


@dataclass(frozen=True)
class Members:
    graph: Located
    market: Market
    removed: dict[UserId, list[Condition]]
    """Those who have left the market, and the conditions that each fails."""

    @classmethod
    def of(cls, graph: Located, scope: Scope, request: MarketRequest) -> "Members":
        given, _, options = request
        if given is None and not isinstance(graph, LoadedGraph):
            for name in ("market_encoding", "market_sheet", "decimal_mark"):
                if options.get(name) is not None:
                    log.warning("%s has no effect on the stored market.", subject(name))
            market, lost = graph.market(), graph.lost_members()
            # A key that a deleted user had may be someone else's now.
            gone = [user for user, at in zip(lost, graph.users.locate(lost), strict=True) if at < 0]
            return cls(graph, market, graph.failures(gone))

        market = read_market(given, graph.everyone, options)
        absent = market.strangers(graph.users)
        removed = graph.failures(absent)
        if strangers := [user for user in absent if user not in removed]:
            where = f" in {os.fspath(given)}" if isinstance(given, str | os.PathLike) else ""
            check_near_matches(f"The market{where}", strangers, graph.everyone, options.get("as_is"))
            problem = f"{len(strangers):,} of the {len(market):,} users{where} are not in the graph"
            if 2 * len(strangers) > len(market):
                known = name_some(graph.users.ids[:3].tolist())
                raise InputError(
                    f"{problem}: {name_some(strangers)}. Is this the graph's market? Its ids look like {known}."
                )
            fate = "They take part as users without followers"
            if failed := failed_when_blank(scope.where_user):
                fate = f"Having no properties, they fail {failed[0].text!r} and leave the market"
                removed |= dict.fromkeys(strangers, failed)
            log.warning("%s: %s. %s.", problem, name_some(strangers), fate)
        return cls(graph, market.without(removed), removed)

    @property
    def left_out(self) -> LeftOut:
        graph, counts = self.graph.left_out, Counter(each.text for failed in self.removed.values() for each in failed)
        omissions = (
            each._replace(members=counts[each.condition]) if each.option == "where_user" else each
            for each in graph.by_condition
        )
        return LeftOut(tuple(omissions), graph.totals._replace(members=len(self.removed)))

    def on_terms(self, parameters: Parameters, request: MarketRequest) -> Market:
        """The market with the default caps and limits, and with the blocks of the graph and of a file."""
        market, graph = self.market.with_defaults(*parameters.default_terms), self.graph
        # Following oneself brings no viewer, but the graph cannot say so of a user whom it does not have.
        both = list(market.bids.keys() & market.asks.keys())
        market = market.with_blocks(
            (user, user) for user, at in zip(both, graph.users.locate(both), strict=True) if at < 0
        )
        for source in request.blocks:
            pairs = read_blocks(source, graph.everyone, [*market.bids, *market.asks, *self.removed], request.options)
            if pairs and not self.market.with_blocks(pairs).blocks:
                log.warning("No block is between a supplier and a requester. The first is %r and %r.", *pairs[0])
            market = market.with_blocks(pairs)
        return market if isinstance(graph, LoadedGraph) else market.with_blocks(graph.blocks(list(market.asks)))

    def named_in(self, parameters: Parameters) -> Parameters:
        """With the ids to exclude and to hire in the graph's type. A mistyped one must not leave someone billed."""
        named = {}
        for keyword in ("exclude", "hire"):
            named[keyword] = tuple(in_id_order(set(map(self.graph.users.match, getattr(parameters, keyword)))))
            for user in named[keyword]:
                if user in self.removed and keyword == "hire":
                    raise InputError(
                        f"{subject(keyword)} {user!r} cannot be met: it fails {self.removed[user][0].text!r}."
                    )
                if all(user not in each for each in (self.market.bids, self.market.asks, self.removed)):
                    raise InputError(f"{subject(keyword)} {user!r} is not a member of the market. Check its id.")
        return replace(parameters, exclude=named["exclude"], hire=named["hire"])

    def warn_if_hardly_any_is_followed(self) -> None:
        """Each supplier then brings only itself, and the price is that of another graph."""
        members = [*self.market.bids, *self.market.asks]
        spread = in_id_order(members[:: 1 + len(members) // _SAMPLE])
        sample = [user for user, at in zip(spread, self.graph.users.locate(spread), strict=True) if at >= 0]
        enough = 1 + int(_HARDLY_ANY * len(sample))
        if sample and (followed := self.graph.count_followed(sample, enough)) < enough:
            message = "Hardly any member of the market has a follower: %d of the %d looked at. %s"
            log.warning(message, followed, len(sample), self.graph.other_ways_to_read())
