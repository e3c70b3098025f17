"""Long-term statistics of a rule as curves in its target, which grow wherever a search asks for more.

Every target meets the same futures, so the curves are smooth. An *estimate* is an array whose first row is the value
and whose other rows are resamples of it. Whatever is read off a curve is read off each row, and the spread of the
rows is its Monte Carlo error.
"""

import functools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mse_engine.analysis.variants import with_rule
from mse_engine.core.errors import InputError
from mse_engine.simulation import draws, quantiles, risk
from mse_engine.simulation.point import Point, Window, main_window
from mse_engine.simulation.program import take_apart
from mse_engine.simulation.statistics import SUMMARY_LEVELS
from mse_engine.simulation.sweep import trajectories

Estimate = np.ndarray

VARIABLES = ("landings", "catch", "ssb", "recruitment", "f", "harvest_rate")
SERIES = (*VARIABLES, "below_blim")
# The density at a quantile is taken from the values within this share of it.
DENSITY_BAND = 0.03
RESAMPLES = 200
GROUPS = 200
# The first targets rise in equal ratios, and a scan widens by two more at a time.
FIRST_TARGETS = 0.04 * 1.4 ** np.arange(10)
WIDENING = (1.4, 1.96)


class Statistic(NamedTuple):
    value: float
    # What each group of replicates adds to the error of the value.
    influence: np.ndarray


def _statistic(value: float, by_replicate: np.ndarray, groups: np.ndarray) -> Statistic:
    """Years are not independent, so errors come from the spread between groups of whole replicates."""
    deviations = by_replicate - by_replicate.mean()
    by_group = np.bincount(groups, weights=deviations, minlength=GROUPS)
    # Deviations from the sample's own mean are a little too small.
    group_count = groups.max() + 1
    bessel = np.sqrt(group_count / max(group_count - 1, 1))
    return Statistic(float(value), by_group / len(by_replicate) * bessel)


def _mean(by_replicate: np.ndarray, groups: np.ndarray) -> Statistic:
    return _statistic(by_replicate.mean(), by_replicate, groups)


def _quantile(value: np.float32, values: np.ndarray, groups: np.ndarray) -> Statistic:
    """Its error is that of the share of values above it, divided by their density there."""
    share_near = np.count_nonzero(np.abs(values - value) < DENSITY_BAND * value) / values.size
    band_width = 2 * DENSITY_BAND * float(value)
    inverse_density = band_width / share_near if share_near else 0
    share_above = (values > value).sum(0, dtype=np.int16) / len(values)
    return _statistic(float(value), share_above * inverse_density, groups)


def _quantiles(values: np.ndarray) -> dict[str, np.ndarray]:
    """Of each row."""
    found = quantiles.by_histogram([values[:, None]], (Window("all", 0, 1),))[0, :-1].astype(np.float32)
    return {label: found[:, quantiles.LEVELS.index(level)] for label, level in SUMMARY_LEVELS.items()}


def _summarise(series: dict[str, np.ndarray], years: slice, criterion: str, groups: np.ndarray) -> dict[str, Statistic]:
    below = series["below_blim"][years]
    found = {
        "risk": _mean(risk.by_replicate(below, criterion), groups),
        "prob1": _mean(risk.by_replicate(below, "prob1"), groups),
    }
    for name in VARIABLES:
        values = series.get(name, series["catch"])[years]
        found[f"{name}_mean"] = _mean(values.mean(0, dtype=float), groups)
        pooled = _quantiles(values.reshape(1, -1))
        found |= {f"{name}_{label}": _quantile(value, values, groups) for label, [value] in pooled.items()}
    return found


@functools.cache
def _multipliers() -> np.ndarray:
    """[row, group]: the weights of a multiplier bootstrap, after a row of zeros that leaves the value itself.

    They are the same for every scan, so that estimates from different scans keep their correlation.
    """
    return np.vstack([np.zeros(GROUPS), np.random.default_rng(0).standard_normal((RESAMPLES, GROUPS))])


class Scan:
    """Statistics are over the point's main window. No target above `limit` is run."""

    def __init__(self, point: Point, limit: float) -> None:
        self.point, self.limit = point, limit
        self.statistics: dict[float, dict[str, Statistic]] = {}

    @functools.cached_property
    def _groups(self) -> np.ndarray:
        """Each replicate's group. Those that share a draw are not independent, and so are in one group."""
        count = self.point.settings.first_replicates
        _, arrays = take_apart(self.point)
        trials = min(draws.shared_counts(arrays, count), default=count)
        return np.arange(count) % trials % GROUPS

    @property
    def targets(self) -> np.ndarray:
        return np.array(sorted(self.statistics))

    def add(self, targets: Iterable[float], unless_within: float = 0.002) -> bool:
        """Run the targets that are not within this share of one already run. Says whether there were any."""
        known, new = list(self.statistics), list[float]()
        for wanted in targets:
            target = min(float(f"{wanted:.4g}"), self.limit)
            if all(abs(target - other) > unless_within * target for other in (*known, *new)):
                new.append(target)
        window = main_window(self.point.windows)
        years = slice(window.start, window.stop)
        summarise = functools.partial(_summarise, years=years, criterion=self.point.criterion, groups=self._groups)
        points = [with_rule(self.point, target=target) for target in new]
        for index, found in trajectories(points, SERIES, reduce=summarise):
            if not np.isfinite([statistic.value for statistic in found.values()]).all():
                raise InputError(
                    f"A target of {new[index]:g} gave numbers that are not finite. Look for a setting of the stock or"
                    " the rule that is far outside its usual range."
                )
            self.statistics[new[index]] = found
        return bool(new)

    def start(self) -> "Scan":
        self.add([0, *FIRST_TARGETS])
        return self

    def widen(self) -> bool:
        return self.add(self.targets[-1] * np.array(WIDENING), 0)

    def curve(self, name: str) -> Estimate:
        """[row, target]."""
        values, influences = zip(*(self.statistics[target][name] for target in self.targets), strict=True)
        return np.array(values)[None] + _multipliers() @ np.array(influences).T

    def at(self, name: str, target: Estimate) -> Estimate:
        """A statistic at an estimated target, with the errors of both."""
        self.add(target[0] * np.array([0.98, 1.02]), 0.02)
        targets = self.targets
        return np.array([np.interp(x, targets, row) for x, row in zip(target, self.curve(name), strict=True)])

    def rows(self) -> list[dict[str, float]]:
        rows = []
        for target, found in sorted(self.statistics.items()):
            values = {name: statistic.value for name, statistic in found.items()}
            rows.append({"target": target} | values)
        return rows

    def by_year(self, target: float) -> list[dict[str, float]]:
        [(_, series)] = trajectories([with_rule(self.point, target=target)], SERIES)
        below = series["below_blim"]
        years = self.point.stages.model.start_year + np.arange(len(below))
        columns = {"year": years, "prob_below_blim": below.mean(1)}
        for name in VARIABLES:
            values = series.get(name, series["catch"])
            columns[f"{name}_mean"] = values.mean(1, dtype=float)
            columns |= {f"{name}_{label}": x for label, x in _quantiles(values).items()}
        rows = zip(*(x.tolist() for x in columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in rows]
