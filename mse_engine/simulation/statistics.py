"""From tallies to the statistics of a point, with their Monte Carlo errors and the verdict."""

import functools
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from mse_engine.simulation.point import Point, periods
from mse_engine.simulation.quantiles import LEVELS
from mse_engine.simulation.tally import CONDITIONAL, STAND_INS, VARIABLES, Tally, measure_names, stored_variables

VERDICTS = ("precautionary", "not precautionary", "too close to call")
CONFIDENCE = 0.95
COLUMN_NAMES = {
    "below_blim": "prob1",
    "below_bpa": "prob_below_bpa",
    "catch_change": "catch_change",
    "tac_change": "tac_change",
    "open": "closed",
}
SUMMARY_LEVELS = {"median": 0.5, "p05": 0.05, "p95": 0.95}
LAGGED = "_times_last"


class Layout(NamedTuple):
    """The names along the axes of a result's arrays."""

    columns: tuple[str, ...]
    windows: tuple[str, ...]
    yearly: tuple[str, ...]
    start_year: int
    ages: tuple[int, ...]


class Result(NamedTuple):
    layout: Layout
    summary: np.ndarray  # [window, column]; the verdict is its place in VERDICTS
    yearly: np.ndarray  # [name in layout.yearly, mean and standard error, year]
    quantiles: np.ndarray  # [variable, level, year]
    replicates: np.ndarray  # [variable, replicate, year]
    compositions: np.ndarray  # [composition, window, age]

    @property
    def too_close(self) -> bool:
        return bool((self.summary[:, self.layout.columns.index("verdict")] == 2).any())


def column_name(measure: str) -> str:
    return measure if measure.startswith(("share_", "clause_")) else COLUMN_NAMES.get(measure, f"{measure}_mean")


def error_series(name: str, error: Any, last_error: Any) -> dict[str, Any]:
    """The extra series that give the summary NAME_error_mean, NAME_error_sd and NAME_error_autocorrelation."""
    return {f"{name}_error": error, f"{name}_error{LAGGED}": error * last_error}


def _error_columns(names: tuple[str, ...], yearly: np.ndarray, variance: np.ndarray, inside: np.ndarray) -> dict:
    """About each window's mean. Each of its years is paired with the one before, if the run has one."""
    columns = {}
    for name in (name.removesuffix(LAGGED) for name in names if name.endswith(LAGGED)):
        means, products = yearly[:, names.index(name)], yearly[:, names.index(name + LAGGED)]
        offsets = means - np.average(np.broadcast_to(means, inside.shape), 1, inside)[:, None]
        squares = variance[:, names.index(name)] + offsets**2
        crossed = products[1:] - means[1:] * means[:-1] + offsets[:, 1:] * offsets[:, :-1]
        now, before, both = ((inside[:, 1:] * x).sum(1) for x in (squares[:, 1:], squares[:, :-1], crossed))
        columns[f"{name}_sd"] = np.sqrt(np.average(squares, 1, inside))
        columns[f"{name}_autocorrelation"] = np.clip(both / np.sqrt(now * before + 1e-30), -1, 1)
    return columns


def _wilson(risk: float, count: float, z: float) -> tuple[float, float]:
    centre, spread = risk + z * z / (2 * count), z * (risk * (1 - risk) / count + (z / (2 * count)) ** 2) ** 0.5
    return (centre - spread) / (1 + z * z / count), (centre + spread) / (1 + z * z / count)


def verdict(risk: float, error: float, replicates: int, limit: float, looks: int = 1, years: int = 1) -> int:
    """Whether a Wilson interval for the risk lies under the limit, over it, or across it.

    Each look at a growing sample, and each of the `years` that a maximum is taken over, is another chance to be wrong,
    and widens the interval by Bonferroni's rule. A maximum is biased upward, so its years widen only the lower end.
    """
    # The years of a replicate are worth more than one independent trial, and the standard error says how many.
    count = risk * (1 - risk) / error**2 if error > 0 and 0 < risk < 1 else replicates
    tail = (1 - CONFIDENCE) / 2 / looks
    if _wilson(risk, count, NormalDist().inv_cdf(1 - tail))[1] <= limit:
        return 0
    return 1 if _wilson(risk, count, NormalDist().inv_cdf(1 - tail / years))[0] > limit else 2


@functools.cache
def _plan(series: tuple[str, ...]) -> tuple[dict[str, int], list[int], list[int]]:
    """The row of the measure behind each column of means, and the rows of conditional means and of their markers."""
    rows = {name: row for row, name in enumerate(measure_names(series))}
    rows = {**{name: rows[other] for name, other in STAND_INS.items()}, **rows}
    hidden = {"after_open", "after_tac", *(name for name in rows if name.endswith(LAGGED))}
    means = {column_name(name): row for name, row in rows.items() if name not in hidden}
    return means, [rows[name] for name in CONDITIONAL], [rows[name] for name in CONDITIONAL.values()]


def _window_means(totals: np.ndarray, years: np.ndarray, rows: list[int], markers: list[int]) -> np.ndarray:
    """Means and standard errors, [2, window, measure].

    Replicates are independent and years are not, so the error comes from the spread between whole replicates.
    """
    replicates = totals.shape[-1]
    sums = totals.mean(-1, dtype=float)
    weights = np.broadcast_to(years[:, None], sums.shape).astype(float)
    weights[:, rows] = np.maximum(sums[:, markers], 1e-30)
    means = sums / weights
    residuals = totals - sums[..., None].astype(totals.dtype)
    residuals[:, rows] = totals[:, rows] - means[:, rows, None] * totals[:, markers]
    squares = np.einsum("wmr,wmr->wm", residuals, residuals).astype(float)
    return np.stack([means, np.sqrt(squares / (replicates * max(replicates - 1, 1))) / weights])


def summarise(
    point: Point, series: tuple[str, ...], blocks: Sequence[Tally], quantiles: np.ndarray, kept: np.ndarray
) -> Result:
    """`quantiles` is [stored variable, year and then window, level], and `kept` [year, stored variable, replicate]."""
    windows, settings = point.windows, point.settings
    means, conditional, markers = _plan(series)
    period_of_year, holds = periods(windows, settings.years)
    by_period = np.concatenate([block.totals for block in blocks], -1)
    totals = np.stack([by_period[held].sum(0) for held in holds])
    replicates, lengths = totals.shape[-1], np.array([w.stop - w.start for w in windows])
    inside = holds[:, period_of_year]
    averaging = inside / lengths[:, None]

    shares = np.array([block.totals.shape[-1] / replicates for block in blocks])[:, None, None]
    block_means = np.array([block.means for block in blocks], float)
    yearly = (shares * block_means).sum(0)
    variance = sum(block.squares / replicates for block in blocks) + (shares * (block_means - yearly) ** 2).sum(0)

    mean, error = _window_means(totals, lengths, conditional, markers)
    mean[:, means["closed"]] = 1 - mean[:, means["closed"]]
    columns = {name: mean[:, row] for name, row in means.items()}
    errors = {name: error[:, row] for name, row in means.items() if not name.startswith(("share_", "clause_"))}
    stored = [stored_variables(series).index(name if name in series else STAND_INS[name]) for name in VARIABLES]
    for name, pooled in zip(VARIABLES, quantiles[stored, settings.years :], strict=True):
        columns |= {f"{name}_{label}": pooled[:, LEVELS.index(level)] for label, level in SUMMARY_LEVELS.items()}
    catch, below = means["catch_mean"], means["prob1"]
    spread = variance[:, catch] + (yearly[:, catch] - mean[:, catch, None]) ** 2
    columns["catch_sd"] = np.sqrt((averaging * spread).sum(1))
    columns |= _error_columns(measure_names(series), yearly, variance, inside)
    columns["prob2"] = (totals[:, below] > 0).mean(-1)
    columns["prob3"] = (inside * np.round(yearly[:, below] * replicates)).max(1) / replicates
    for name in ("prob2", "prob3"):
        errors[name] = np.sqrt(columns[name] * (1 - columns[name]) / replicates)
    columns["verdict"] = _verdicts(point, columns, errors, lengths, replicates)
    columns["replicates"] = np.full(len(windows), replicates)
    columns |= {f"{name}_se": values for name, values in errors.items()}

    by_year = np.stack([yearly, np.sqrt(variance / max(replicates - 1, 1))])
    by_year[:, :, conditional] = _conditional_by_year(yearly, variance, conditional, markers, replicates)
    by_year[0, :, means["closed"]] = 1 - by_year[0, :, means["closed"]]
    compositions = np.einsum("wy,yca->cwa", averaging, sum(block.compositions for block in blocks) / replicates)
    model = point.stages.model
    return Result(
        Layout(tuple(columns), tuple(w.name for w in windows), tuple(means), model.start_year, model.ages),
        np.array(list(columns.values())).T,
        by_year[:, :, list(means.values())].transpose(2, 0, 1).astype(totals.dtype),
        quantiles[stored, : settings.years].swapaxes(1, 2).astype(totals.dtype),
        kept[:, stored].transpose(1, 2, 0),
        compositions.astype(totals.dtype),
    )


def _conditional_by_year(
    yearly: np.ndarray, variance: np.ndarray, rows: list[int], markers: list[int], replicates: int
) -> np.ndarray:
    """A conditional measure is 0 where it does not count, so its moments need only be divided by the share that do."""
    share = np.maximum(yearly[:, markers], 1e-30)
    mean = yearly[:, rows] / share
    spread = np.maximum((variance[:, rows] + yearly[:, rows] ** 2) / share - mean**2, 0)
    return np.stack([mean, np.sqrt(spread / np.maximum(share * replicates - 1, 1))])


def _verdicts(
    point: Point, risks: dict[str, np.ndarray], errors: dict[str, np.ndarray], lengths: np.ndarray, replicates: int
) -> np.ndarray:
    def judge(criterion: str, window: int) -> int:
        risk, error, settings = risks[criterion][window], errors[criterion][window], point.settings
        years = lengths[window] if criterion == "prob3" else 1
        return verdict(risk, error, replicates, settings.risk_limit, len(settings.looks), years)

    # Prob1 is never above the other two, and is better known: if it fails, so do they.
    return np.array([1 if judge("prob1", w) == 1 else judge(point.criterion, w) for w in range(len(lengths))])
