"""The named choices and the defaults of the options.

The CLI imports this module at start-up, so the module must not import NumPy. Decimal defaults are text, which is exact.
"""

from typing import Final, Literal

Search = Literal["optimal", "grid", "exhaustive"]
Select = Literal["optimal", "greedy", "brute", "topvis"]
Shapley = Literal["exact", "sample"]
Budget = int | Literal["all"]
Engine = Literal["auto", "cypher", "gds", "memory"]
Runtime = Literal["docker", "java"]
Direction = Literal["out", "in", "both"]

# The defaults of `price`, each under the name of its option.
TAU: Final = 2
ALPHA: Final = "0.6"
BUDGET: Final = 4
STEP: Final = "0.025"
TIME_LIMIT: Final = 60.0
SAMPLES: Final = 1000
CONFIDENCE: Final = 0.95
SEED: Final = 0
DECIMALS: Final = 2

MAX_TAU: Final = 10

SHARE: Final = 0.1
"""In a random market, this share of the users are requesters, and as many others are suppliers."""

MARKETS: Final = 10
"""An experiment draws this many random markets."""

STEPS: Final = ("0.2", "0.1", "0.05", "0.025", "0.0125")
"""An experiment tries a price grid with each of these steps."""
