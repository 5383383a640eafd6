"""The longest jobs, each run once: by themselves, and against the first release."""

from collections.abc import Iterator

from benchmarks.inputs import Case, generated, proven
from benchmarks.measure import Row, Run, once, versus
from benchmarks.release import FIRST, as_released

# Users, budget, and the widest gap that will do.
_THREE_HOPS = (200_000, 12, 0.005), (1_000_000, 20, 0.01)


def three_hops() -> Iterator[Row]:
    for users, budget, widest in _THREE_HOPS:
        ours = once(*_case(users, budget).ours("--tau", 3))
        gap = ours.json["upper_bound"] / ours.json["revenue"] - 1
        work = f"{users:,} users, deep, τ = 3, b = {budget}: the gap ÷ {widest:.1%}"
        yield Row(work, f"{_cost(ours)}; {f'a gap of {gap:.3%}' if gap else 'proven'}", gap / widest, most=1)


def ten_million() -> Iterator[Row]:
    large, small = (proven(case, once(*case.ours())) for case in (_case(10_000_000), _case(1_000_000)))
    work = "Ten million deep, proven: peak memory ÷ that of a million"
    yield Row(work, _cost(large), large.peak_bytes / small.peak_bytes, most=10)


def release_at_scale() -> Iterator[Row]:
    for users, budget, _ in _THREE_HOPS:
        command = _case(users, budget).ours("--tau", 3)
        yield _gain(f"{users:,} users, τ = 3", once(*command), once(*as_released(command, FIRST)), least=3)
    command = _case(10_000_000).ours()
    ours, theirs = once(*command), once(*as_released(command, FIRST))
    yield _gain("Ten million", ours, theirs, least=2.5)
    sizes = f"{ours.peak_bytes / 1e9:.2f} GB against {theirs.peak_bytes / 1e9:.2f} GB"
    yield Row(f"Ten million: peak memory ÷ {FIRST}", sizes, ours.peak_bytes / theirs.peak_bytes, most=1)


def _case(users: int, budget: int = 20) -> Case:
    return generated(users, "uniform-")[1]._replace(budget=budget)


def _cost(ours: Run) -> str:
    return f"{ours.seconds:.3g} s, {ours.peak_bytes / 1e9:.1f} GB"


def _gain(work: str, ours: Run, theirs: Run, least: float) -> Row:
    if ours.json["revenue"] > theirs.json["upper_bound"] or theirs.json["revenue"] > ours.json["upper_bound"]:
        raise RuntimeError(f"{work}: one revenue is above the other's bound")
    return Row(f"{work}: {FIRST} ÷ now", versus(ours.seconds, theirs.seconds), theirs.seconds / ours.seconds, least)
