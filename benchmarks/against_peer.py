"""Whole runs against the peer, on ordinary markets."""

from collections.abc import Iterator

from benchmarks.inputs import FACEBOOK_DEEP, SLASHDOT_DEEP, SLASHDOT_THIN, Case, generated, proven
from benchmarks.measure import Row, Run, run, side_by_side, versus

DEFAULT_LIMIT = 60


def peer() -> Iterator[Row]:
    thin, deep = generated(1_000_000, "uniform-")
    cases = {"deep, b = 12": deep._replace(budget=12, best_revenue=None), "deep, b = 20": deep, "thin, b = 4": thin}
    peak = 0.0
    for name, case in cases.items():
        row, ours = _race(f"Million {name}", case, least=4, rounds=3)
        peak = max(peak, ours.peak_bytes / 1e9)
        yield row
    yield Row("The same three: peak memory ÷ 1 GB", f"{peak:.2f} GB", peak, most=1)


def public() -> Iterator[Row]:
    cases = {"Slashdot thin": SLASHDOT_THIN, "Slashdot deep": SLASHDOT_DEEP, "Facebook deep": FACEBOOK_DEEP}
    for name, case in cases.items():
        yield _race(name, case.plain(), least=0, rounds=11)[0]
    yield _race("Slashdot deep, τ = 3", SLASHDOT_DEEP.plain()._replace(best_revenue=None), least=2, rounds=3, tau=3)[0]
    for name, case, tau, budget in (("Slashdot", SLASHDOT_DEEP, 4, 4), ("Facebook", FACEBOOK_DEEP, 2, 500)):
        hard = case._replace(budget=budget, best_revenue=None)
        seconds = proven(hard, run(hard.ours("--tau", tau))).seconds
        work = f"{name} deep, τ = {tau}, b = {budget}, proven ÷ the default time limit"
        yield Row(work, f"{seconds:.3g} s", seconds / DEFAULT_LIMIT, most=1)


def _race(work: str, case: Case, least: float, rounds: int, tau: int = 2) -> tuple[Row, Run]:
    ours, theirs = side_by_side(case.ours("--tau", tau), case.peer(tau), rounds=rounds)
    earned = theirs.json / proven(case, ours).json["revenue"]
    if not 0.8 < earned < 1.000001:
        raise RuntimeError(f"{work}: the peer earns {earned:.0%} of our revenue, so it did another job")
    measured = f"{versus(ours.seconds, theirs.seconds)}; the peer earns {earned:.1%}"
    return Row(f"{work}, proven: the peer's time ÷ ours", measured, theirs.seconds / ours.seconds, least=least), ours
