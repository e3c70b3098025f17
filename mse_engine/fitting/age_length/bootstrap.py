"""Uncertainty by refitting to resampled data."""

from collections import Counter
from collections.abc import Callable

import jax
import numpy as np

from mse_engine.fitting.age_length.fit import Fit, fit_samples
from mse_engine.fitting.age_length.score import Sample

# Samples that are refitted together. It bounds the memory, and paces the progress bar.
SAMPLES_AT_ONCE = 16


def bootstrap(base: Fit, count: int, seed: int, progress: Callable[[float], None] = lambda _: None) -> list[Fit]:
    """By subdivision where the data have them, and else by year. Every refit is kept, converged or not."""
    resample = _by_subdivision if base.score.observations.subdivisions else _by_year
    refits: list[Fit] = []
    with jax.enable_x64(True):
        for first in range(0, count, SAMPLES_AT_ONCE):
            draws = range(first, min(first + SAMPLES_AT_ONCE, count))
            samples = [resample(base, np.random.default_rng([seed, draw])) for draw in draws]
            refits += fit_samples(base.score, samples, like=base)
            progress(len(samples))
    return refits


def _by_subdivision(base: Fit, random: np.random.Generator) -> Sample:
    """WKICEMSE 2017, section 2.2.1.7: one list of subdivisions serves every table, and the reweighting is repeated."""
    observations = base.score.observations
    subdivisions = observations.subdivisions
    drawn = Counter(subdivisions[i] for i in random.integers(len(subdivisions), size=len(subdivisions)))
    components = observations.components({name: drawn[name] for name in subdivisions})
    return Sample(tuple(components.values()), observations.given_weights, base.sample.emphasis)


def _by_year(base: Fit, random: np.random.Generator) -> Sample:
    """Rubin's Bayesian bootstrap, with all of a year's observations as the unit and the weights held.

    Drawing years with replacement would leave a third of them out, and with them all that is known of some cohorts.
    """
    years = len(base.sample.emphasis)
    return base.sample._replace(emphasis=years * random.dirichlet(np.ones(years)))
