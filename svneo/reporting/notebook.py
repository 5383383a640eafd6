"""An outcome as a notebook cell shows it."""

from svneo.model.outcome import Outcome
from svneo.reporting import summary
from svneo.reporting.pages import render

_MOST_ROWS = 5


def summary_html(outcome: Outcome) -> str:
    """A short fragment that takes its colours and fonts from the notebook."""
    listings = {
        "suppliers": summary.supplier_listing(outcome, _MOST_ROWS),
        "requesters": summary.requester_listing(outcome, _MOST_ROWS),
    }
    return render("notebook.html", facts=summary.facts(outcome) | summary.details(outcome), listings=listings)
