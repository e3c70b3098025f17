"""The operating model for reference points from an assessment: its biology and selection vary as in chosen years."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data import assessed
from mse_engine.data.grid import spans
from mse_engine.data.stock_data import StockData
from mse_engine.stock.fishing import HIGHEST_F

RECENT_YEARS = 10
DIGITS = 6
LAST_YEARS_F = (
    "Some fishing comes before spawning, and SSB is reduced by the F of the year before, as in EqSim. Add"
    " spawning_f=this_year to use the year's own F, which lets the trigger protect spawners sooner and can raise Fp.05."
)


@dataclass(frozen=True)
class Years:
    """How an assessment's years are used. A span holds both its ends, and is by default the last ten assessed."""

    biology_years: tuple[int, int] | None = None
    selection_years: tuple[int, int] | None = None
    # The mean of the years, in place of a draw from them.
    biology_constant: bool = False
    selection_constant: bool = False
    # A landings weight of 0 beside a catch weight that is not counts as given, as in EqSim, unless this is set.
    fill_landings_weights: bool = False
    spawning_f: Literal["last_year", "this_year"] = "last_year"


def stock_with_resampled_years(
    data: StockData, years: Years, f_ages: tuple[int, int] | None
) -> tuple[dict[str, Any], list[str]]:
    """A stock file and any warnings. Its recruitment and Blim only stand in until they are chosen from its history."""
    if f_ages and not data.ages[0] <= f_ages[0] <= f_ages[1] <= data.ages[-1]:
        raise InputError(f"f_ages is {list(f_ages)}. Give a first and a last age within {spans(data.ages)}.")
    data = replace(data, f_ages=f_ages or data.f_ages)
    stock = stock_from_data(data, recruitment={"curve": "constant", "rmax": 1}, blim=1)
    history = np.isin(data.years, stock["history"]["year"])
    mean_f = np.median(assessed.mean_f(data, stock["f_weighted"]), axis=0)
    biology = _window(data, history, years.biology_years, "biology_years", "assessed")
    fished = _window(data, history & (mean_f > 0), years.selection_years, "selection_years", "assessed and fished")

    def from_biology(values: Floats) -> Any:
        return _process(values, "biology", years.biology_constant)

    for name in ("stock_weight", "catch_weight", "spawner_weight", "maturity", "natural_mortality"):
        if name in stock:
            values = getattr(data, "m" if name == "natural_mortality" else name)[biology]
            stock[name] = from_biology(_filled(values, stock[name], positive=name.endswith("weight")))
    selection = np.median(assessed.numbers_and_f(data)[1], axis=0)[fished] / mean_f[fished, None]
    stock["selection"] = _process(selection, "selection", years.selection_constant)
    for name, window in (("f_before_spawning", fished), ("m_before_spawning", biology)):
        stock[name] = _rounded(mean) if (mean := _filled(getattr(data, name)[window], 0).mean(0)).any() else None

    catch_weight = _filled(data.catch_weight[biology], _level(stock["catch_weight"]), positive=True)
    weight = _filled(data.landings_weight[biology], catch_weight.mean(0), positive=True)
    weightless = (data.landings_weight[biology] == 0) & (data.catch_weight[biology] > 0)
    weightless &= not years.fill_landings_weights
    weight[weightless] = 0
    warnings = _weightless_landings(data, biology, weightless)
    if stock["f_before_spawning"]:
        stock["spawning_f"] = years.spawning_f
        warnings += [LAST_YEARS_F] * (years.spawning_f == "last_year")
    share = _landed_share(data, fished, years.selection_constant)
    stock["landed_weight"] = None
    if not (np.allclose(share, 1) and np.allclose(weight, catch_weight)):
        factors = [_process(share, "selection", False), from_biology(weight)]
        stock["landed_weight"] = {"kind": "product", "factors": factors}

    notes = [*warnings, *(note for note in stock["notes"] if " constant, at " not in note)]
    notes += [
        f"{what} {'the mean of' if constant else 'drawn each year from'} {spans(data.years[window])}."
        for what, constant, window in (
            ("Weights, maturity and M are", years.biology_constant, biology),
            ("Selection and the landed share are", years.selection_constant, fished),
        )
    ]
    stock = {name: value for name, value in stock.items() if value is not None}
    return stock | {"notes": notes, "f_max": HIGHEST_F}, warnings


def _weightless_landings(data: StockData, years: np.ndarray, weightless: np.ndarray) -> list[str]:
    landed = weightless & (data.landings_numbers[years] > 0)
    if not landed.any():
        return []
    return [
        f"Fish were landed with a weight of 0 at age {spans(data.ages[landed.any(0)])} in"
        f" {spans(data.years[years][landed.any(1)])}. The zeros are used as given, as EqSim does, which lowers landings"
        " and MSY. Add fill_landings_weights=true to put the mean of the other years in their place."
    ]


def _window(data: StockData, usable: np.ndarray, span: tuple[int, int] | None, key: str, words: str) -> np.ndarray:
    """The places of the years."""
    places = np.flatnonzero(usable)
    if span is None:
        return places[-RECENT_YEARS:]
    years = data.years[places]
    inside = places[(span[0] <= years) & (years <= span[1])]
    if not inside.size or span[0] < years[0] or span[1] > years[-1]:
        raise InputError(f"{key} is {list(span)}. Give a first and a last year that are {words}: {spans(years)}.")
    return inside


def _filled(values: Floats, otherwise: Any, positive: bool = False) -> Floats:
    """A missing value, or a weight of 0, becomes that age's mean over the other years, if there are any."""
    known = values > 0 if positive else values >= 0
    mean = np.where(known, values, 0).sum(0) / np.maximum(known.sum(0), 1)
    return np.where(known, values, np.where(known.any(0), mean, otherwise)[None])


def _landed_share(data: StockData, years: np.ndarray, constant: bool) -> Floats:
    """By number. Where nothing was caught, all would be landed."""
    caught, landed = data.catch_numbers[years], data.landings_numbers[years]
    known = (caught > 0) & (landed >= 0)
    caught, landed = np.where(known, caught, 0), np.where(known, landed, 0)
    if constant:
        caught, landed = caught.sum(0, keepdims=True), landed.sum(0, keepdims=True)
    return np.divide(landed, caught, out=np.ones_like(caught), where=caught > 0)


def _process(values: Floats, group: str, constant: bool) -> Any:
    if constant or (values == values[0]).all():
        return _rounded(values.mean(0))
    return {"kind": "resampled", "group": group, "values": [_rounded(row) for row in values]}


def _level(process: Any) -> Floats:
    return np.mean(process["values"], 0) if isinstance(process, dict) else np.array(process)


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.{DIGITS}g}") for value in values]
