"""Writes the lines and the receipts of settled runs. Both are large, so they are read one run at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from svneo.api.outputs import Outputs
from svneo.campaign.postings import Posting
from svneo.database.connection.store import Store
from svneo.database.runs.entries import read_lines, read_receipt
from svneo.database.runs.state import Run
from svneo.model.arrays import Mask
from svneo.model.books import Entry
from svneo.model.users import UserId
from svneo.reporting.lines import LineSource, lines_csv
from svneo.reporting.receipts import DeliveredByRun, receipts_csv
from svneo.reporting.writing import write_whole


@dataclass(frozen=True)
class FinalRecords:
    """The bills and the credits among some postings. With a `user`, only that user's part counts."""

    store: Store
    runs: Mapping[str, Run]
    """The runs of the postings, by id."""
    postings: Sequence[Posting]
    user: UserId | None = None

    def write(self, outputs: Outputs) -> list[str]:
        """Write the lines and the receipts, if they were asked for. Return a warning if a run has no receipt."""
        if outputs.lines is not None:
            write_whole(outputs.lines, lines_csv(self._line_sources(), self.user))
        if outputs.receipts is None:
            return []
        write_whole(outputs.receipts, receipts_csv(self._delivered()))
        left_out = [entry.id for entry in self._billing_runs() if "receipt" not in self.runs[entry.id].texts]
        if not left_out:
            return []
        return [
            f"An earlier release settled these runs, so they have no receipt and are left out: {', '.join(left_out)}."
        ]

    def _line_sources(self) -> Iterator[LineSource]:
        for entry, credit in self.postings:
            if entry.final:
                yield entry, credit or read_lines(self.store, self.runs[entry.id])

    def _delivered(self) -> Iterator[DeliveredByRun]:
        for entry in self._billing_runs():
            receipt = read_receipt(self.store, self.runs[entry.id], entry)
            if receipt is not None:
                yield DeliveredByRun(entry, receipt.viewers.tolist(), receipt.delivered(self._sold(entry)))

    def _billing_runs(self) -> Iterator[Entry]:
        """Yield the settled runs that have sold any follow, or any follow of the `user`."""
        for entry, credit in self.postings:
            if entry.final and credit is None and self._sold(entry).any():
                yield entry

    def _sold(self, entry: Entry) -> Mask:
        return entry.held if self.user is None else entry.held & entry.follows.involving([self.user])
