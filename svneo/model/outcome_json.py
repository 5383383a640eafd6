"""An outcome as the JSON that `svneo price --json` prints. Each figure is the float nearest to the exact figure."""

from typing import TYPE_CHECKING, Any

from svneo.model.terms import TERMS

if TYPE_CHECKING:
    from svneo.model.outcome import Outcome


def result_object(outcome: "Outcome") -> dict[str, Any]:
    return {
        "price": None if outcome.price is None else float(outcome.price),
        "supplier_price": None if outcome.supplier_price is None else float(outcome.supplier_price),
        "improvement": outcome.improvement,
        "revenue": float(outcome.revenue),
        "upper_bound": float(outcome.upper_bound),
        "proven_optimal": outcome.proven_optimal,
        "timed_out": outcome.timed_out,
        "requester_surplus": float(outcome.requester_surplus),
        "supplier_surplus": float(outcome.supplier_surplus),
        "welfare": float(outcome.welfare),
        "no_trade_reason": outcome.no_trade_reason,
        "engine": outcome.engine,
        "run_id": outcome.run_id,
        "state": outcome.state,
        "campaign": outcome.campaign.name if outcome.campaign else None,
        "books": books_object(outcome),
        "cancelled": outcome.cancellation.to_dict() if outcome.cancellation else None,
        "settlement": outcome.settlement.to_dict() if outcome.settlement else None,
        "parameters": outcome.keywords(),
        **outcome.left_out.to_dict(),
        "follow_count": sum(outcome.follow_counts),
        "terms": terms_object(outcome),
        "unserved": outcome.unserved.to_dict(),
        "warnings": list(outcome.warnings),
        "unknown_users": list(outcome.unknown_users),
        "suppliers": _supplier_rows(outcome),
        "requesters": _requester_rows(outcome),
    }


def terms_object(outcome: "Outcome") -> dict[str, Any] | None:
    """Return what the terms did to the plan, or None if the market has no terms."""
    if outcome.terms is None:
        return None
    fields = outcome.terms._asdict()
    fields["revenue_without"] = float(outcome.terms.revenue_without)
    for term in TERMS:
        fields[term.binding_key] = outcome.members_held_back(term)
    return fields


def books_object(outcome: "Outcome") -> dict[str, Any] | None:
    """Return what the books took away from the market, or None if they took nothing."""
    if outcome.withheld is None:
        return None
    fields = outcome.withheld._asdict()
    for term in TERMS:
        if term.is_amount:
            fields[term.used_key] = float(outcome.withheld.used(term))
    return fields


def _supplier_rows(outcome: "Outcome") -> list[dict[str, Any]]:
    rows = []
    for hire, follow_count in zip(outcome.suppliers, outcome.follow_counts, strict=True):
        row: dict[str, Any] = {
            "user": hire.user,
            "contribution": float(hire.contribution),
            "payout": float(outcome.payout(hire)),
        }
        if hire.error_bound is not None:
            row["error_bound"] = hire.error_bound
        row["follows"] = follow_count
        if outcome.settlement:
            share = outcome.settlement.shares[hire.user]
            row["promised"] = float(share.promised)
            row["missing"] = list(share.missing)
        rows.append(row)
    return rows


def _requester_rows(outcome: "Outcome") -> list[dict[str, Any]]:
    # Dividing integers gives the nearest float too, and is much quicker than a fraction for each requester.
    numerator, denominator = outcome.price_for("requester").as_integer_ratio()
    rows: list[dict[str, Any]] = [
        {
            "user": sale.user,
            "visibility_before": sale.visibility_before,
            "gain": sale.gain,
            "charge": numerator * sale.gain / denominator,
        }
        for sale in outcome.requesters
    ]
    if outcome.settlement:
        for row in rows:
            row.update(outcome.settlement.bills[row["user"]]._asdict())
    return rows
