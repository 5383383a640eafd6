"""An experiment's tables. Every market counts: "no trade" is a revenue of 0, and a refusal leaves no mean."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, stdev
from typing import Any

from svneo.evaluation.design import Design
from svneo.evaluation.trials import Trial, Trials
from svneo.model.parameters import Parameters

Row = dict[str, Any]


def tables(design: Design, trials: Trials) -> dict[str, list[Row]]:
    def summarised(method: Parameters) -> Row:
        return _name(method) | _summary(trials[method], trials[replace(design.optimum, budget=method.budget)])

    return {
        "by_budget": [summarised(method) for method in design.by_budget()],
        "by_step": [summarised(method) for method in design.by_step()],
        "trials": [
            {"seed": seed} | _name(method) | _answer(answers[at])
            for at, seed in enumerate(design.seeds)
            for method, answers in trials.items()
        ],
    }


def _name(method: Parameters) -> Row:
    step = float(method.step) if method.search == "grid" else None
    return {"budget": method.budget, "select": method.select, "search": method.search, "step": step}


def _answer(trial: Trial | None) -> Row:
    if trial is None:
        return {"status": "refused", **dict.fromkeys(Trial._fields)}
    figures = {name: None if value is None else float(value) for name, value in trial._asdict().items()}
    return {"status": "trade" if trial.revenue else "no trade", **figures}


def _summary(answers: Sequence[Trial | None], optima: Sequence[Trial | None]) -> Row:
    # An optimum that ran out of time gives way to its bound, so that no share is overstated.
    pairs = [(trial, best.upper_bound) for trial, best in zip(answers, optima, strict=True) if trial and best]
    answered = [trial for trial, _ in pairs]
    revenues = [float(trial.revenue) for trial in answered]
    earned, attainable = sum(trial.revenue for trial in answered), sum(best for _, best in pairs)
    # The markets that brute refuses are the crowded ones: a mean of the rest could not be set beside greedy's.
    complete = len(answered) == len(answers)
    return {
        "markets": len(answers),
        "no_trade": sum(not trial.revenue for trial in answered),
        "refused": len(answers) - len(answered),
        "at_optimum": sum(trial.revenue == best for trial, best in pairs),
        "share_of_optimum": float(earned / attainable) if complete and attainable else None,
        "revenue": fmean(revenues) if complete else None,
        "revenue_stdev": stdev(revenues) if complete and len(revenues) > 1 else None,
        "seconds": fmean(trial.seconds for trial in answered) if complete else None,
        "cpu_seconds": fmean(trial.cpu_seconds for trial in answered) if complete else None,
    }
