"""The catch options and the short-term forecast that go with advice. Both go through the loop."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np
import pandas as pd

from mse_engine.analysis.advice.tac import Advised, AsTac, as_assessed, tac_delay
from mse_engine.analysis.deterministic import deterministic_years
from mse_engine.core.errors import InputError
from mse_engine.management.assessments.assessment import PerfectAssessment
from mse_engine.management.rules.constant import ConstantCatch
from mse_engine.simulation.loop import Stages
from mse_engine.simulation.point import Point
from mse_engine.simulation.sweep import trajectories

VARIABLES = ("ssb", "catch", "f", "recruitment", "reference_biomass")
QUANTILES = {"p05": 0.05, "p25": 0.25, "median": 0.5, "p75": 0.75, "p95": 0.95}
# The TAC that gives an F or an SSB is interpolated between this many, which go up to twice the reference biomass.
TRIAL_TACS = 1024
TAC_CHANGES = (-0.15, 0.15)


def _holding(stages: Stages, tac: np.ndarray) -> Stages:
    """A TAC for next year is followed by the same again. One that is taken this year is followed by none."""
    later = ConstantCatch(tac * tac_delay(stages.model))
    return Stages(stages.model, PerfectAssessment(), later, replace(stages.implementation, next_tac=tac))


def _without_chance(stages: Stages, tacs: Sequence[float]) -> dict[str, np.ndarray]:
    """The assessed stock as [year, TAC], to the year after that of the TAC."""
    held = _holding(as_assessed(stages), np.resize(tacs, TRIAL_TACS))
    with jax.enable_x64(True):
        found = deterministic_years(held, tac_delay(stages.model) + 2, (*VARIABLES, "biomass"), TRIAL_TACS)
    return {name: np.asarray(found.get(name, found["biomass"]))[:, : len(tacs)] for name in VARIABLES}


def _short(point: Point, stages: Stages, years: int) -> Point:
    return Point(stages, replace(point.settings, years=years, windows={"all": (1, None)}), point.labels)


def _tac_for(target: float, tacs: np.ndarray, rising: np.ndarray) -> float:
    """The smallest TAC at which a quantity reaches its target, or NaN if none does."""
    if not rising[0] <= target <= rising.max():
        return np.nan
    reached = max(int(np.argmax(rising >= target)), 1)
    return float(np.interp(target, rising[reached - 1 : reached + 1], tacs[reached - 1 : reached + 1]))


def _options(stages: Stages, advised: Advised, tacs: Sequence[float], fs: Sequence[float]) -> dict[str, float]:
    model, year = stages.model, tac_delay(stages.model)
    trials = 2 * max(advised.reference_biomass, advised.tac) * np.linspace(0, 1, TRIAL_TACS) ** 2
    found = _without_chance(stages, trials.tolist())
    # A fishery that is over before spawning decides the SSB of its own year.
    spawning = 0 if year == 0 and found["ssb"][0, -1] < 0.5 * found["ssb"][0, 0] else year + 1
    last_tac = float(np.median(model.tac))
    options = {"advice": advised.tac, "no catch": 0.0, "last TAC": last_tac}
    options |= {f"last TAC {change:+.0%}": last_tac * (1 + change) for change in TAC_CHANGES if last_tac}
    options["last F"] = _tac_for(advised.last_f, trials, found["f"][year]) if advised.last_f else np.nan
    for name, level in (("Blim", model.blim), ("Bpa", model.bpa)):
        options[f"SSB = {name}"] = _tac_for(-float(np.median(level)), trials, -found["ssb"][spawning])
    options = {name: tac for name, tac in options.items() if np.isfinite(tac)}
    for f in fs:
        options[f"F = {f:g}"] = _tac_for(f, trials, found["f"][year])
        if np.isnan(options[f"F = {f:g}"]):
            low, high = found["f"][year].min(), found["f"][year].max()
            raise InputError(f"No TAC gives an F of {f:g}. Give options.f from {low:.3g} to {high:.3g}.")
    return options | {f"TAC = {tac:.0f}": tac for tac in tacs}


def catch_options(point: Point, advised: Advised, tacs: Sequence[float] = (), fs: Sequence[float] = ()) -> pd.DataFrame:
    """A row for each TAC. F and SSB are those of the assessed stock, and the risks come from the uncertain one."""
    stages, year = point.stages, tac_delay(point.stages.model)
    options = _options(stages, advised, tacs, fs)
    found = _without_chance(stages, list(options.values()))
    points = [_short(point, _holding(stages, np.array([tac])), year + 2) for tac in options.values()]
    risks = dict(trajectories(points, ["below_blim"], reduce=lambda series: series["below_blim"].mean(axis=1)))
    last_tac, tac = float(np.median(stages.model.tac)), np.array(list(options.values()))
    return pd.DataFrame(
        {
            "option": list(options),
            "tac": tac,
            "tac_change": tac / last_tac - 1 if last_tac else np.nan,
            "year": stages.model.start_year + year,
            **{name: found[name][year] for name in ("catch", "f", "reference_biomass", "ssb")},
            "ssb_next": found["ssb"][year + 1],
            "ssb_change": found["ssb"][year + 1] / np.maximum(found["ssb"][year], 1e-9) - 1,
            "prob_below_blim": [risks[place][year] for place in range(len(options))],
            "prob_below_blim_next": [risks[place][year + 1] for place in range(len(options))],
        }
    )


def forecast(point: Point, advised: Advised, horizon: int) -> pd.DataFrame:
    """The assessment year and `horizon` more, with the advised TAC and then the rule, under all the uncertainty."""
    model, assessment, rule, implementation = point.stages
    if getattr(assessment, "first_ssb", None) is not None:
        changes: dict[str, Any] = {"first_ssb": np.array([advised.ssb])}
        assessment = replace(assessment, **changes)
    stages = Stages(model, assessment, AsTac(rule), replace(implementation, next_tac=np.array([advised.tac])))
    ((_, series),) = trajectories([_short(point, stages, horizon + 1)], [*VARIABLES, "biomass", "below_blim"])
    tables = []
    for name in VARIABLES:
        values = series.get(name, series["biomass"]).astype(float)
        table = {"year": model.start_year + np.arange(horizon + 1), "variable": name, "mean": values.mean(axis=1)}
        table |= {label: np.quantile(values, level, axis=1) for label, level in QUANTILES.items()}
        table["prob_below_blim"] = series["below_blim"].mean(axis=1) if name == "ssb" else np.nan
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)
