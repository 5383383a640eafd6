"""Runs the named groups, or all, and prints the table of docs/performance.md. A missed target is exit status 1."""

import compileall
import os
import sys

from benchmarks import campaigns, conditions, in_memory, on_cluster, on_neo4j, release, terms
from benchmarks.inputs import DATA, ROOT, SLASHDOT_DEEP
from benchmarks.measure import run

GROUPS = {
    group.__name__: group
    for group in (
        in_memory.large,
        in_memory.public,
        on_neo4j.neo4j,
        on_cluster.cluster,
        in_memory.reading,
        in_memory.kernels,
        in_memory.start,
        conditions.conditions_on_files,
        conditions.conditions_in_neo4j,
        terms.terms,
        terms.terms_at_scale,
        campaigns.settling,
        campaigns.applying,
        release.release,
    )
}


def main(names: list[str]) -> int | str:
    if not set(names) <= set(GROUPS):
        return f"The groups are: {' '.join(GROUPS)}"
    if not DATA.is_dir():
        return "The benchmarks need the public data sets: name their folder in SVNEO_TEST_DATA."
    # Targets are for runs after the first, which compiles the kernels. Installing would compile the bytecode.
    compileall.compile_dir(ROOT / "svneo", quiet=1)
    for tau in (2, 3):
        run(SLASHDOT_DEEP.ours("--tau", tau, "--time-limit", 1))
    print(f"{os.cpu_count()} cores\n\n| Work | Measured | Ratio | Target | |\n|---|---|---|---|---|")
    missed = False
    for name in names or GROUPS:
        for row in GROUPS[name]():
            print(row, flush=True)
            missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
