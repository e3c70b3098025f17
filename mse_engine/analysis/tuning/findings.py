"""What a search found: the tuned settings and their confirmed figures, and what a user must know of them."""

from typing import Literal

import numpy as np

from mse_engine.analysis.finding import Basis, Finding, Why, basis
from mse_engine.analysis.tuning.search import Answer
from mse_engine.analysis.tuning.trials import Trials
from mse_engine.core.notes import Note, warning
from mse_engine.simulation.point import main_window
from mse_engine.simulation.risk import Verdict

# A setting is at a bound when it is within this share of the span between its bounds.
NEAR_BOUND = 0.005


def bound_reached(value: float, low: float, high: float) -> Literal["lower", "upper"] | None:
    near = NEAR_BOUND * (high - low)
    if value - low < near:
        return "lower"
    if high - value < near:
        return "upper"
    return None


def _settings(trials: Trials, answer: Answer) -> list[Finding]:
    found = []
    for (name, value), low, high in zip(answer.searched.settings.items(), trials.low, trials.high, strict=True):
        bases = [basis(Why.TUNED, low=low, high=high)]
        bound = bound_reached(value, low, high)
        if bound:
            bases.append(basis(Why.AT_BOUND, bound=bound))
        found.append(Finding(f"rule.{name}", value, np.nan, tuple(bases)))
    return found


def _confirming_run(answer: Answer) -> Basis:
    settings, models = answer.points[0].settings, len(answer.points)
    why = Why.CONFIRMED_ON_SEVERAL if models > 1 else Why.CONFIRMED_ON_ONE
    return basis(why, models=models, replicates=settings.replicates, seed=settings.seed)


def findings(trials: Trials, answer: Answer) -> list[Finding]:
    """The figures are those of the confirming run, in the worst of the operating models."""
    point, confirmed, run = answer.points[0], answer.confirmed, _confirming_run(answer)
    names = [window.name for window in point.windows]
    window, risk_windows = trials.goal.windows(names, main_window(point.windows).name)
    of_yield = basis(Why.TUNED_YIELD, window=window, run=run)

    criteria = sorted({own.criterion for own in answer.points})
    limit = point.settings.risk_limit
    of_risk = [
        basis(Why.TUNED_RISK, verdict=answer.verdict, criteria=criteria, windows=risk_windows, limit=limit, run=run)
    ]
    if answer.verdict is not Verdict.PRECAUTIONARY:
        of_risk.append(basis(Why.NOT_CONFIRMED))

    of_change = [basis(Why.TUNED_CHANGE, window=window, run=run)]
    if trials.goal.max_catch_change:
        why = Why.CHANGE_WITHIN_LIMIT if answer.stable else Why.CHANGE_OVER_LIMIT
        of_change.append(basis(why, limit=trials.goal.max_catch_change))

    replicates = trials.points[0].settings.replicates
    of_cost = basis(Why.SIMULATIONS, replicates=replicates, rules=len(trials.done), confirmations=answer.attempts)
    return [
        *_settings(trials, answer),
        Finding("yield", *confirmed.landings.worst(higher_is_better=True), (of_yield,)),
        Finding("risk", *confirmed.risk.worst(), tuple(of_risk)),
        Finding("catch_change", *confirmed.catch_change.worst(), tuple(of_change)),
        Finding("simulations", float(np.ceil(trials.simulations)), np.nan, (of_cost,)),
    ]


def warnings(trials: Trials, answer: Answer) -> list[Note]:
    """Of each limit that fresh random numbers did not bear out, and of each setting that ended at a bound."""
    notes = []
    if answer.verdict is not Verdict.PRECAUTIONARY:
        wording = "On fresh replicates the tuned rule is {verdict}, with a risk of {risk:.1%}."
        risk, _ = answer.confirmed.risk.worst()
        notes.append(warning("tuned_risk_not_confirmed", wording, verdict=answer.verdict, risk=risk))
    if not answer.stable:
        wording = "On fresh replicates the change in catch is {change:.3g}, which is over the limit of {limit:g}."
        change, _ = answer.confirmed.catch_change.worst()
        notes.append(warning("tuned_change_over_limit", wording, change=change, limit=trials.goal.max_catch_change))
    for (name, value), low, high in zip(answer.searched.settings.items(), trials.low, trials.high, strict=True):
        bound = bound_reached(value, low, high)
        if bound:
            wording = "rule.{setting} is {value:g}, at its {bound} bound, and a better rule may lie beyond."
            notes.append(warning("tuned_at_bound", wording, setting=name, value=value, bound=bound))
    return notes
