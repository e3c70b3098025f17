"""From an assessment, a user's own or one fitted here, to a stock file that `mse run` takes.

The assessment's iterations become the stock's draws. Whatever the data leave open is assumed, and said in `notes`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse_engine.conditioning.muppet_plan import management_from_muppet
from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.core.notes import Severity
from mse_engine.data import assessed
from mse_engine.data.formats.muppet.settings import MuppetSettings
from mse_engine.data.grid import spans
from mse_engine.data.quantities import words
from mse_engine.data.stock_data import StockData
from mse_engine.files.documents import FORMAT
from mse_engine.files.rounding import rounded, setting
from mse_engine.fitting.stock_recruit import fit as stock_recruit

RECENT_YEARS = 5  # of weights, maturity, M and selection
RECRUITMENT_YEARS = 10  # whose geometric mean stands in for the first year's recruits
BIOLOGY = ("stock_weight", "catch_weight", "spawner_weight", "maturity", "m", "f_before_spawning", "m_before_spawning")
BPA_OVER_BLIM = float(np.exp(1.645 * 0.2))  # ICES's default


def with_remarks(stock: Mapping[str, Any], data: StockData) -> dict[str, Any]:
    """With the name of the data, and the reader's warnings and notes before the stock's own."""
    warnings_first = sorted(data.notes, key=lambda note: note.severity is not Severity.WARNING)
    remarks = [_as_text(note.text) for note in warnings_first]
    return {"name": _as_text(data.name), **stock, "notes": [*remarks, *stock["notes"]]}


def _as_text(text: str) -> str:
    """Words from a user's file must not pass for a look-up, which a stock file may not hold."""
    return text.replace("${", "$ {")


def stock_from_data(
    data: StockData, recruitment: Mapping[str, Any] | None = None, blim: float | None = None
) -> dict[str, Any]:
    """The stock on 1 January after the last assessed year. Without `recruitment`, a hockey stick is fitted."""
    past = _assessed_years(data)
    last, notes = past[-1], list[str]()
    muppet = data.settings_of(MuppetSettings)
    by_numbers = muppet is not None and muppet.f_weighted_by_numbers
    ssb, f, biomass = assessed.ssb(data), assessed.mean_f(data, by_numbers), assessed.biomass(data)
    numbers = assessed.numbers_and_f(data)[0]
    spawned = past[np.isfinite(ssb[:, past]).all(axis=0)]
    biology = _biology(data, past, notes)
    if last not in spawned:
        raise InputError(
            f"{data.name} has no weights or maturity for {data.years[last]}, its last assessed year. Add them."
        )
    if not data.f_ages:
        notes.append(
            "Mean F is over ages {}-{}, which hold most of the catch. Set stock.f_ages.".format(*data.mean_f_ages)
        )
    recruitment = dict(recruitment or _recruitment(data, ssb, past, notes))
    blim = _blim(recruitment, np.median(ssb[:, spawned], axis=0), notes) if blim is None else blim
    catch = _catch(data)
    stock = {
        "format": FORMAT,
        "title": _as_text(data.name),
        "source": f"Conditioned on stock numbers and F at age for {spans(data.years[past])}.",
        "notes": notes,
        "kind": "age_structured",
        "ages": data.ages[[0, -1]].tolist(),
        "f_ages": list(data.mean_f_ages),
        "f_weighted": by_numbers,
        "plus_group": bool(data.plus_group),
        "start_year": int(data.years[last]) + 1,
        "blim": rounded(blim),
        "bpa": rounded(blim * BPA_OVER_BLIM),
        "tac": rounded(catch[last]),
        "initial": {
            "numbers": setting(_first_numbers(data, past, notes)),
            "ssb": setting(ssb[:, spawned[-max(int(data.ages[0]), 1) :]]),
            "last_biomass": setting(biomass[:, last]),
            "last_f": setting(f[:, last]),
        },
        "recruitment": recruitment,
        **biology,
        "selection": setting(_selection(data, past, f, notes)),
        "defaults": _status_quo(data, past, f, catch),
        "history": {
            "year": data.years[spawned].tolist(),
            **{
                name: rounded(np.median(values[:, spawned], axis=0))
                for name, values in (("ssb", ssb), ("recruitment", numbers[:, :, 0]), ("f", f))
            },
            "catch": rounded(catch[spawned]),
        },
    }
    if muppet is not None and data.years[last] == muppet.last_fitted_year:
        return management_from_muppet(stock, muppet)
    notes.append(f"The first TAC is the catch of {data.years[last]}, and each rule's target is the recent level.")
    return stock


def _assessed_years(data: StockData) -> np.ndarray:
    """The positions of the years with numbers and F at every age. F past the last catch is a forecast."""
    numbers, f = assessed.numbers_and_f(data)
    whole = np.isfinite(numbers + f).all(axis=(0, 2)) & (numbers > 0).any(axis=2).all(axis=0)
    past = np.flatnonzero(whole & (data.years <= data.last_catch_year))
    if not past.size or len(data.ages) < 2:
        raise InputError(f"{data.name} has no year with stock numbers and F at every one of two or more ages.")
    first, last = data.mean_f_ages
    if not data.ages[0] <= first <= last <= data.ages[-1]:
        raise InputError(f"{data.name}: the ages of mean F, {first}-{last}, must lie within {spans(data.ages)}.")
    return past


def _recent_mean(values: Floats, count: int, positive: bool = False) -> Floats:
    """By age, over the last years that have a value at that age; NaN where none has."""
    usable = (column[column > 0 if positive else column >= 0][-count:] for column in values.T)
    return np.array([column.mean() if column.size else np.nan for column in usable])


def _biology(data: StockData, past: np.ndarray, notes: list[str]) -> dict[str, Any]:
    muppet = data.settings_of(MuppetSettings)
    future = muppet.future if muppet else None

    def level(name: str) -> Floats:
        is_weight = name.endswith("weight")
        values = _recent_mean(getattr(data, name)[: past[-1] + 1], RECENT_YEARS, positive=is_weight)
        if hasattr(future, name):
            values = np.where(np.isnan(planned := getattr(future, name)[-1]), values, planned)
        # Young fish that are never caught or mature are often left blank. A gap at a later age is a fault.
        known = np.flatnonzero(np.isfinite(values))
        gaps = np.isnan(values) & (data.ages >= data.ages[known[0]] if known.size and name != "m" else True)
        if gaps.any():
            raise InputError(f"{data.name} has no {words(name)} at age {spans(data.ages[gaps])} in any year. Add it.")
        return np.nan_to_num(values)

    levels = {name: level(name) for name in BIOLOGY}
    levels["natural_mortality"] = levels.pop("m")
    if np.array_equal(levels["spawner_weight"], levels["stock_weight"]):
        del levels["spawner_weight"]
    recent = past[-RECENT_YEARS:]
    caught, landed = (np.nansum(numbers[recent], axis=0) for numbers in (data.catch_numbers, data.landings_numbers))
    if landed.any() and not np.allclose(caught, landed):
        weight = _recent_mean(data.landings_weight[: past[-1] + 1], RECENT_YEARS, positive=True)
        share = np.divide(landed, caught, out=np.ones_like(caught), where=caught > 0)
        levels["landed_weight"] = np.minimum(
            share * np.where(np.isnan(weight), levels["catch_weight"], weight), levels["catch_weight"]
        )
    basis = "those that Muppet's files give for the future" if future else f"the means of {spans(data.years[recent])}"
    notes.append(f"Weights, maturity and M are constant, at {basis}.")
    return {name: rounded(values) for name, values in levels.items() if values.any() or "spawning" not in name}


def _selection(data: StockData, past: np.ndarray, mean_f: Floats, notes: list[str]) -> Floats:
    """[iteration, age]: the mean of F at age over mean F, in the last years that had a fishery."""
    muppet = data.settings_of(MuppetSettings)
    prognosis = muppet.prognosis if muppet else None
    if prognosis and prognosis.selection is not None:
        return prognosis.selection[None]
    fished = past[(mean_f[:, past] > 0).all(axis=0)][-(prognosis.selection_years if prognosis else RECENT_YEARS) :]
    if not fished.size:
        raise InputError(
            f"{data.name} has an F of 0 at ages {list(data.mean_f_ages)} in every year, and so no selection."
        )
    notes.append(f"Selection is constant, at the mean of {spans(data.years[fished])}.")
    return (assessed.numbers_and_f(data)[1][:, fished] / mean_f[:, fished, None]).mean(axis=1)


def _first_numbers(data: StockData, past: np.ndarray, notes: list[str]) -> Floats:
    """[iteration, age]: the assessment's own numbers for the year after its last, or else the survivors."""
    numbers, f = assessed.numbers_and_f(data)
    last = past[-1]
    alive = numbers[:, last] * np.exp(-f[:, last] - _recent_mean(data.m[: last + 1], 1))
    recruits = np.exp(np.log(np.maximum(numbers[:, past[-RECRUITMENT_YEARS:], 0], 1e-9)).mean(axis=1))
    first = np.column_stack([recruits, alive[:, :-1]])
    first[:, -1] += alive[:, -1] * data.plus_group
    own = numbers[:, last + 1] if last + 1 < len(data.years) else np.full_like(first, np.nan)
    if not (own[:, 0] > 0).all() and data.ages[0] > 0:
        years = spans(data.years[past[-RECRUITMENT_YEARS:]])
        notes.append(f"The recruits of {data.years[last] + 1} are the geometric mean of {years}.")
    return np.where(own > 0, own, first)


def _catch(data: StockData) -> Floats:
    """By year: as reported, or else as the assessment implies it."""
    numbers, f = (np.median(values, axis=0) for values in assessed.numbers_and_f(data))
    mortality = np.maximum(f + data.m, 1e-9)
    implied = np.nansum(numbers * f / mortality * -np.expm1(-mortality) * data.catch_weight, axis=1)
    return np.where(np.isnan(data.catch), implied, data.catch)


def _status_quo(data: StockData, past: np.ndarray, f: Floats, catch: Floats) -> dict[str, Any]:
    """Rules that go on fishing as in the last three years."""
    recent = past[-3:]
    recent_f = rounded(np.median(f[:, recent].mean(axis=1)), 2)
    rate = catch[recent].sum() / np.median(assessed.biomass(data)[:, recent].sum(axis=1))
    return {
        "rule": {
            "f_based": {"target": recent_f, "btrigger": "bpa"},
            "harvest_rate": {"target": rounded(min(rate, 1), 2), "btrigger": "bpa"},
            "constant_f": {"target": recent_f},
            "constant_catch": {"target": rounded(catch[recent].mean(), 3)},
        },
        "assessment": {"error": {}},
    }


def _recruitment(data: StockData, ssb: Floats, past: np.ndarray, notes: list[str]) -> dict[str, Any]:
    years, recruits = data.years[past], assessed.numbers_and_f(data)[0][:, past, 0]
    try:
        series = zip(ssb[:, past], recruits, strict=True)
        fits = [stock_recruit.fit(stock_recruit.pairs(years, *own, lag=int(data.ages[0]))) for own in series]
        settings = {
            name: np.array([getattr(fit, name) for fit in fits])
            for name in ("rmax", "ssb_break", "sd", "autocorrelation")
        }
        notes.append("Recruitment is a hockey stick, fitted to the assessment's SSB and recruits.")
    except InputError:
        logs = np.log(np.maximum(recruits, 1e-9))
        settings = {
            "rmax": np.exp(logs.mean(axis=1)),
            "ssb_break": np.nanmin(ssb[:, past], axis=1),
            "sd": logs.std(axis=1),
        }
        notes.append(
            "There are too few years to fit a stock-recruit curve: it is level down to the lowest assessed SSB."
        )
    return {
        "curve": "hockey_stick",
        **{name: setting(values) for name, values in settings.items()},
        "truncation": stock_recruit.TRUNCATION,
    }


def _blim(recruitment: Mapping[str, Any], ssb: Floats, notes: list[str]) -> float:
    """A break that lies high in the range of SSB only shows that no plateau has been seen."""
    ssb_break = recruitment["ssb_break"] if recruitment.get("curve") == "hockey_stick" else 0
    ssb_break = np.median(ssb_break["draws"] if isinstance(ssb_break, Mapping) else ssb_break)
    low, high = ssb.min(), np.median(ssb)
    if ssb_break <= 1.001 * low:
        basis = "the lowest SSB"
    else:
        basis = "the median SSB" if ssb_break > high else "the break in recruitment"
    notes.append(f"Blim is {basis}, and Bpa {BPA_OVER_BLIM:.2f} times that. Set stock.blim and stock.bpa.")
    return float(np.clip(ssb_break, low, high))
