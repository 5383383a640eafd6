"""The steps of one call of `svneo.price`: read the graph and the market, subtract the books, plan, save and write."""

import logging
import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from svneo.api.execution import Execution, OpenSource
from svneo.api.members import MarketRequest, Members
from svneo.api.outputs import Outputs
from svneo.api.sources import GraphRequest, LoadedGraph, Located, is_neo4j
from svneo.api.warnings import log_warnings
from svneo.campaign.quoting import Remainder, as_priced
from svneo.graph.viewers import counting
from svneo.model.books import Figures, PricingRecord
from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.naming import option, worded
from svneo.model.outcome import Outcome
from svneo.model.parameters import Parameters
from svneo.model.progress import Progress
from svneo.pricing.common.guard import check_plan
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.common.unserved import with_unserved
from svneo.pricing.optimal.solve import expected_searches
from svneo.pricing.plan import find_plan

if TYPE_CHECKING:
    from svneo.api.stored import StoredGraph

log = logging.getLogger(__name__)


class _PricingProblem(NamedTuple):
    """All that has been read when planning begins."""

    graph: Located
    members: Members
    full_market: Market
    """The market with all its terms, before any member is excluded and before the books take anything away."""
    remainder: Remainder
    ladder: Ladder


class _PendingSave(NamedTuple):
    """The graph in which to save a quote, and what the saved run records besides the quote."""

    graph: "StoredGraph"
    figures: Figures
    pricing_record: PricingRecord


@dataclass(frozen=True)
class PricingJob:
    graph_request: GraphRequest
    market_request: MarketRequest
    parameters: Parameters
    execution: Execution
    outputs: Outputs
    progress: Progress

    def run(self) -> Outcome:
        self._check_sources()
        self._warn_of_idle_options()
        self.outputs.spare(*self._inputs)

        with self.execution.searcher(self.progress) as open_source:
            problem = self._read_problem()
            quote, pending_save = self._plan(problem, open_source)

        try:
            if pending_save:
                quote = self._save(quote, pending_save)
        finally:  # The files are worth having even if the database refuses the run.
            self.outputs.write(quote)
        return quote

    def _read_problem(self) -> _PricingProblem:
        execution = self.execution
        graph = self.graph_request.locate(
            execution.engine, self.progress, whole=not execution.force, fresh=execution.save
        )
        members = Members.of(graph, self.graph_request.scope, self.market_request)
        parameters = members.named_in(self.parameters)
        full_market = members.on_terms(parameters, self.market_request)
        remainder = self._subtract_books(full_market.without(parameters.exclude), members.market, graph)
        ladder = Ladder.of(remainder.market, parameters)
        members.warn_if_hardly_any_is_followed()
        if not isinstance(graph, LoadedGraph):
            graph = graph.pricing(remainder, saving=execution.save)
        return _PricingProblem(graph, members, full_market, remainder, ladder)

    def _subtract_books(self, market: Market, without_defaults: Market, graph: Located) -> Remainder:
        """Return what other runs leave of the market. Only a graph in Neo4j has books."""
        objection = _unsuited_method(market, self.parameters)
        if objection:
            raise InputError(
                f"{objection} That method cannot respect this market's caps, limits or blocks. Remove the option."
            )
        whole = Remainder.whole(market, self.execution.campaign, own=without_defaults)
        if isinstance(graph, LoadedGraph) or not self.execution.books:
            return whole
        remainder = graph.after_books(whole)
        objection = _unsuited_method(remainder.market, self.parameters)
        if objection:
            log.warning("%s That method cannot respect the books, so this run ignores all other runs.", objection)
            return whole
        log_warnings(remainder.warnings)
        return remainder

    def _plan(self, problem: _PricingProblem, open_source: OpenSource) -> tuple[Outcome, _PendingSave | None]:
        """Return the quote, and what saving the quote needs if the quote is to be saved."""
        graph, members, full_market, remainder, ladder = problem
        saving_in = graph if self.execution.save and not isinstance(graph, LoadedGraph) else None
        other_runs = saving_in.prepare_to_save() if saving_in else None
        needs_curves = self.execution.save or self.outputs.report is not None

        with open_source(graph, expected_searches(graph.users, ladder)) as source:
            plan, audience = find_plan(counting(source, graph.counted), ladder, self.progress, curves=needs_curves)
            check_plan(plan, ladder.market)
            quote = replace(remainder.quote(plan, graph.users), left_out=members.left_out)
            quote = with_unserved(quote, ladder, audience, full_market)
            if saving_in is None or other_runs is None:
                return quote, None
            figures, pricing_record = as_priced(quote, remainder, source, audience, other_runs, self.progress)
            return quote, _PendingSave(saving_in, figures, pricing_record)

    def _save(self, quote: Outcome, pending: _PendingSave) -> Outcome:
        is_stored_market = self.market_request.market is None
        run_id = pending.graph.save(
            quote, pending.figures, pending.pricing_record, self.progress, stored_market=is_stored_market
        )
        return replace(quote, run_id=run_id, state="saved")

    @property
    def _inputs(self) -> list[object]:
        """Everything that the call reads, whether a file or not."""
        graph = self.graph_request
        market = self.market_request
        return [graph.graph, graph.user_table, market.market, *market.blocks]

    def _check_sources(self) -> None:
        paths = [os.fspath(each) for each in self._inputs if isinstance(each, str | os.PathLike)]
        if paths.count("-") > 1:
            raise InputError("Standard input can carry one file, not both.")
        if is_neo4j(self.graph_request.graph):
            return
        if self.market_request.market is None:
            raise InputError(
                f"Only a graph in Neo4j has a stored market. Give one with {option('market')}, "
                f"or draw one with `{worded('svneo market sample', 'svneo.sample_market')}`."
            )
        if self.execution.campaign is not None:
            raise InputError(
                f"The books of a campaign are kept in Neo4j. Import the edges, or leave out {option('campaign')}."
            )
        if self.execution.save:
            save = option("save", True)
            raise InputError(
                f"{save} keeps a run beside its graph in Neo4j. Import the edges first, or leave out {save}."
            )

    def _warn_of_idle_options(self) -> None:
        for name, needed_setting in self.parameters.idle_options():
            log.warning("%s has no effect without %s.", option(name), needed_setting)
        for name in ("blocker_column", "blocked_column"):
            if self.market_request.options.get(name) is not None and not self.market_request.blocks:
                log.warning("%s has no effect without %s.", option(name), option("blocks"))


def _unsuited_method(market: Market, parameters: Parameters) -> str | None:
    """Return a sentence that names the chosen method of the paper, if the market has terms that it would ignore."""
    if not market.has_terms:
        return None
    for keyword, method in (("search", parameters.search), ("select", parameters.select)):
        if method not in (None, "optimal"):
            return f"{option(keyword, method)} is the paper's method, in which every hire follows every requester."
    return None
