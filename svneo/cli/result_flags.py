"""How a result is printed and written, for the commands that have one."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from svneo.cli import panels
from svneo.cli.output import show, show_json
from svneo.model.choices import DECIMALS

if TYPE_CHECKING:
    from svneo.api.result import Result


def is_stdout(path: object) -> bool:
    return str(path) in ("-", "/dev/stdout")


@dataclass(frozen=True)
class BillFlags:
    report: Annotated[
        Path | None, panels.OUTPUT_FILES.option(metavar="FILE.html", help="Write a report as one HTML file.")
    ] = None
    statements: Annotated[
        Path | None, panels.OUTPUT_FILES.option(metavar="FILE.csv", help="Write each user's rounded charge or payout.")
    ] = None
    decimals: Annotated[
        int, panels.OUTPUT_FILES.option(metavar="N", help="The decimal places of money in the statements.")
    ] = DECIMALS

    @property
    def use_stdout(self) -> bool:
        """Then the file is all that a pipe should get."""
        return any(map(is_stdout, vars(self).values()))


@dataclass(frozen=True)
class OutputFlags(BillFlags):
    follows: Annotated[
        Path | None, panels.OUTPUT_FILES.option(metavar="FILE.csv", help="Write the planned follows.")
    ] = None
    unserved: Annotated[
        Path | None,
        panels.OUTPUT_FILES.option(
            metavar="FILE.csv", help="Write the members who are not in the plan, with the reasons."
        ),
    ] = None


@dataclass(frozen=True)
class FinalFlags(BillFlags):
    lines: Annotated[
        Path | None,
        panels.OUTPUT_FILES.option(metavar="FILE.csv", help="Write a row for each billed follow and credit."),
    ] = None
    receipts: Annotated[
        Path | None,
        panels.OUTPUT_FILES.option(metavar="FILE.csv", help="Write a row for each viewer that a follow delivered."),
    ] = None


def print_result(result: "Result", as_json: bool, outputs: BillFlags) -> None:
    if outputs.use_stdout:
        return
    if as_json:
        show_json(result.to_dict())
    else:
        show(result)
