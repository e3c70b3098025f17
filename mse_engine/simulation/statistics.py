"""From tallies to the statistics of many points at once, with their Monte Carlo errors and the verdict.

A *measure* is a series that the loop tallies, such as catch, or whether SSB is below Blim. A *column* is a statistic of
summary.csv, with a value for each window. A *conditional* measure counts only in the years that its *marker* marks: the
change in catch, for one, counts only after a year with a fishery.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mse_engine.simulation import draws, risk
from mse_engine.simulation.point import Point, periods
from mse_engine.simulation.quantiles import LEVELS
from mse_engine.simulation.risk import TINY, Evidence, Verdict
from mse_engine.simulation.tally import CONDITIONAL, STAND_INS, VARIABLES, Tally, measure_names, stored_variables

# The mean of any other measure is in the column NAME_mean.
COLUMN_NAMES = {
    "below_blim": "prob1",
    "below_bpa": "prob_below_bpa",
    "catch_change": "catch_change",
    "tac_change": "tac_change",
    "open": "closed",
}
# Measures that start so are the shares of years in which something happened. They keep their names, and get no error.
COUNTS = ("clause_", "share_")
SUMMARY_LEVELS = {"median": 0.5, "p05": 0.05, "p95": 0.95}
LAGGED = "_times_last"

Columns = dict[str, np.ndarray]


class Layout(NamedTuple):
    """The names along the axes of a result's arrays."""

    columns: tuple[str, ...]
    windows: tuple[str, ...]
    yearly: tuple[str, ...]
    start_year: int
    ages: tuple[int, ...]


class Result(NamedTuple):
    layout: Layout
    summary: np.ndarray  # [window, column]; the verdict is there as its code
    yearly: np.ndarray  # [name in layout.yearly, mean and standard error, year]
    quantiles: np.ndarray  # [variable, level, year]
    replicates: np.ndarray  # [variable, replicate, year]
    compositions: np.ndarray  # [composition, window, age]

    def column(self, name: str) -> np.ndarray:
        """One statistic of the summary, in each window."""
        return self.summary[:, self.layout.columns.index(name)]

    @property
    def verdicts(self) -> list[Verdict]:
        return [Verdict.from_code(code) for code in self.column("verdict")]


class _Places(NamedTuple):
    """Where things are among the measures, and among the stored variables."""

    of_column: dict[str, int]  # the measure of which each column is the mean
    conditional: list[int]
    markers: list[int]  # in the order of `conditional`
    variables: list[int]  # the stored variable for each of VARIABLES


def column_name(measure: str) -> str:
    if measure.startswith(COUNTS):
        return measure
    return COLUMN_NAMES.get(measure, f"{measure}_mean")


@functools.cache
def _places(series: tuple[str, ...]) -> _Places:
    own = {name: place for place, name in enumerate(measure_names(series))}
    stand_ins = {name: own[other] for name, other in STAND_INS.items()}
    places = stand_ins | own
    of_column = {}
    for name, place in places.items():
        only_a_step = name in ("after_open", "after_tac") or name.endswith(LAGGED)
        if not only_a_step:
            of_column[column_name(name)] = place
    stored = stored_variables(series)
    return _Places(
        of_column,
        conditional=[places[name] for name in CONDITIONAL],
        markers=[places[name] for name in CONDITIONAL.values()],
        variables=[stored.index(name if name in series else STAND_INS[name]) for name in VARIABLES],
    )


def _yearly_moments(blocks: Sequence[Tally], replicates: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance over all replicates, each as [point, year, measure], pooled from the blocks."""
    shares = np.array([block.totals.shape[-1] / replicates for block in blocks])[:, None, None, None]
    block_means = np.array([block.means for block in blocks], float)
    mean = (shares * block_means).sum(0)
    within_blocks = sum(block.squares / replicates for block in blocks)
    between_blocks = (shares * (block_means - mean) ** 2).sum(0)
    return mean, within_blocks + between_blocks


def _residuals(totals: np.ndarray, years: np.ndarray, places: _Places) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From totals as [..., window, measure, replicate]: the means, the residuals, and the years that each counts.

    The mean of a conditional measure is a ratio, of its total to that of its marker, and has the residuals of a ratio
    estimator.
    """
    conditional, markers = places.conditional, places.markers
    mean_totals = totals.mean(-1, dtype=float)
    years_counted = np.broadcast_to(years[:, None], mean_totals.shape).astype(float)
    years_counted[..., conditional] = np.maximum(mean_totals[..., markers], TINY)
    means = mean_totals / years_counted

    residuals = totals - mean_totals[..., None].astype(totals.dtype)
    expected = means[..., conditional, None] * totals[..., markers, :]
    residuals[..., conditional, :] = totals[..., conditional, :] - expected
    return means, residuals, years_counted


def _window_means(
    totals: np.ndarray, years: np.ndarray, places: _Places, shared: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Means and their standard errors, each as [..., window, measure].

    Years are not independent, so the error comes from the spread between whole replicates, and between their draws.
    """
    replicates = totals.shape[-1]
    means, residuals, years_counted = _residuals(totals, years, places)
    sum_of_squares = np.einsum("...r,...r->...", residuals, residuals).astype(float)
    variance = sum_of_squares / (replicates * max(replicates - 1, 1)) + draws.variance_from_sharing(residuals, shared)
    return means, np.sqrt(variance) / years_counted


def _error_of_share(share: np.ndarray, outcomes: np.ndarray | None, replicates: int, shared: tuple[int, ...]) -> Any:
    """Of the share of replicates whose outcome is yes. Only shared draws need `outcomes`, as [..., replicate]."""
    variance = share * (1 - share) / replicates
    if shared and outcomes is not None:
        variance += draws.variance_from_sharing(np.subtract(outcomes, share[..., None], dtype=np.float32), shared)
    return np.sqrt(variance)


def _yearly_variance_from_sharing(
    by_period: np.ndarray, period_of_year: np.ndarray, places: _Places, shared: tuple[int, ...]
) -> np.ndarray:
    """What shared draws add to the variance of each year's means, as [..., year, measure].

    A replicate's totals are kept by period, so a draw's effect in a year is taken to be its mean effect in the period.
    """
    _, residuals, years_counted = _residuals(by_period, np.bincount(period_of_year), places)
    added = draws.variance_from_sharing(residuals, shared) / years_counted**2
    return added[..., period_of_year, :]


def _by_year(mean: np.ndarray, variance: np.ndarray, places: _Places, replicates: int, added: Any) -> np.ndarray:
    """[point, column of means, mean and standard error, year], from the moments as [point, year, measure].

    `added` is what shared draws add to the variance of each mean.
    """
    variance_of_mean = variance / max(replicates - 1, 1)

    # A conditional measure is 0 where it does not count, so its moments need only be divided by the share that do.
    conditional = places.conditional
    share = np.maximum(mean[..., places.markers], TINY)
    own_mean = mean[..., conditional] / share
    own_mean_square = (variance[..., conditional] + mean[..., conditional] ** 2) / share
    own_variance = np.maximum(own_mean_square - own_mean**2, 0)
    variance_of_mean[..., conditional] = own_variance / np.maximum(share * replicates - 1, 1)
    by_year = np.stack([mean, np.sqrt(variance_of_mean + added)])
    by_year[0][..., conditional] = own_mean

    # The loop counts the years that are open.
    closed = places.of_column["closed"]
    by_year[0, ..., closed] = 1 - by_year[0, ..., closed]
    return by_year.transpose(1, 3, 0, 2)[:, list(places.of_column.values())]


def _quantile_columns(quantiles: np.ndarray) -> Columns:
    """From [point, variable, window, level]."""
    columns = {}
    for place, name in enumerate(VARIABLES):
        for label, level in SUMMARY_LEVELS.items():
            columns[f"{name}_{label}"] = quantiles[:, place, :, LEVELS.index(level)]
    return columns


def error_series(name: str, error: Any, last_error: Any) -> dict[str, Any]:
    """The extra series that give the summary NAME_error_mean, NAME_error_sd and NAME_error_autocorrelation."""
    return {f"{name}_error": error, f"{name}_error{LAGGED}": error * last_error}


def _error_columns(names: tuple[str, ...], yearly: np.ndarray, variance: np.ndarray, in_window: np.ndarray) -> Columns:
    """The sd and the autocorrelation of each of the `error_series`, about its mean in each window.

    Each year of a window is paired with the one before, if the run has one. The moments are [..., year, measure].
    """
    columns = {}
    year_weights = in_window / in_window.sum(1, keepdims=True)
    for lagged in names:
        if not lagged.endswith(LAGGED):
            continue
        name = lagged.removesuffix(LAGGED)
        # These are [..., window, year].
        means = yearly[..., None, :, names.index(name)]
        mean_products = yearly[..., None, :, names.index(lagged)]
        offsets = means - (year_weights * means).sum(-1, keepdims=True)
        squares = variance[..., None, :, names.index(name)] + offsets**2
        products = mean_products[..., 1:] - means[..., 1:] * means[..., :-1] + offsets[..., 1:] * offsets[..., :-1]

        paired = in_window[:, 1:]
        covariance = (paired * products).sum(-1)
        variance_now = (paired * squares[..., 1:]).sum(-1)
        variance_before = (paired * squares[..., :-1]).sum(-1)
        correlation = covariance / np.sqrt(variance_now * variance_before + TINY)
        columns[f"{name}_sd"] = np.sqrt((year_weights * squares).sum(-1))
        columns[f"{name}_autocorrelation"] = np.clip(correlation, -1, 1)
    return columns


def _verdict_codes(
    criterion: str, limit: Any, looks: int, prob1: Evidence, prob2: Evidence, yearly: Evidence, in_window: np.ndarray
) -> np.ndarray:
    """As [..., window]. The evidence on each year is [..., 1, year], and `in_window` is [window, year]."""
    if criterion == "prob3":
        # Every year must be within the limit. Any one may be over it, so each year is another test of that.
        yearly_limit = np.expand_dims(limit, -1)
        within = (yearly.surely_within(yearly_limit, looks) | ~in_window).all(-1)
        over = (yearly.surely_over(yearly_limit, looks * in_window.sum(-1, keepdims=True)) & in_window).any(-1)
    else:
        evidence = prob1 if criterion == "prob1" else prob2
        within, over = evidence.surely_within(limit, looks), evidence.surely_over(limit, looks)
    # Prob1 is never above the other two, and is better known: if it fails, so do they.
    return risk.verdict_codes(within, over | prob1.surely_over(limit, looks))


def summarise(
    point: Point,
    series: tuple[str, ...],
    shared: tuple[int, ...],
    blocks: Sequence[Tally],
    quantiles: np.ndarray,
    kept: np.ndarray,
) -> list[Result]:
    """The statistics of points whose loop records these `series`, from the tallies of their blocks of replicates.

    They have the windows, years, ages and test of risk of `point`. `shared` is from `draws.shared_counts`. Every array
    has a leading axis of points. After it, `quantiles` is [stored variable, year and then window, level], and `kept` is
    [year, stored variable, replicate]. Where the quantiles have no years, the results have nothing by year.
    """
    windows, years, model = point.windows, point.settings.years, point.stages.model
    places = _places(series)
    period_of_year, periods_of_windows = periods(windows, years)
    window_years = np.array([window.stop - window.start for window in windows])
    in_window = periods_of_windows[:, period_of_year]  # [window, year]
    year_weights = in_window / window_years[:, None]

    by_period = np.concatenate([block.totals for block in blocks], -1)
    # [point, window, measure, replicate]
    totals = np.stack([by_period[:, held].sum(1) for held in periods_of_windows], 1)
    replicates = totals.shape[-1]
    yearly_mean, yearly_variance = _yearly_moments(blocks, replicates)

    # Means and quantiles.
    mean, error = _window_means(totals, window_years, places, shared)
    columns = {name: mean[..., place] for name, place in places.of_column.items()}
    errors = {name: error[..., place] for name, place in places.of_column.items() if not name.startswith(COUNTS)}
    columns["closed"] = 1 - columns["closed"]
    yearly_quantiles, window_quantiles = np.split(quantiles[:, places.variables], [-len(windows)], 2)
    columns |= _quantile_columns(window_quantiles)

    # Variability, within years and between them.
    catch = places.of_column["catch_mean"]
    between_years = (yearly_mean[:, None, :, catch] - mean[..., catch, None]) ** 2
    catch_variance = yearly_variance[:, None, :, catch] + between_years
    columns["catch_sd"] = np.sqrt((year_weights * catch_variance).sum(-1))
    columns |= _error_columns(measure_names(series), yearly_mean, yearly_variance, in_window)

    # Risk. Prob1 has the error of any other mean, and the other two that of a share of replicates.
    below_blim = places.of_column["prob1"]
    years_below = totals[:, :, below_blim]
    replicates_below = np.round(yearly_mean[..., below_blim] * replicates)
    columns["prob1"] = risk.prob1(years_below, window_years)
    columns["prob2"] = risk.prob2(years_below)
    columns["prob3"] = risk.prob3(in_window * replicates_below[:, None], replicates)
    errors["prob2"] = _error_of_share(columns["prob2"], years_below > 0, replicates, shared)
    yearly_risk = replicates_below / replicates
    below = np.concatenate([block.below_blim for block in blocks], -1) if shared else None
    yearly_error = _error_of_share(yearly_risk, below, replicates, shared)
    worst_year = np.where(in_window, yearly_risk[:, None], -1).argmax(-1)
    errors["prob3"] = np.take_along_axis(yearly_error, worst_year, -1)

    trials = draws.independent_trials(replicates, shared)
    columns["verdict"] = _verdict_codes(
        point.criterion,
        point.settings.risk_limit,
        len(point.settings.looks),
        prob1=Evidence(columns["prob1"], errors["prob1"], trials, shares=True),
        prob2=Evidence(columns["prob2"], errors["prob2"], trials, shares=bool(shared)),
        yearly=Evidence(yearly_risk[:, None], yearly_error[:, None], trials, shares=bool(shared)),
        in_window=in_window,
    )
    columns["replicates"] = np.full(mean.shape[:2], replicates)
    columns |= {f"{name}_se": values for name, values in errors.items()}

    added: Any = 0
    if shared:
        added = _yearly_variance_from_sharing(by_period, period_of_year, places, shared)
        # At most, all of a year's variance is between draws.
        most = yearly_variance * (1 / trials - 1 / replicates)
        most[..., places.conditional] = np.inf
        added = np.minimum(added, most)
        added[..., below_blim] = yearly_error**2 - yearly_risk * (1 - yearly_risk) / replicates
    if yearly_quantiles.size:
        yearly = _by_year(yearly_mean, yearly_variance, places, replicates, added)
    else:
        yearly = np.empty((len(totals), len(places.of_column), 2, 0))
        kept = kept[:, :0]

    yearly_compositions = np.sum([block.compositions for block in blocks], 0) / replicates
    compositions = [yearly_compositions[:, window.start : window.stop].mean(1, float) for window in windows]
    window_names = tuple(window.name for window in windows)
    layout = Layout(tuple(columns), window_names, tuple(places.of_column), model.start_year, model.ages)
    precision = totals.dtype
    together = Result(
        layout,
        summary=np.stack(list(columns.values()), -1),
        yearly=yearly.astype(precision, "C"),
        quantiles=yearly_quantiles.swapaxes(2, 3).astype(precision, "C"),
        replicates=kept.transpose(0, 2, 3, 1)[:, places.variables],
        compositions=np.stack(compositions, 2).astype(precision),
    )
    return [Result(layout, *arrays) for arrays in zip(*together[1:], strict=True)]
