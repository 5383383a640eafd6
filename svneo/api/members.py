"""The market of one run: as it was given or stored, less the members whom the conditions remove."""

import logging
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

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
from svneo.model.users import UserId, Users, in_id_order, name_some

if TYPE_CHECKING:
    from svneo.api.stored import StoredGraph

log = logging.getLogger(__name__)

_EXAMPLE_IDS = 3

_SAMPLED_MEMBERS = 200
_FEW_FOLLOWED_SHARE = 0.05
"""A warning says so if at most this share of the sampled members have a follower."""


class MarketRequest(NamedTuple):
    """A market as a call describes it."""

    market: Tabular | None
    """None means the market that is stored in Neo4j."""
    blocks: Sequence[Edges]
    options: BlockOptions


@dataclass(frozen=True)
class Members:
    """The members of a market who pass the conditions, and the members who do not."""

    graph: Located
    market: Market
    removed: dict[UserId, list[Condition]]
    """The members who have left the market, each with the conditions that it fails."""

    @classmethod
    def of(cls, graph: Located, scope: Scope, request: MarketRequest) -> "Members":
        if request.market is None and not isinstance(graph, LoadedGraph):
            return cls._of_stored_market(graph, request.options)
        return cls._of_given_market(graph, scope, request)

    @classmethod
    def _of_stored_market(cls, graph: "StoredGraph", options: BlockOptions) -> "Members":
        for name in ("market_encoding", "market_sheet", "decimal_mark"):
            if options.get(name) is not None:
                log.warning("%s has no effect on the stored market.", subject(name))
        market = graph.market()
        # The key of a member who fails a condition, such as a deleted user, may also be the key of a user who passes.
        removed_users = _absent(graph.lost_members(), graph.users)
        return cls(graph, market, graph.failures(removed_users))

    @classmethod
    def _of_given_market(cls, graph: Located, scope: Scope, request: MarketRequest) -> "Members":
        market = read_market(request.market, graph.everyone, request.options)
        absent = market.strangers(graph.users)
        removed = graph.failures(absent)
        strangers = [user for user in absent if user not in removed]
        if strangers:
            finding = _check_strangers(strangers, market, graph, request)
            failed = failed_when_blank(scope.where_user)
            if failed:
                removed |= dict.fromkeys(strangers, failed)
                log.warning("%s. Having no properties, they fail %r and leave the market.", finding, failed[0].text)
            else:
                log.warning("%s. They take part as users without followers.", finding)
        return cls(graph, market.without(removed), removed)

    @property
    def left_out(self) -> LeftOut:
        """What the conditions left out of the graph, with the numbers of removed members filled in."""
        removed_by = Counter(condition.text for failed in self.removed.values() for condition in failed)
        omissions = tuple(
            omission._replace(members=removed_by[omission.condition]) if omission.option == "where_user" else omission
            for omission in self.graph.left_out.by_condition
        )
        return LeftOut(omissions, self.graph.left_out.totals._replace(members=len(self.removed)))

    def on_terms(self, parameters: Parameters, request: MarketRequest) -> Market:
        """Return the market with the default caps and limits, and with the blocks of the graph and of any files."""
        market = self.market.with_defaults(*parameters.default_terms)
        # Following oneself brings no viewer. The graph shows that for its own users, so only strangers need a block.
        in_both_roles = list(market.bids.keys() & market.asks.keys())
        market = market.with_blocks((user, user) for user in _absent(in_both_roles, self.graph.users))
        for source in request.blocks:
            market = market.with_blocks(self._read_blocks(source, request.options))
        if isinstance(self.graph, LoadedGraph):
            return market
        return market.with_blocks(self.graph.blocks(list(market.asks)))

    def _read_blocks(self, source: Edges, options: BlockOptions) -> list[tuple[UserId, UserId]]:
        members = [*self.market.bids, *self.market.asks, *self.removed]
        pairs = read_blocks(source, self.graph.everyone, members, options)
        if pairs and not self.market.with_blocks(pairs).blocks:
            log.warning("No block is between a supplier and a requester. The first is %r and %r.", *pairs[0])
        return pairs

    def named_in(self, parameters: Parameters) -> Parameters:
        """Return the parameters with the ids to exclude and to hire in the type of the graph's ids."""
        exclude = self._named_members("exclude", parameters.exclude)
        hire = self._named_members("hire", parameters.hire)
        return replace(parameters, exclude=exclude, hire=hire)

    def _named_members(self, keyword: str, typed_ids: Sequence[UserId]) -> tuple[UserId, ...]:
        """Refuse an id that is no member's, because a mistyped exclusion would leave the real member billed."""
        users = in_id_order({self.graph.users.match(typed) for typed in typed_ids})
        for user in users:
            if user in self.removed and keyword == "hire":
                raise InputError(f"{subject(keyword)} {user!r} cannot be met: it fails {self.removed[user][0].text!r}.")
            if not (user in self.market.bids or user in self.market.asks or user in self.removed):
                raise InputError(f"{subject(keyword)} {user!r} is not a member of the market. Check its id.")
        return tuple(users)

    def warn_if_hardly_any_is_followed(self) -> None:
        """Warn of a graph that was probably misread. Without followers, each supplier brings only itself."""
        members = [*self.market.bids, *self.market.asks]
        stride = 1 + len(members) // _SAMPLED_MEMBERS
        spread = in_id_order(members[::stride])
        sample = [user for user, index in zip(spread, self.graph.users.locate(spread), strict=True) if index >= 0]
        if not sample:
            return
        enough = 1 + int(_FEW_FOLLOWED_SHARE * len(sample))
        followed = self.graph.count_followed(sample, enough)
        if followed < enough:
            message = "Hardly any member of the market has a follower: %d of the %d looked at. %s"
            log.warning(message, followed, len(sample), self.graph.other_ways_to_read())


def _absent(ids: Sequence[UserId], users: Users) -> list[UserId]:
    """Return the ids that are not among `users`."""
    return [user for user, index in zip(ids, users.locate(ids), strict=True) if index < 0]


def _check_strangers(strangers: list[UserId], market: Market, graph: Located, request: MarketRequest) -> str:
    """Refuse a market whose ids look mistyped, or that is mostly strangers. Else return a clause for a warning."""
    in_file = f" in {os.fspath(request.market)}" if isinstance(request.market, str | os.PathLike) else ""
    check_near_matches(f"The market{in_file}", strangers, graph.everyone, request.options.get("as_is"))
    finding = f"{len(strangers):,} of the {len(market):,} users{in_file} are not in the graph: {name_some(strangers)}"
    if 2 * len(strangers) > len(market):
        examples = name_some(graph.users.ids[:_EXAMPLE_IDS].tolist())
        raise InputError(f"{finding}. Is this the graph's market? Its ids look like {examples}.")
    return finding
