"""The columns that show the members' terms in the tables of suppliers and requesters."""

from svneo.model.outcome import Hire, Outcome, Sale
from svneo.model.terms import FOLLOW_LIMIT, FOLLOWER_LIMIT, TERMS, Term, terms_of
from svneo.model.unserved import Role
from svneo.reporting.amounts import money


def shown_terms(outcome: Outcome, role: Role) -> list[Term]:
    """Return the terms that get a column. Amounts come last, so that they stand beside the charge or the payout."""
    terms = [term for term in terms_of(role) if _has_column(term, outcome)]
    return sorted(terms, key=lambda term: term.is_amount)


def _has_column(term: Term, outcome: Outcome) -> bool:
    if term is FOLLOW_LIMIT:  # Under any terms, this column stands beside the number of each supplier's follows.
        return outcome.terms is not None
    return any(term.value_in(member) is not None for member in outcome.members(term.role))


def term_heading(term: Term, outcome: Outcome) -> str:
    """Return the column's heading. In a top-up, the heading says that the values are what earlier runs have left."""
    if term is FOLLOWER_LIMIT or outcome.withheld is None:
        return term.heading
    is_top_up = any(outcome.withheld.members_lowered(other) for other in TERMS if other is not FOLLOWER_LIMIT)
    return f"{term.heading} left" if is_top_up else term.heading


def term_cell(term: Term, member: Sale | Hire) -> str:
    """Return one member's value of the term. The follower limit shares its cell with the followers, as in "2 of 3"."""
    value = term.value_in(member)
    if term is FOLLOWER_LIMIT and isinstance(member, Sale):
        followers = len(member.followers or ())
        return f"{followers:,}" if value is None else f"{followers:,} of {value:,}"
    if value is None:
        return "-"
    return money(value) if term.is_amount else f"{value:,}"
