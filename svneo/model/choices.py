"""The named choices and the defaults of a pricing run. The CLI imports this at start-up, so it stays light."""

from typing import Final, Literal

Search = Literal["optimal", "grid", "exhaustive"]
Select = Literal["optimal", "greedy", "brute", "topvis"]
Shapley = Literal["exact", "sample"]
Budget = int | Literal["all"]
Engine = Literal["auto", "cypher", "gds", "memory"]
Runtime = Literal["docker", "java"]
Direction = Literal["out", "in", "both"]

TAU: Final = 2
MAX_TAU: Final = 10
ALPHA: Final = "0.6"
BUDGET: Final = 4
STEP: Final = "0.025"
TIME_LIMIT: Final = 60.0
SAMPLES: Final = 1000
CONFIDENCE: Final = 0.95
SEED: Final = 0
SHARE: Final = 0.1
MARKETS: Final = 10
STEPS: Final = ("0.2", "0.1", "0.05", "0.025", "0.0125")
DECIMALS: Final = 2
