"""Writes a synthetic follower graph and four markets over it. Usage: generate.py FOLDER [USERS] [SEED]

The graph is Chung-Lu with 20 edge lines a user, heavy-tailed in-degree and milder out-degree. In `uniform-thin` and
`uniform-deep` the members are drawn uniformly, as in the paper. In `thin` and `deep` the requesters are the stars (the
tenth with the most expected followers) and the suppliers are the next tenth: the searches are vast, and no supplier
stands out.
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv


def graph(by_fame: np.ndarray, rng: np.random.Generator) -> pa.Table:
    def pick(exponent: float) -> np.ndarray:
        cumulative = np.cumsum((np.arange(len(by_fame)) + 10.0) ** -exponent)
        draws = (rng.random(len(by_fame)) * cumulative[-1] for _ in range(20))
        return np.concatenate([by_fame[np.searchsorted(cumulative, draw)] for draw in draws])

    return pa.table({"follower": pick(0.5), "followed": pick(0.8)})


def market(users: int, rng: np.random.Generator, sell: tuple[int, int]) -> pa.Table:
    side = users // 10
    members = rng.permutation(users)[: 2 * side]
    valuations = np.round(np.r_[rng.beta(3, 6, side), rng.beta(*sell, side)] * 10_000) / 10_000
    roles = np.repeat(["requester", "supplier"], side)
    return pa.table({"user": members, "role": roles, "valuation": np.char.mod("%.4f", valuations)})


def write(table: pa.Table, path: Path) -> None:
    with path.open("wb") as file:
        file.write(",".join(table.column_names).encode() + b"\n")
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    users = int(sys.argv[2]) if len(sys.argv) > 2 else 1_000_000
    seed = int(sys.argv[3]) if len(sys.argv) > 3 else 1
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(seed)
    write(graph(rng.permutation(users).astype(np.int32), rng), folder / "edges.csv")
    for name, sell in (("thin", (6, 3)), ("deep", (2, 5))):
        write(market(users, np.random.default_rng([seed, 1]), sell), folder / f"uniform-{name}.csv")
        # The graph's own seed repeats its first permutation, which is the order of fame.
        write(market(users, np.random.default_rng(seed), sell), folder / f"{name}.csv")
