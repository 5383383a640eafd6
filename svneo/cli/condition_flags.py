"""The flags that say which users and follows count, declared once."""

import logging
from dataclasses import dataclass
from typing import Annotated, Any

from svneo.cli import panels
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.settings import CONDITIONS, CONFIG_FILE, VARIABLES, misspelled_variables, read_config
from svneo.model.naming import flag

log = logging.getLogger(__name__)

UserTable = Annotated[
    str | None,
    panels.CONDITIONS.option(
        "--users", metavar="FILE", help="A table of the users' properties, for conditions on a graph in a file."
    ),
]


def _conditions(purpose: str) -> Any:
    return panels.CONDITIONS.option(metavar="COND", help=f"{purpose}. Repeatable.")


@dataclass(frozen=True)
class ConditionFlags:
    where_user: Annotated[list[str] | None, _conditions("Keep only the users who pass, as in 'deleted != true'")] = None
    where_follow: Annotated[
        list[str] | None, _conditions("Keep only the follows that pass, as in 'status = ACCEPTED'")
    ] = None
    where_viewer: Annotated[
        list[str] | None, _conditions("Count only the viewers who pass, as in 'last_seen >= 2026-11-01'")
    ] = None
    no_conditions: Annotated[
        bool,
        panels.CONDITIONS.option(
            "--no-conditions", help="Ignore the conditions in svneo.toml and in SVNEO_* variables."
        ),
    ] = False

    def resolve(self, database: DatabaseFlags) -> dict[str, Any]:
        """The library's keywords. Conditions change what is billed, so none is taken or dropped in silence."""
        variables, config = ({}, {}) if self.no_conditions else (database.variables, read_config())
        for name, near in misspelled_variables().items():
            log.warning("The variable %s is not read. Did you mean %s?", name, near)
        chosen = {}
        for name in CONDITIONS:
            places = {
                flag(name): getattr(self, name),
                VARIABLES[name]: variables.get(name),
                CONFIG_FILE: config.get(name),
            }
            given = [(place, conditions) for place, conditions in places.items() if conditions]
            for place, conditions in given[:1]:
                chosen[name] = conditions
                if place != flag(name):
                    log.info("%s is set in %s; --no-conditions ignores the setting.", flag(name), place)
            for place, conditions in given[1:]:
                log.warning(
                    "%s replaces the condition %r in %s. To keep both, give both.", given[0][0], conditions, place
                )
        return chosen
