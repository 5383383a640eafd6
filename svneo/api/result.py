"""`svneo.Result`, the caller's view of an `Outcome`: floats, dictionaries and DataFrames."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from svneo.api.frames import frame
from svneo.model.choices import DECIMALS
from svneo.model.outcome import Outcome
from svneo.model.users import UserId
from svneo.reporting.statements import statements

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import RenderableType


class Result:
    """What `price` decided. Each figure is the float nearest to the exact value. Only `statements` rounds."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def price(self) -> float | None:
        """What a requester pays for each new viewer, or None when there is no trade."""
        return None if self._outcome.price is None else float(self._outcome.price)

    @property
    def supplier_price(self) -> float | None:
        """What a supplier earns for each viewer contributed, or None when there is no trade."""
        return None if self._outcome.supplier_price is None else float(self._outcome.supplier_price)

    @property
    def improvement(self) -> int:
        """The number of new viewers of all requesters together."""
        return self._outcome.improvement

    @property
    def revenue(self) -> float:
        """What the operator keeps: the charges less the payouts."""
        return float(self._outcome.revenue)

    @property
    def upper_bound(self) -> float:
        """A revenue that no price and no set of suppliers can exceed."""
        return float(self._outcome.upper_bound)

    @property
    def proven_optimal(self) -> bool:
        """Whether the revenue equals the upper bound."""
        return self._outcome.proven_optimal

    @property
    def timed_out(self) -> bool:
        """Whether the time limit stopped the proof."""
        return self._outcome.timed_out

    @property
    def requester_surplus(self) -> float:
        """What the requesters would have paid at their bids, less what they pay."""
        return float(self._outcome.requester_surplus)

    @property
    def supplier_surplus(self) -> float:
        """What the suppliers earn, less what they would have accepted at their asks."""
        return float(self._outcome.supplier_surplus)

    @property
    def welfare(self) -> float:
        """The sum of the requester surplus, the supplier surplus and the revenue."""
        return float(self._outcome.welfare)

    @property
    def no_trade_reason(self) -> str | None:
        """The reason why nothing is sold, or None when there is trade."""
        return self._outcome.no_trade_reason

    @property
    def engine(self) -> str:
        """The engine that searched the graph: `cypher`, `gds` or `memory`."""
        return self._outcome.engine

    @property
    def run_id(self) -> str | None:
        """The id under which the run is saved, or None if the run is not saved."""
        return self._outcome.run_id

    @property
    def state(self) -> str | None:
        """The state of the saved run. Until the state is `settled`, the figures are a quote or a preview."""
        return self._outcome.state

    @property
    def campaign(self) -> str | None:
        """The name of the campaign whose caps and limits the run shares, or None if the run has no campaign."""
        campaign = self._outcome.campaign
        return None if campaign is None else campaign.name

    @property
    def books(self) -> dict[str, Any] | None:
        """What the books took out of the market before pricing, or None if the books took nothing.

        The keys include `reserved_follows` and `sold_follows`.
        """
        return self._outcome.withheld_dict()

    @property
    def cancelled(self) -> dict[str, Any] | None:
        """What `cancel_run` has taken out of the run, or None if nothing was cancelled.

        The keys are the cancelled `follows`, their `follow_count`, and the run's `first_improvement`.
        """
        cancellation = self._outcome.cancellation
        return None if cancellation is None else cancellation.to_dict()

    @property
    def settlement(self) -> dict[str, Any] | None:
        """What `settle_run` found, or None for a quote.

        The keys say whether the settlement is `final`, the viewers `promised` and `delivered`, the `missing_follows`,
        what was `assumed`, the `follows_of_other_runs`, the `earlier_runs` with the same requesters, and the members
        who have `gone` or were `renamed`. A settlement also adds columns to `suppliers` and `requesters`.
        """
        settlement = self._outcome.settlement
        return None if settlement is None else settlement.to_dict()

    @property
    def parameters(self) -> dict[str, Any]:
        """The options of the run, as keywords for `price`."""
        return self._outcome.keywords()

    @property
    def conditions(self) -> list[dict[str, Any]]:
        """Each `condition` with its `option`, and the `users`, `follows` and `members` that the condition left out."""
        return list(self._outcome.left_out.to_dict()["conditions"])

    @property
    def left_out(self) -> dict[str, int]:
        """The `users`, `follows`, `viewers` and `members` that all the conditions left out together."""
        return self._outcome.left_out.totals._asdict()

    @property
    def unknown_users(self) -> list[UserId]:
        """The members of the market who are not in the graph."""
        return list(self._outcome.unknown_users)

    @property
    def warnings(self) -> list[str]:
        """What the books showed that may surprise the operator, such as a cap that is lower than a reservation."""
        return list(self._outcome.warnings)

    @cached_property
    def suppliers(self) -> "pd.DataFrame":
        """The hired suppliers, in the columns `user`, `contribution`, `payout` and `follows`.

        Sampled contributions add the column `error_bound`. A settlement instead adds `promised` and `missing`.
        """
        if self._outcome.settlement:
            columns = ["user", "contribution", "payout", "follows", "promised", "missing"]
        elif self._outcome.parameters.shapley == "sample":
            columns = ["user", "contribution", "payout", "error_bound", "follows"]
        else:
            columns = ["user", "contribution", "payout", "follows"]
        return frame(self.to_dict()["suppliers"], columns)

    @cached_property
    def requesters(self) -> "pd.DataFrame":
        """The requesters who take part, in the columns `user`, `visibility_before`, `gain` and `charge`.

        A settlement adds the columns `promised` and `delivered`.
        """
        columns = ["user", "visibility_before", "gain", "charge"]
        if self._outcome.settlement:
            columns += ["promised", "delivered"]
        return frame(self.to_dict()["requesters"], columns)

    @property
    def follow_count(self) -> int:
        """The number of follows that the plan needs."""
        return sum(self._outcome.follow_counts)

    @property
    def terms(self) -> dict[str, Any] | None:
        """What the terms did to the plan, or None if the market has no terms.

        The keys are `revenue_without` the terms; `caps_binding`, `limits_binding`, `follower_limits_binding` and
        `budget_binding`; the `unserved` requesters who bid enough; and the `blocks`.
        """
        return self._outcome.terms_dict()

    @cached_property
    def follows(self) -> "pd.DataFrame":
        """The planned follows, sorted by id, in the columns `supplier` and `requester`."""
        columns: dict[str, list[UserId]] = {"supplier": [], "requester": []}
        for supplier, requesters in self._outcome.follows():
            columns["supplier"] += [supplier] * len(requesters)
            columns["requester"] += requesters
        return frame(columns, list(columns))

    @cached_property
    def unserved(self) -> "pd.DataFrame":
        """The members who were left out of the plan at pricing, in the columns `user`, `role` and `reason`."""
        return frame(list(self._outcome.unserved.rows()), ["user", "role", "reason"])

    def statements(self, decimals: int = DECIMALS) -> "pd.DataFrame":
        """Return who pays and who is paid, in the columns `user`, `role`, `units` and `amount`.

        The amounts are `Decimal`s, rounded to `decimals` so that charges = payouts + revenue exactly.
        """
        return frame(statements(self._outcome, decimals), ["user", "role", "units", "amount"])

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `svneo price --json` prints."""
        return self._outcome.to_dict()

    def __repr__(self) -> str:
        if self.price is None:
            return f"<Result: no trade. {self.no_trade_reason}>"
        hired = len(self._outcome.suppliers)
        return f"<Result: price {self.price}, {hired} hired, revenue {self.revenue} ({self._standing()})>"

    def _standing(self) -> str:
        """Say in a few words how firm the revenue is."""
        settlement = self._outcome.settlement
        if settlement:
            return "settled" if settlement.final else "a preview"
        return "proven optimal" if self.proven_optimal else f"upper bound {self.upper_bound}"

    def __rich__(self) -> "RenderableType":
        from svneo.reporting.terminal import describe  # noqa: PLC0415

        return describe(self._outcome)

    def _repr_html_(self) -> str:
        from svneo.reporting.notebook import summary_html  # noqa: PLC0415

        return summary_html(self._outcome)


def outcome_of(result: Result) -> Outcome:
    """Return the exact outcome behind a result. This is a function, so that `Result` has only its public names."""
    return result._outcome
