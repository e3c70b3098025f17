"""Refit the state-space model with the last years left out, one more at a time."""

from dataclasses import dataclass

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.fitting.retrospective import SURVEY_YEARS_KEPT, YEARS_KEPT, AbstractRetrospective
from mse_engine.fitting.state_space.fit import TOLERANCE, Estimate, Fit, curvature_of, search_from
from mse_engine.fitting.state_space.search import Start


@dataclass(frozen=True, eq=False)
class Retrospective(AbstractRetrospective):
    fit: Fit
    peels: tuple[Estimate, ...]  # without the last year, the last two years, and so on

    @property
    def peels_converged(self) -> list[bool]:
        return [peel.converged for peel in self.peels]

    @property
    def assessment_year_is_surveyed(self) -> bool:
        return bool(self.fit.problem.lags().any())

    def revisions(self, quantity: str, offset: int) -> Floats:
        final, ratios = self.fit.series()[quantity], []
        for peel in self.peels:
            year = peel.problem.settings.last_year + offset - peel.years[0]
            ratios.append(peel.series()[quantity][year] / final[year] if peel.converged else np.nan)
        return np.array(ratios)


def retrospective(fit: Fit, peels: int = 10) -> Retrospective:
    """Fewer peels are made where too few years of catch or survey would be left. Nothing compiles again."""
    problem = fit.problem
    years = problem.settings.last_year + 1 - problem.settings.first_year
    surveyed = np.isfinite(problem.data.observed[problem.model.fleets[0].rows.stop :]).any(axis=0)
    count = min(peels, years - YEARS_KEPT, years - int(surveyed.argmax()) - SURVEY_YEARS_KEPT)

    start, estimates = Start(fit.parameters, fit.states, curvature_of(fit)), []
    for left_out in range(1, count + 1):
        peeled = problem.peeled(left_out)
        found = search_from(start, peeled)
        converged = bool(found.remaining <= TOLERANCE)
        estimates.append(Estimate(peeled, found.parameters, found.marginal.states, converged))
        if converged:
            start = start._replace(parameters=found.parameters, states=found.marginal.states)
    return Retrospective(fit, tuple(estimates))
