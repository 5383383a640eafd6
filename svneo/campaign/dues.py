"""What each member owes or is owed for some postings, and how that stands against the requesters' caps."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from svneo.campaign.allowances import Allowances, in_campaign
from svneo.campaign.postings import Posting
from svneo.model.books import Entry
from svneo.model.terms import CAP
from svneo.model.users import UserId
from svneo.reporting.statements import Due, Dues


def spend_against_caps(postings: Sequence[Posting], user: UserId | None) -> list[tuple[float, float]]:
    """Return the cap and the spend, final and reserved together, of each capped requester in each campaign.

    A credit frees no part of a cap, so credits do not count.
    """
    pairs = []
    for of_campaign in _by_campaign(posting for posting in postings if not posting.credit):
        runs = [posting.run for posting in of_campaign]
        allowance = Allowances.of(runs).by_term[CAP]
        cap_of = allowance.allowed if runs[0].campaign else _caps(runs[0]).get
        for requester, spent in allowance.used.items():
            cap = cap_of(requester)
            if spent and cap is not None and user in (None, requester):
                pairs.append((float(cap), float(spent)))
    return pairs


def final_dues(postings: Sequence[Posting], books: Sequence[Entry]) -> Dues:
    """Add up the bills and the credits among the postings, for each member. `books` has all runs, shown or not.

    Each due also says how far rounding may go: not past a bid or an ask, nor past a campaign's highest cap.
    """
    charges: dict[UserId, Due] = {}
    payouts: dict[UserId, Due] = {}
    for of_campaign in _by_campaign(posting for posting in postings if posting.run.final):
        any_run = of_campaign[0].run
        whole_campaign = in_campaign(books, any_run.campaign) or [any_run]
        caps_by_run = [_caps(run) for run in whole_campaign]
        campaign_dues = _dues_of(of_campaign)
        for due in campaign_dues.charges:
            _add_due(charges, _within_highest_cap(due, caps_by_run))
        for due in campaign_dues.payouts:
            _add_due(payouts, due)

    # Where credits outweigh bills, a bid or an ask would force an amount away from its exact value.
    return Dues(
        [due if due.agreed >= due.amount else due._replace(agreed=due.amount) for due in charges.values()],
        [due if due.agreed <= due.amount else due._replace(agreed=due.amount) for due in payouts.values()],
    )


def _by_campaign(postings: Iterable[Posting]) -> list[list[Posting]]:
    """Group the postings by campaign. A run without a name is a campaign of its own."""
    campaigns: dict[tuple[str, str], list[Posting]] = defaultdict(list)
    for posting in postings:
        run = posting.run
        key = ("run", run.id) if run.campaign is None else ("campaign", run.campaign)
        campaigns[key].append(posting)
    return list(campaigns.values())


def _caps(run: Entry) -> dict[UserId, Decimal]:
    """Return the requesters' caps for the run's whole campaign, as they stood when the run was priced."""
    if run.plan.campaign:
        return dict(run.plan.campaign.max_spend)
    return {sale.user: sale.max_spend for sale in run.plan.requesters if sale.max_spend is not None}


def _dues_of(postings: Sequence[Posting]) -> Dues:
    """Add up the postings for each member. Only the bids and the asks limit the rounding of these dues."""
    charges: dict[UserId, Due] = {}
    payouts: dict[UserId, Due] = {}
    for posting in postings:
        for part in posting.parts():
            agreed = Fraction(part.valuation) * part.viewers
            dues = charges if part.role == "requester" else payouts
            _add_due(dues, Due(part.user, part.viewers, part.amount, agreed))
    return Dues(list(charges.values()), list(payouts.values()))


def _within_highest_cap(due: Due, caps_by_run: Sequence[dict[UserId, Decimal]]) -> Due:
    """Lower what a requester has agreed to pay to the highest cap that the requester had in the campaign."""
    caps = [Fraction(caps[due.user]) for caps in caps_by_run if due.user in caps]
    highest_cap = max(caps, default=due.agreed)
    if highest_cap < due.amount:
        return due  # A cap that came after the bill, or whose raise was reverted, lowers no final amount.
    return due._replace(agreed=min(due.agreed, highest_cap))


def _add_due(dues: dict[UserId, Due], due: Due) -> None:
    earlier = dues.get(due.user)
    if earlier is not None:
        due = Due(due.user, earlier.units + due.units, earlier.amount + due.amount, earlier.agreed + due.agreed)
    dues[due.user] = due
