"""The files that a result can be written to."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from svneo.model.choices import DECIMALS
from svneo.model.errors import InputError
from svneo.model.options import FilePath
from svneo.model.outcome import Outcome
from svneo.model.users import UserId
from svneo.reporting.delivery import standing
from svneo.reporting.follows import follows_csv
from svneo.reporting.statements import check_decimals, statements, statements_csv
from svneo.reporting.unserved import unserved_csv
from svneo.reporting.writing import check_writable, spare_inputs, write_whole

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outputs:
    """The paths to write. Build this before the long work, so that a path that cannot be written fails at once."""

    report: FilePath | None = None
    statements: FilePath | None = None
    decimals: int = DECIMALS
    follows: FilePath | None = None
    lines: FilePath | None = None
    receipts: FilePath | None = None
    unserved: FilePath | None = None

    def __post_init__(self) -> None:
        check_decimals(self.decimals)
        for path in self._paths:
            check_writable(path)
        distinct_files = {path.resolve() for path in self._paths}
        if len(distinct_files) < len(self._paths):
            raise InputError("The report, the statements and the other outputs need a file each.")

    @property
    def _paths(self) -> list[Path]:
        paths = self.report, self.statements, self.follows, self.lines, self.receipts, self.unserved
        return [Path(path) for path in paths if path is not None]

    def spare(self, *inputs: object) -> None:
        """Refuse an output that would overwrite one of these inputs."""
        for path in self._paths:
            spare_inputs(path, *inputs)

    def write(self, outcome: Outcome) -> None:
        """Write each file that was asked for, except the lines and the receipts, which need more than the outcome."""
        if self.statements is not None:
            write_whole(self.statements, statements_csv(statements(outcome, self.decimals)))
            if outcome.run_id:
                log.info("Statements of run %s: %s", outcome.run_id, standing(outcome))
            else:
                log.info("These statements are only a quote, because the run is not settled.")
        if self.follows is not None:
            self.write_follows(outcome.follows())
        if self.unserved is not None:
            write_whole(self.unserved, unserved_csv(outcome.unserved))
        if self.report is not None:
            from svneo.reporting.report import report_html  # noqa: PLC0415

            write_whole(self.report, report_html(outcome))

    def write_follows(self, follows: Iterable[tuple[UserId, Sequence[UserId]]]) -> None:
        if self.follows is not None:
            write_whole(self.follows, follows_csv(follows))
