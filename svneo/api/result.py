"""`svneo.Result`."""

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
        """What a requester pays for each new viewer; None when there is no trade."""
        return None if self._outcome.price is None else float(self._outcome.price)

    @property
    def supplier_price(self) -> float | None:
        """What a supplier earns for each viewer contributed; None when there is no trade."""
        return None if self._outcome.supplier_price is None else float(self._outcome.supplier_price)

    @property
    def improvement(self) -> int:
        """The new viewers of all requesters together."""
        return self._outcome.improvement

    @property
    def revenue(self) -> float:
        """What the operator keeps."""
        return float(self._outcome.revenue)

    @property
    def upper_bound(self) -> float:
        """No price and no set of suppliers earns more than this."""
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
        """What requesters would have paid, less what they pay."""
        return float(self._outcome.requester_surplus)

    @property
    def supplier_surplus(self) -> float:
        """What suppliers earn, less what they would have accepted."""
        return float(self._outcome.supplier_surplus)

    @property
    def welfare(self) -> float:
        """Both surpluses and the revenue."""
        return float(self._outcome.welfare)

    @property
    def no_trade_reason(self) -> str | None:
        """Why nothing is sold, when that is so."""
        return self._outcome.no_trade_reason

    @property
    def engine(self) -> str:
        """What searched the graph: `cypher`, `gds` or `memory`."""
        return self._outcome.engine

    @property
    def run_id(self) -> str | None:
        """The id under which the run is saved, if it is."""
        return self._outcome.run_id

    @property
    def state(self) -> str | None:
        """That of the saved run. Until it is `settled`, the figures are a quote or a preview."""
        return self._outcome.state

    @property
    def campaign(self) -> str | None:
        """The name of the campaign whose caps and limits the run shares, if it has one."""
        return self._outcome.campaign and self._outcome.campaign.name

    @property
    def books(self) -> dict[str, Any] | None:
        """What the books took away before pricing, such as `reserved_follows` and `sold_follows`; None for nothing."""
        return self._outcome.withheld_dict()

    @property
    def cancelled(self) -> dict[str, Any] | None:
        """After `cancel_run`: the `follows` taken out, their `follow_count`, and the run's `first_improvement`."""
        return None if self._outcome.cancellation is None else self._outcome.cancellation.to_dict()

    @property
    def settlement(self) -> dict[str, Any] | None:
        """After `settle_run`: whether it is `final`, the viewers `promised` and `delivered`, the `missing_follows`,
        what was `assumed`, the `follows_of_other_runs`, the `earlier_runs` with the same requesters, and the members
        who have `gone` or were `renamed`. The tables then have `promised`, with `delivered` or `missing`."""
        return None if self._outcome.settlement is None else self._outcome.settlement.to_dict()

    @property
    def parameters(self) -> dict[str, Any]:
        """The options of the run, as keywords for `price`."""
        return self._outcome.keywords()

    @property
    def conditions(self) -> list[dict[str, Any]]:
        """Each `condition` with its `option`, and the `users`, `follows` and `members` that it left out."""
        return list(self._outcome.left_out.to_dict()["conditions"])

    @property
    def left_out(self) -> dict[str, int]:
        """The `users`, `follows`, `viewers` and `members` that all the conditions left out together."""
        return self._outcome.left_out.totals._asdict()

    @property
    def unknown_users(self) -> list[UserId]:
        """The members of the market who are not in the graph."""
        return list(self._outcome.unknown_users)

    @cached_property
    def suppliers(self) -> "pd.DataFrame":
        """The hired suppliers: `user`, `contribution`, `payout`, `error_bound` when sampled, and `follows`."""
        settled = ["promised", "missing"] if self._outcome.settlement else []
        sampled = ["error_bound"] if self._outcome.parameters.shapley == "sample" and not settled else []
        return frame(self.to_dict()["suppliers"], ["user", "contribution", "payout", *sampled, "follows", *settled])

    @cached_property
    def requesters(self) -> "pd.DataFrame":
        """The requesters who take part: `user`, `visibility_before`, `gain`, `charge`."""
        settled = ["promised", "delivered"] if self._outcome.settlement else []
        return frame(self.to_dict()["requesters"], ["user", "visibility_before", "gain", "charge", *settled])

    @property
    def follow_count(self) -> int:
        """The follows that the plan needs."""
        return sum(self._outcome.follow_counts)

    @property
    def terms(self) -> dict[str, Any] | None:
        """Under terms: `revenue_without` them; `caps_binding`, `limits_binding`, `follower_limits_binding` and
        `budget_binding`; the `unserved` requesters who bid enough; and the `blocks`."""
        return self._outcome.terms_dict()

    @cached_property
    def follows(self) -> "pd.DataFrame":
        """The planned follows, by id: `supplier`, `requester`."""
        planned = list(self._outcome.follows())
        suppliers = [supplier for supplier, requesters in planned for _ in requesters]
        requesters = [requester for _, requesters in planned for requester in requesters]
        return frame({"supplier": suppliers, "requester": requesters}, ["supplier", "requester"])

    @cached_property
    def unserved(self) -> "pd.DataFrame":
        """Each member who was not in the plan when it was priced: `user`, `role`, `reason`."""
        return frame(list(self._outcome.unserved.rows()), ["user", "role", "reason"])

    def statements(self, decimals: int = DECIMALS) -> "pd.DataFrame":
        """`user`, `role`, `units`, `amount`. Amounts are `Decimal`s, and charges = payouts + revenue exactly."""
        return frame(statements(self._outcome, decimals), ["user", "role", "units", "amount"])

    def to_dict(self) -> dict[str, Any]:
        """The object that `svneo price --json` prints."""
        return self._outcome.to_dict()

    def __repr__(self) -> str:
        if self.price is None:
            return f"<Result: no trade. {self.no_trade_reason}>"
        proof = "proven optimal" if self.proven_optimal else f"upper bound {self.upper_bound}"
        if settlement := self._outcome.settlement:
            proof = "settled" if settlement.final else "a preview"
        return f"<Result: price {self.price}, {len(self._outcome.suppliers)} hired, revenue {self.revenue} ({proof})>"

    def __rich__(self) -> "RenderableType":
        from svneo.reporting.terminal import describe  # noqa: PLC0415

        return describe(self._outcome)

    def _repr_html_(self) -> str:
        from svneo.reporting.notebook import summary_html  # noqa: PLC0415

        return summary_html(self._outcome)


def outcome_of(result: Result) -> Outcome:
    return result._outcome
