"""Runs groups of benchmarks, and prints each figure beside its target. A missed target is exit status 1."""

import compileall
import os
import sys

from benchmarks import (
    against_peer,
    at_scale,
    books,
    campaigns,
    conditions,
    in_memory,
    on_cluster,
    on_neo4j,
    release,
    terms,
    whole_market,
)
from benchmarks.inputs import DATA, ROOT, generated
from benchmarks.measure import run

QUICK = (
    against_peer.peer,
    against_peer.public,
    in_memory.stars,
    in_memory.reading,
    in_memory.kernels,
    in_memory.start,
    conditions.conditions_on_files,
    terms.terms,
    terms.default_budget,
    terms.terms_at_scale,
    whole_market.whole,
)
SLOW = (
    at_scale.three_hops,
    at_scale.ten_million,
    on_cluster.cluster,
    on_cluster.unlisted_reach,
    on_neo4j.neo4j,
    on_neo4j.neo4j_million,
    conditions.conditions_in_neo4j,
    campaigns.settling,
    campaigns.applying,
    books.books,
    books.settling_a_million,
    whole_market.whole_at_scale,
    whole_market.time_limits,
    whole_market.whole_in_neo4j,
    release.release,
    release.first_run,
    at_scale.release_at_scale,
)
NEED_PUBLIC_DATA = {
    "public",
    "terms",
    "default_budget",
    "whole",
    "time_limits",
    "neo4j",
    "conditions_in_neo4j",
    "settling",
}


def main(names: list[str]) -> int | str:
    known = {group.__name__: [group] for group in (*QUICK, *SLOW)} | {"quick": list(QUICK), "slow": list(SLOW)}
    if not set(names) <= set(known):
        return f"The groups are: {' '.join(known)}"
    # Targets are for runs after the first, which compiles the kernels. Installing would compile the bytecode.
    compileall.compile_dir(ROOT / "svneo", quiet=1)
    for tau in (2, 3):
        run(generated(100_000, "uniform-")[1].ours("--tau", tau, "--time-limit", 1))
    print(f"{os.cpu_count()} cores\n\n| Work | Measured | Ratio | Target | |\n|---|---|---|---|---|")
    missed = False
    for group in dict.fromkeys(group for name in names or ["quick"] for group in known[name]):
        if group.__name__ in NEED_PUBLIC_DATA and not DATA.is_dir():
            print(f"Left out {group.__name__}: name the public data's folder in SVNEO_TEST_DATA.", file=sys.stderr)
            continue
        try:
            for row in group():
                print(row, flush=True)
                missed |= not row.met
        except TimeoutError as error:
            print(f"| {group.__name__} | {error} | | | MISSED |", flush=True)
            missed = True
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
