"""Estimating the parameters, with iterative reweighting (WKICEMSE 2017, sections 2.2.1.5 and 2.2.1.6)."""

from collections.abc import Sequence
from dataclasses import dataclass

import jax
import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.data.formats.age_length import AgeLengthData
from mse_engine.fitting.age_length.components import Index
from mse_engine.fitting.age_length.observations import Observations
from mse_engine.fitting.age_length.score import Evaluation, Sample, Score
from mse_engine.fitting.age_length.search import Minimum, search
from mse_engine.fitting.age_length.settings import Settings

OVERWEIGHT = 10_000
# With a free recruitment each year an index can be met exactly, which would give it an endless weight.
LEAST_INDEX_SD = 0.05
LEAST_SQUARES = 1e-9


@dataclass(frozen=True, eq=False)
class Fit:
    """`trials` are the reweighting's runs, by the components that each overweighted."""

    score: Score
    sample: Sample
    minimum: Minimum
    trials: dict[tuple[str, ...], Minimum]

    @property
    def values(self) -> dict[str, float]:
        return self.score.values(self.minimum.x)

    @property
    def converged(self) -> bool:
        return self.minimum.converged

    def evaluate(self, values: dict[str, float] | None = None) -> Evaluation:
        """At the estimates, or at other values with the same data and weights."""
        return self.score.evaluate(values or self.values, self.sample)


def fit(data: AgeLengthData, settings: Settings) -> Fit:
    with jax.enable_x64(True):
        score = Score(Observations(data, settings))
        observations = score.observations
        components = tuple(observations.components().values())
        (fitted,) = fit_samples(
            score, [Sample(components, observations.given_weights, np.ones(len(observations.years)))]
        )
    if not np.isfinite(fitted.minimum.score):
        raise InputError("The score is not finite at the starting values. Check those in model.parameters.")
    return fitted


def fit_samples(score: Score, samples: Sequence[Sample], like: Fit | None = None) -> list[Fit]:
    """Weights that are NaN are estimated. Every run starts where the same run of `like` ended, if that is given."""
    names = score.observations.names
    unknown = {name for name, weight in zip(names, samples[0].weights, strict=True) if np.isnan(weight)}
    groups = [group for group in score.observations.groups if unknown & set(group)]
    members = np.array([[name in group for name in names] for group in groups]).reshape(-1, len(names))
    runs = [run for sample in samples for run in _overweighted(score, sample, members)]
    found = iter(search(score, runs, [like.trials[g].x if like else score.start for g in groups] * len(samples)))
    trials = [{group: next(found) for group in groups} for _ in samples]
    samples = [_reweighted(score, *pair, members) for pair in zip(samples, trials, strict=True)]
    minima = search(score, samples, [like.minimum.x if like else score.start] * len(samples))
    return [Fit(score, *parts) for parts in zip(samples, minima, trials, strict=True)]


def squares_at(score: Score, x: np.ndarray, sample: Sample) -> np.ndarray:
    return np.maximum(score.evaluate(score.values(x), sample).squares, LEAST_SQUARES)


def data_points(sample: Sample) -> np.ndarray:
    """The cells with something in them, which stand in for each component's degrees of freedom."""
    return np.array([np.count_nonzero(component.counts) for component in sample.components])


def _overweighted(score: Score, sample: Sample, members: np.ndarray) -> list[Sample]:
    """A run for each group. At the start its components each score 10,000, and the others 1."""
    level = 1 / squares_at(score, score.start, sample)
    return [sample._replace(weights=level * np.where(group, OVERWEIGHT, 1)) for group in members]


def _reweighted(score: Score, sample: Sample, trials: dict[tuple[str, ...], Minimum], members: np.ndarray) -> Sample:
    """A weight is the inverse of the variance that was left when the component had its way."""
    weights = sample.weights.copy()
    most = np.array([LEAST_INDEX_SD**-2 if isinstance(part, Index) else np.inf for part in sample.components])
    for group, trial in zip(members, trials.values(), strict=True):
        precision = np.minimum(data_points(sample) / squares_at(score, trial.x, sample), most)
        weights = np.where(group & np.isnan(weights), precision, weights)
    return sample._replace(weights=weights)
