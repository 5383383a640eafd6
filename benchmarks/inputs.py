"""Where the benchmarks' graphs and markets are."""

import gzip
import json
import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measure import SVNEO, Command, Run, run, script

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("SVNEO_TEST_DATA", ROOT.parent / "shared" / "data"))
GENERATED = ROOT / "build" / "benchmarks"

KINDS = {"money-short": (10, 20, 10), "supply-short": (100, 5, 10), "slots-short": (100, 50, 3)}
"""The medians of `max_spend`, `max_follows` and `max_new_followers`."""


class Case(NamedTuple):
    edges: Path
    market: Path
    budget: int | str
    best_revenue: float | None
    undirected: bool = False

    def ours(self, *options: object) -> Command:
        files = ["--edges", self.edges, "--market", self.market, *["--undirected"] * self.undirected]
        return [SVNEO, "price", *files, "--budget", self.budget, "--json", *options]

    def peer(self, tau: int = 2) -> Command:
        return script("peer", self.edges, self.market, self.budget, tau)

    def plain(self) -> "Case":
        """As directed CSV with a header, which is all that the peer reads."""
        path = GENERATED / "public" / f"{self.edges.name.partition('.')[0]}.csv"
        if not path.exists():
            text = (gzip.decompress if self.edges.suffix == ".gz" else bytes)(self.edges.read_bytes()).decode()
            pairs = re.findall(r"^(\d+)[,\t](\d+)", text, re.MULTILINE)
            pairs += [pair[::-1] for pair in pairs] * self.undirected
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text("follower,followed\n" + "".join(f"{one},{other}\n" for one, other in pairs))
        return self._replace(edges=path, undirected=False)


_SLASHDOT = DATA / "graphs" / "soc-Slashdot0902.txt.gz"
SLASHDOT_THIN = Case(_SLASHDOT, DATA / "markets" / "slashdot-thin.csv", 4, 125158.74912)
SLASHDOT_DEEP = Case(_SLASHDOT, DATA / "markets" / "slashdot-deep.csv", 20, 2705003.54848)
FACEBOOK_DEEP = Case(
    DATA / "graphs" / "politician_edges.csv", DATA / "markets" / "facebook-deep.csv", 20, 284764.1804, undirected=True
)

_GENERATED_OPTIMA = {
    (100_000, ""): (66335.2776, 472872.75132),
    (1_000_000, ""): (831726.71616, 5663537.76864),
    (1_000_000, "uniform-"): (56941325.19944, 627008094.8748),
    (10_000_000, "uniform-"): (None, 46597253370.02664),
}


def generated(users: int, kind: str = "") -> tuple[Case, Case]:
    """The thin and the deep case of a synthetic graph, which is written once and kept.

    The requesters are the most followed users, unless `kind` is `uniform-`.
    """
    folder = GENERATED / str(users)
    if not folder.is_dir():
        run(script("generate", folder.with_suffix(".part"), users))
        folder.with_suffix(".part").rename(folder)
    thin, deep = _GENERATED_OPTIMA.get((users, kind), (None, None))
    edges = folder / "edges.csv"
    return Case(edges, folder / f"{kind}thin.csv", 4, thin), Case(edges, folder / f"{kind}deep.csv", 20, deep)


def drawn(users: int, kind: str) -> Case:
    """The deep market with log-normal terms."""
    case = generated(users, "uniform-")[1]
    if not (path := Path(case.market.with_stem(f"uniform-{kind}"))).exists():
        market, random = pd.read_csv(case.market, dtype=str), np.random.default_rng(0)
        is_requester = market.role == "requester"
        caps, limits, slots = (pd.Series(median * random.lognormal(0, 1, len(market))) for median in KINDS[kind])
        market["max_spend"] = caps.round(2).where(is_requester)
        market["max_follows"] = np.ceil(limits).astype("Int64").mask(is_requester)
        market["max_new_followers"] = np.ceil(slots).astype("Int64").where(is_requester)
        market.to_csv(path, index=False)
    return case._replace(market=path, budget="all", best_revenue=None)


def proven(case: Case, ours: Run) -> Run:
    """A quick wrong answer is no result."""
    if not ours.json["proven_optimal"] or case.best_revenue not in (None, ours.json["revenue"]):
        raise RuntimeError(f"{case.market}: {ours.json['revenue']} is not proven, or not the known {case.best_revenue}")
    return ours


def with_floors(folder: Path) -> list[tuple[Case, float]]:
    """The markets with terms on public graphs, each with the revenue of a plain method."""
    return [
        (
            Case(
                DATA / "graphs" / each["graph"],
                folder / each["market"],
                each.get("budget", "all"),
                None,
                each["undirected"],
            ),
            each["floor"],
        )
        for each in json.loads((folder / "floors.json").read_text())
    ]
