"""Price a social visibility service on a graph: the price, the suppliers to hire, and a fair split of their pay.

The names in `__all__` are the whole public interface. Submodules are internal and may change.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING

from svneo.model.errors import DatabaseError, InputError, SvneoError
from svneo.model.version import __version__ as __version__

__all__ = [
    "DatabaseError",
    "Experiment",
    "InputError",
    "LocalServer",
    "Neo4jGraph",
    "Result",
    "SvneoError",
    "apply_run",
    "books",
    "browser_files",
    "browser_link",
    "cancel_run",
    "credit_run",
    "delete_run",
    "demo_data",
    "doctor",
    "erase_users",
    "experiment",
    "import_graph",
    "import_market",
    "list_runs",
    "offer_run",
    "price",
    "revert_run",
    "sample_market",
    "settle_run",
    "show_run",
    "visibility",
]

# Loaded on first use, so that the CLI starts without NumPy, Numba or the driver.
_HOMES = {
    "Experiment": "api.experiments",
    "LocalServer": "server.local",
    "Neo4jGraph": "api.neo4j_graph",
    "Result": "api.result",
    "apply_run": "api.opening",
    "books": "api.books",
    "browser_files": "api.browser",
    "browser_link": "api.browser",
    "cancel_run": "api.cancellation",
    "credit_run": "api.crediting",
    "delete_run": "api.runs",
    "demo_data": "api.demo",
    "doctor": "api.diagnosis",
    "erase_users": "api.erasing",
    "experiment": "api.experiments",
    "import_graph": "api.importing",
    "import_market": "api.markets",
    "list_runs": "api.runs",
    "offer_run": "api.opening",
    "price": "api.pricing",
    "revert_run": "api.runs",
    "sample_market": "api.markets",
    "settle_run": "api.settlement",
    "show_run": "api.runs",
    "visibility": "api.visibility",
}

if TYPE_CHECKING:
    from svneo.api.books import books
    from svneo.api.browser import browser_files, browser_link
    from svneo.api.cancellation import cancel_run
    from svneo.api.crediting import credit_run
    from svneo.api.demo import demo_data
    from svneo.api.diagnosis import doctor
    from svneo.api.erasing import erase_users
    from svneo.api.experiments import Experiment, experiment
    from svneo.api.importing import import_graph
    from svneo.api.markets import import_market, sample_market
    from svneo.api.neo4j_graph import Neo4jGraph
    from svneo.api.opening import apply_run, offer_run
    from svneo.api.pricing import price
    from svneo.api.result import Result
    from svneo.api.runs import delete_run, list_runs, revert_run, show_run
    from svneo.api.settlement import settle_run
    from svneo.api.visibility import visibility
    from svneo.server.local import LocalServer
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'svneo' has no attribute {name!r}")
        return getattr(import_module(f"svneo.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


logging.getLogger(__name__).addHandler(logging.NullHandler())
