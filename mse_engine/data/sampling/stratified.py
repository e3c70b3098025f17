"""The stratified estimator, equations 12 to 17 of the cod annex.

For a density z at the n(h) stations of a stratum h whose area is A(h):

    index    = sum over h of A(h) mean(z)
    variance = sum over h of A(h)^2 s^2(z) / n(h)

The annex prints the variance without the division by n(h), which gives that of a single station and not of their mean.
A stratum with one station has no s, and takes s = z, as the Icelandic institute's own routine does.
"""

from dataclasses import dataclass

import numpy as np

from mse_engine.core.arrays import Floats, Integers

Z_95 = 1.959964


@dataclass(frozen=True)
class Design:
    """One year's stations."""

    stratum: Integers  # of each station
    areas: Floats  # of each stratum, in km2

    @property
    def stations(self) -> Integers:
        """The number in each stratum."""
        return np.bincount(self.stratum, minlength=len(self.areas))

    @property
    def station_areas(self) -> Floats:
        """The area that each station stands for."""
        return self.areas[self.stratum] / self.stations[self.stratum]

    def by_stratum(self, density: Floats) -> tuple[Floats, Floats]:
        """The index and its variance as [stratum, ...], from densities of [station, ...]. An empty stratum has 0."""
        index = np.zeros((len(self.areas), *density.shape[1:]))
        variance = np.zeros_like(index)
        for stratum in np.unique(self.stratum):
            own = density[self.stratum == stratum]
            mean = own.mean(axis=0)
            between_stations = own.var(axis=0, ddof=1) if len(own) > 1 else mean**2
            index[stratum] = self.areas[stratum] * mean
            variance[stratum] = self.areas[stratum] ** 2 * between_stations / len(own)
        return index, variance

    def estimate(self, density: Floats) -> tuple[Floats, Floats]:
        """The index of all strata, and its standard error."""
        index, variance = self.by_stratum(density)
        return index.sum(axis=0), np.sqrt(variance.sum(axis=0))

    def lone_variance(self, density: Floats) -> Floats:
        """The part of the variance that is due to strata with one station, which no resampling can show."""
        return self.by_stratum(density)[1][self.stations == 1].sum(axis=0)

    def resample(self, count: int, random: np.random.Generator) -> Floats:
        """[resample, station]: how much each station counts in a bootstrap within strata.

        Drawing n of n stations understates the variance by (n - 1) / n. So n - 1 are drawn, and each counts
        n / (n - 1) (Rao and Wu 1988, Journal of the American Statistical Association 83: 231-241).
        """
        times = np.ones((count, len(self.stratum)))
        for stratum in np.flatnonzero(self.stations > 1):
            own = self.stratum == stratum
            n = int(own.sum())
            times[:, own] = random.multinomial(n - 1, np.full(n, 1 / n), size=count) * n / (n - 1)
        return times


def interval(index: Floats, standard_error: Floats) -> tuple[Floats, Floats]:
    """The lognormal 95% interval. An index of 0 has none."""
    cv = standard_error / np.where(index > 0, index, np.nan)
    factor = np.exp(Z_95 * np.sqrt(np.log1p(cv**2)))
    return index / factor, index * factor
