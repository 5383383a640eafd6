"""The planned follows as CSV. Without terms they can be millions, so the text comes a supplier at a time."""

from collections.abc import Iterator

from svneo.model.outcome import Outcome
from svneo.model.spreadsheet import as_cell


def follows_csv(outcome: Outcome) -> Iterator[str]:
    cells = {sale.user: as_cell(sale.user) for sale in outcome.requesters}
    yield "supplier,requester\n"
    for supplier, requesters in outcome.follows():
        start = as_cell(supplier)
        yield "".join([f"{start},{cells[requester]}\n" for requester in requesters])
