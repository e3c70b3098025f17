"""From a stock's data and settings to a model, its tables, and its parameters with their bounds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError, suggestion
from mse_engine.data.gaps import on_years, table_for_fit
from mse_engine.data.grid import spans
from mse_engine.data.stock_data import StockData, Survey
from mse_engine.fitting.state_space.model import Data, Fleet, Model, Places, recruitment_lag
from mse_engine.fitting.state_space.settings import NONE, FleetSettings, Keys, Settings, sd_kind
from mse_engine.observation.design import LONGEST_PAUSE

FEWEST_YEARS = 8
WEIGHT_YEARS = 5


class Kind(NamedTuple):
    start: float
    lower: float
    upper: float


# On the scales that SAM estimates them on. The bounds only keep the arithmetic sound.
KINDS = {
    "log_q": Kind(0.0, -60, 60),
    "log_power": Kind(0.0, -5, 3),
    "log_f_sd": Kind(-1.4, -7, 3),
    "log_numbers_sd": Kind(-1.0, -7, 3),
    "log_observation_sd": Kind(-0.9, -7, 3),
    "log_variance_scale": Kind(-1.6, -30, 30),
    "log_variance_power": Kind(0.0, -7, 3),
    "log_extra_sd": Kind(0.0, -7, 7),
    "log_age_distance": Kind(0.05, -7, 5),
    "error_root": Kind(0.0, -50, 50),
    "atanh_f_correlation": Kind(0.7, -5, 5),
    "recruitment": Kind(0.0, -60, 60),
    "log_multiplier": Kind(0.0, -10, 10),
}


@dataclass(frozen=True, eq=False)
class Problem:
    stock: StockData
    settings: Settings
    model: Model
    data: Data
    parameters: tuple[tuple[str, int], ...]  # the kind and key of each
    uses: tuple[str, ...]  # of each parameter, in words
    last_year: int  # the assessment year, or that of a later survey

    @property
    def years(self) -> Integers:
        """All that the tables have, with any room after `last_year`."""
        return self.settings.first_year + np.arange(self.model.years)

    @property
    def labels(self) -> list[str]:
        return [f"{kind} {key}" for kind, key in self.parameters]

    @property
    def fleet_names(self) -> list[str]:
        return _fleet_names(self.stock)

    @property
    def lower(self) -> Floats:
        return self._with_fixed([KINDS[kind].lower for kind, _ in self.parameters])

    @property
    def upper(self) -> Floats:
        return self._with_fixed([KINDS[kind].upper for kind, _ in self.parameters])

    def _with_fixed(self, bounds: list[float]) -> Floats:
        """Equal bounds fix a parameter."""
        for kind, key, value in self.settings.fixed:
            bounds[self.parameters.index((kind, key))] = value
        return np.array(bounds, float)

    def among(self, *kinds: str) -> np.ndarray:
        return np.array([kind in kinds for kind, _ in self.parameters])

    def lags(self) -> Integers:
        """For each row, 1 if an assessment has its observation of the assessment year itself, and otherwise 0."""
        seen = np.isfinite(self.data.observed[:, self.years > self.settings.last_year])
        lags = np.zeros(len(seen), int)
        for fleet in self.model.fleets:
            lags[fleet.rows] = seen[fleet.rows].any()
        return lags

    def running(self) -> np.ndarray:
        """For each row, whether it has had observations and its fleet is still giving them."""
        seen = np.isfinite(self.data.observed)
        running = seen.any(axis=1)
        for fleet in self.model.fleets[1:]:
            running[fleet.rows] &= seen[fleet.rows][:, self.years >= self.settings.last_year - LONGEST_PAUSE].any()
        return running

    def row_surveys_and_ages(self) -> tuple[Integers, Integers]:
        """As positions. The catch is survey -1, and an index of biomass has the first age."""
        surveys, ages = [], []
        for number, fleet in enumerate(self.model.fleets):
            surveys += [number - 1] * len(fleet.log_sd)
            ages += [0] if fleet.biomass else list(fleet.ages)
        return np.array(surveys), np.array(ages)

    def recent_weights(self) -> Floats:
        """For each row, the median weight of its last observations. NaN unless most of them have one."""
        weights = np.full(len(self.data.observed), np.nan)
        for row, (observed, weight) in enumerate(zip(self.data.observed, self.data.weight, strict=True)):
            last = weight[np.isfinite(observed)][-WEIGHT_YEARS:]
            if np.isfinite(last).sum() > len(last) / 2:
                weights[row] = np.nanmedian(last)
        return weights

    def peeled(self, years: int) -> "Problem":
        """As it was so many years earlier: every fleet that is still running loses its last years."""
        last_year = self.settings.last_year - years
        known = self.years <= last_year + self.lags()[:, None]
        observed = np.where(known, self.data.observed, np.nan)
        position = np.asarray(last_year + 1 - self.settings.first_year)
        data = self.data._replace(observed=observed, gap=self.data.gap & known, last_year=position)
        return replace(self, data=data, settings=replace(self.settings, last_year=last_year), last_year=last_year + 1)


class _Parameters:
    """Gives each parameter a place when it is first asked for, so that one that nothing uses has none."""

    def __init__(self) -> None:
        self.uses: dict[tuple[str, int], dict[str, list[int]]] = {}

    def places(self, kind: str, keys: Iterable[int], user: str, numbers: Iterable[int] | None = None) -> Places:
        """`numbers` are the ages or years that the keys are for."""
        keys, places = list(keys), []
        for key, number in zip(keys, [None] * len(keys) if numbers is None else numbers, strict=True):
            if key == NONE:
                places.append(NONE)
                continue
            used_for = self.uses.setdefault((kind, int(key)), {}).setdefault(user, [])
            used_for += [] if number is None else [int(number)]
            places.append(list(self.uses).index((kind, key)))
        return tuple(places)

    def count(self, kind: str) -> int:
        return sum(other == kind for other, _ in self.uses)

    def in_words(self) -> tuple[str, ...]:
        described = []
        for users in self.uses.values():
            parts = [f"{user} {spans(np.unique(numbers))}" if numbers else user for user, numbers in users.items()]
            described.append("; ".join(parts))
        return tuple(described)


def set_up(stock: StockData, settings: Settings, future_years: int = 0) -> Problem:
    """The years run to the assessment year at least. One without observations is a forecast, and alters no estimate."""
    _check(stock, settings)
    last_year = settings.last_year + 1
    if settings.last_year == stock.last_catch_year:
        for index in stock.surveys:
            last_year = int(index.years[(index.index > 0).any(axis=1)].max(initial=last_year))
    block = max(recruitment_lag(settings.recruitment, int(stock.ages[0])), 1)
    blocks = -(-(last_year + 1 + future_years - settings.first_year) // block)
    years = settings.first_year + np.arange(blocks * block)

    parameters = _Parameters()
    fleets: list[Fleet] = []
    observed, gaps, weights = [], [], []
    for number, survey in enumerate((None, *stock.surveys), 1):
        ages, values = _observations(stock, settings, number, survey, years, last_year)
        first_row = fleets[-1].rows.stop if fleets else 0
        fleets.append(_fleet(stock, settings, number, survey, ages, values, first_row, parameters))
        observed.append(np.log(values))
        own_years = years[years <= settings.last_year] if survey is None else survey.years
        gaps.append(np.isnan(values) & np.isin(years, own_years) & (years <= last_year))
        weights.append(np.full(values.shape, np.nan))
        for row, year, weight in _cells(settings.weights, number, stock.ages[ages], values, settings, survey):
            weights[-1][row, year] = weight

    model = _model(stock, settings, years, tuple(fleets), parameters)
    data = Data(
        observed=np.vstack(observed),
        gap=np.vstack(gaps),
        weight=np.vstack(weights),
        fished=np.ones((1, len(years))),
        last_year=np.asarray(last_year - settings.first_year),
        **_biology(stock, years),
    )
    if (data.m <= 0).any():
        raise InputError(f"{stock.name} has a natural mortality of 0, which the state-space model cannot take.")
    for kind, key, _ in settings.fixed:
        if (kind, key) not in parameters.uses:
            mend = suggestion(f"{kind} {key}", [f"{kind} {key}" for kind, key in parameters.uses])
            raise InputError(f"fixed has the parameter {kind} {key}, which this model lacks. {mend}")
    return Problem(stock, settings, model, data, tuple(parameters.uses), parameters.in_words(), last_year)


def _fleet_names(stock: StockData) -> list[str]:
    return ["catch", *(survey.name for survey in stock.surveys)]


def _biology(stock: StockData, years: Integers) -> dict[str, Floats]:
    names = ("m", "stock_weight", "catch_weight", "f_before_spawning", "m_before_spawning")
    tables = {name: table_for_fit(stock, name, years).T for name in names}
    mature_weight = table_for_fit(stock, "spawner_weight", years) * table_for_fit(stock, "maturity", years)
    return tables | {"mature_weight": mature_weight.T}


def _check(stock: StockData, settings: Settings) -> None:
    if not (stock.catch_numbers > 0).any() or len(stock.ages) < 3:
        raise InputError(
            f"The state-space model needs catch in numbers at three or more ages. {stock.name} lacks that."
        )
    if settings.first_year < stock.years[0] or settings.last_year > stock.last_catch_year:
        raise InputError(f"first_year and last_year must lie within {stock.years[0]}-{stock.last_catch_year}.")
    if settings.last_year - settings.first_year + 1 < FEWEST_YEARS:
        years = f"{settings.first_year}-{settings.last_year}"
        raise InputError(f"The state-space model needs {FEWEST_YEARS} years of catch or more, and has {years}.")
    for fleet, year, age, weight in settings.weights:
        if not (1 <= fleet <= len(settings.fleets) and weight > 0):
            raise InputError(
                f"weights has [{fleet},{year},{age},{weight:g}]. Give [fleet,year,age,weight], with a weight above 0, "
                f"and a fleet from 1, the catch, to {len(settings.fleets)}."
            )
    first, last = settings.f_ages
    if not stock.ages[0] <= first <= last <= stock.ages[-1]:
        raise InputError(f"f_ages is [{first},{last}]. Give two ages within {spans(stock.ages)}, the younger first.")
    if max(settings.f_states[first - stock.ages[0] : last - stock.ages[0] + 1]) == NONE:
        raise InputError(f"None of the ages of mean F, {first}-{last}, is fished. Give other f_ages.")


def _observations(
    stock: StockData, settings: Settings, number: int, survey: Survey | None, years: Integers, last_year: int
) -> tuple[Integers, Floats]:
    """A fleet's ages, as positions, and its values as [row, year]. Zero is missing, as it has no logarithm."""
    if survey is None:
        ages = np.flatnonzero(np.array(settings.f_states) != NONE)
        values = on_years(stock.catch_numbers, stock.years, years)[:, ages]
        values[years > settings.last_year] = np.nan
    else:
        values = on_years(survey.index, survey.years, years)
        # With the last years of catch left out, a survey is as far ahead of the catch as it is in the whole data.
        runs_ahead = (survey.index[survey.years > stock.last_catch_year] > 0).any()
        values[years > (last_year if runs_ahead else settings.last_year)] = np.nan
        ages = np.flatnonzero(np.isin(stock.ages, survey.ages))
        if survey.kind == "numbers":
            oldest = stock.ages[-1]
            if settings.fleets[0].plus_group and oldest in survey.ages[:-1]:
                # The survey's older fish join the model's plus group, in the years that have a value at that age.
                older = values[:, survey.ages > oldest]
                values[:, survey.ages == oldest] += np.nansum(older, axis=1, keepdims=True)
            values = values[:, np.isin(survey.ages, stock.ages)]
            surveyed = np.flatnonzero((values > 0).any(axis=0))
            columns = slice(surveyed.min(initial=len(ages)), surveyed.max(initial=0) + 1)
            ages, values = ages[columns], values[:, columns]
        elif not ages.size:
            ages = np.arange(len(stock.ages))
    if not (values > 0).any():
        name = _fleet_names(stock)[number - 1]
        raise InputError(f"{name} has no value in the years and ages that are fitted. Widen those, or take it out.")
    return ages, np.where(values > 0, values, np.nan).T


def _cells(
    entries: Iterable[tuple[int, int, int, Any]],
    number: int,
    ages: Integers,
    values: Floats,
    settings: Settings,
    survey: Survey | None,
) -> list[tuple[int, int, Any]]:
    """Of entries as (fleet, year, age, value), those for this fleet's observations, as (row, year, value)."""
    cells = []
    for fleet, year, age, value in entries:
        rows = np.flatnonzero(ages == age) if survey is None or survey.kind == "numbers" else [0]
        column = year - settings.first_year
        if fleet == number and len(rows) and 0 <= column < values.shape[1] and np.isfinite(values[rows[0], column]):
            cells.append((int(rows[0]), int(column), value))
    return cells


def _fleet(
    stock: StockData,
    settings: Settings,
    number: int,
    survey: Survey | None,
    ages: Integers,
    values: Floats,
    first_row: int,
    parameters: _Parameters,
) -> Fleet:
    own, name = settings.fleets[number - 1], _fleet_names(stock)[number - 1]
    columns = np.zeros(1, int) if own.biomass else ages
    user, numbers = (name, None) if own.biomass else (f"{name}, age", stock.ages[ages])

    def by_row(keys: Keys, needed_as: str = "") -> Integers:
        chosen = np.array(keys)[columns]
        lacking = (chosen == NONE) & np.isfinite(values).any(axis=1)
        if needed_as and lacking.any():
            where = spans(stock.ages[columns[lacking]])
            raise InputError(f"{name} has observations at age {where}, but no {needed_as} there. Give it a key.")
        return chosen

    def by_cell(kind: str, entries: Iterable[tuple[int, int, int, int]]) -> tuple[tuple[int, int, int], ...]:
        cells = []
        for row, year, key in _cells(entries, number, stock.ages[ages], values, settings, survey):
            (place,) = parameters.places(kind, [key], f"{name} in", [settings.first_year + year])
            cells.append((row, year, place))
        return tuple(cells)

    none = (NONE,) * len(columns)
    log_q = log_power = none
    if survey is not None:
        log_q = parameters.places("log_q", by_row(own.catchability, "catchability (keyLogFpar)"), user, numbers)
    if survey is not None and not own.biomass:
        log_power = parameters.places("log_power", by_row(own.power), user, numbers)
    log_sd: Places = ()
    for row, key in enumerate(by_row(own.sd, "sd (keyVarObs)")):
        age = None if numbers is None else numbers[row : row + 1]
        log_sd += parameters.places(sd_kind(key, settings.fleets), [key], user, age)
    correlation = own.correlation if len(columns) > 1 else "independent"
    return Fleet(
        first_row=first_row,
        ages=tuple(ages.tolist()),
        timing=None if survey is None else float(survey.timing),
        plus_group=own.plus_group and survey is not None and bool(ages[-1] < len(stock.ages) - 1),
        biomass=own.biomass,
        correlation=correlation,
        weight_is_variance=own.weight_is_variance,
        log_sd=log_sd,
        log_q=log_q,
        log_power=log_power,
        log_variance_power=parameters.places("log_variance_power", by_row(own.variance_power), user, numbers),
        correlations=_correlations(replace(own, correlation=correlation), name, stock.ages, ages, parameters),
        log_multipliers=by_cell("log_multiplier", [(1, *entry) for entry in settings.multipliers]),
        log_extra_sds=by_cell("log_extra_sd", settings.extra_sds),
    )


def _correlations(own: FleetSettings, name: str, all_ages: Integers, ages: Integers, parameters: _Parameters) -> Places:
    if own.correlation == "ar":
        gaps = slice(ages[0], ages[-1])
        if NONE in own.gaps[gaps]:
            raise InputError(f"{name} has AR errors, and needs a key (keyCorObs) for every gap between its ages.")
        return parameters.places("log_age_distance", own.gaps[gaps], f"{name}, from age", all_ages[gaps])
    if own.correlation == "unstructured":
        first = parameters.count("error_root")
        return parameters.places("error_root", range(first, first + len(ages) * (len(ages) - 1) // 2), name)
    return ()


def _model(
    stock: StockData, settings: Settings, years: Integers, fleets: tuple[Fleet, ...], parameters: _Parameters
) -> Model:
    keys = np.array(settings.f_states)
    states = np.unique(keys[keys != NONE])
    first_ages = [int(np.argmax(keys == state)) for state in states]
    f_sd = np.array(settings.f_sd)[first_ages]
    if NONE in f_sd or NONE in settings.numbers_sd:
        raise InputError("Every fished age needs an sd of F (keyVarF), and every age one of its numbers (keyVarLogN).")
    correlated = settings.f_correlation != "independent" and len(states) > 1

    recruitment: Places = ()
    if settings.recruitment == "constant":
        # The first year's recruits have no density, and later years belong to the last period that has data.
        counted = np.clip(years, years[1], settings.last_year)
        periods = np.searchsorted(sorted(settings.recruitment_breaks), counted)
        recruitment = parameters.places("recruitment", periods, "log recruits in", counted)
    elif settings.recruitment != "random_walk":
        recruitment = parameters.places("recruitment", [0], "log slope at the origin")
        recruitment += parameters.places("recruitment", [1], "log density dependence")
    return Model(
        first_age=int(stock.ages[0]),
        years=len(years),
        plus_group=settings.fleets[0].plus_group,
        f_ages=(int(settings.f_ages[0] - stock.ages[0]), int(settings.f_ages[1] - stock.ages[0])),
        f_states=tuple(np.where(keys == NONE, NONE, np.searchsorted(states, keys)).tolist()),
        f_correlation=settings.f_correlation,
        recruitment=settings.recruitment,
        fleets=fleets,
        log_numbers_sd=parameters.places("log_numbers_sd", settings.numbers_sd, "age", stock.ages),
        log_f_sd=parameters.places("log_f_sd", f_sd, "age", stock.ages[first_ages]),
        f_rho=parameters.places("atanh_f_correlation", [0], "steps of F") if correlated else (),
        recruitment_parameters=recruitment,
    )
