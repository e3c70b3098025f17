"""Refit with the last years left out, one more at a time, to see how estimates were later revised."""

from dataclasses import dataclass, replace

import equinox as eqx
import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.fitting.catch_at_age.dynamics import Adapt, Separable
from mse_engine.fitting.catch_at_age.fit import Fit, solve
from mse_engine.fitting.retrospective import SURVEY_YEARS_KEPT, YEARS_KEPT, AbstractRetrospective

PERIOD_YEARS_KEPT = 4


@dataclass(frozen=True, eq=False)
class Retrospective(AbstractRetrospective):
    fit: Fit
    peels: tuple[Fit, ...]  # without the last year, the last two years, and so on

    def revisions(self, quantity: str, offset: int) -> Floats:
        """Each converged peel's estimate over the full fit's, `offset` years after the peel's last catch."""
        final = self.fit.series()[quantity]
        years = [(peel, int(peel.problem.observations.last_year) + offset) for peel in self.peels]
        final = np.where(final > 0, final, np.nan)  # the F of a closed year is not revised
        return np.array(
            [peel.series()[quantity][y] / final[y] if peel.minimum.converged else np.nan for peel, y in years]
        )

    @property
    def peels_converged(self) -> list[bool]:
        return [bool(peel.minimum.converged) for peel in self.peels]

    @property
    def assessment_year_is_surveyed(self) -> bool:
        return bool(np.any(self.fit.problem.model.surveys.lag))


def retrospective(fit: Fit, peels: int = 10) -> Retrospective:
    """Fewer peels are made where too few years of catch or survey would be left. Nothing compiles again."""
    problem = fit.problem
    last = int(problem.observations.last_year)
    first_survey = int(np.min(problem.model.surveys.year, initial=last)) if len(problem.model.surveys.year) else 0
    count = min(peels, last + 1 - YEARS_KEPT, last + 1 - first_survey - SURVEY_YEARS_KEPT)
    fits = [fit]
    for _ in range(count):
        fits.append(_peel(fits[-1]))
    return Retrospective(fit, tuple(fits[1:]))


def _peel(fit: Fit) -> Fit:
    problem, observations = fit.problem, fit.problem.observations
    last = int(observations.last_year) - 1
    total_catch = np.array(observations.total_catch)
    if not problem.settings.assessment_year_catch:  # otherwise the catch then taken stands in for the TAC
        total_catch[last + 1] = np.nan
    observations = eqx.tree_at(lambda o: (o.last_year, o.total_catch), observations, (np.asarray(last), total_catch))
    model, separable = problem.model, fit.separable and _peel(fit.separable)
    if isinstance(model.dynamics, Separable):
        period = np.asarray(model.dynamics.period)
        latest = period == period[last]
        if period[last] and latest[: last + 1].sum() < min(PERIOD_YEARS_KEPT, latest.sum() // 2):
            # Nobody would have given so few years a selection of their own.
            model = eqx.tree_at(lambda m: m.dynamics.period, model, np.minimum(period, period[last] - 1))
    if separable and isinstance(model.dynamics, Adapt) and problem.settings.oldest is None:
        given = model.dynamics.oldest_f.shape[1]
        oldest = (separable.population.numbers[:, -given:], separable.population.f[:, -given:])
        model = eqx.tree_at(lambda m: (m.dynamics.oldest_numbers, m.dynamics.oldest_f), model, oldest)
    return replace(solve(replace(problem, model=model, observations=observations), fit.minimum.x), separable=separable)
