"""The stochastic forecast that goes with advice. It goes through the loop."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mse_engine.analysis.advice.interim import Interim, with_tac
from mse_engine.analysis.advice.tac import Advised, AsTac
from mse_engine.simulation.loop import Stages
from mse_engine.simulation.point import Point
from mse_engine.simulation.sweep import trajectories

VARIABLES = ("ssb", "catch", "f", "recruitment", "reference_biomass")
QUANTILES = {"p05": 0.05, "p25": 0.25, "median": 0.5, "p75": 0.75, "p95": 0.95}


def shortened(point: Point, stages: Stages, years: int) -> Point:
    return Point(stages, replace(point.settings, years=years, windows={"all": (1, None)}), point.labels)


def forecast(point: Point, advised: Advised, interim: Interim, horizon: int) -> pd.DataFrame:
    """The assessment year and `horizon` more, under all the uncertainty: the advised TAC, and then the rule's.

    A TAC that has already been set takes the place of the advised one.
    """
    stages = point.stages._replace(rule=AsTac(point.stages.rule))
    if getattr(stages.assessment, "first_ssb", None) is not None:
        changes: dict[str, Any] = {"first_ssb": np.array([advised.ssb])}
        stages = stages._replace(assessment=replace(stages.assessment, **changes))
    already_set = stages.implementation.next_tac
    stages = with_tac(stages, interim, np.array([advised.tac]) if already_set is None else already_set)
    ((_, series),) = trajectories([shortened(point, stages, horizon + 1)], [*VARIABLES, "biomass", "below_blim"])
    years = stages.model.start_year + np.arange(horizon + 1)
    tables = []
    for name in VARIABLES:
        values = series.get(name, series["biomass"]).astype(float)
        table = {"year": years, "variable": name, "mean": values.mean(axis=1)}
        table |= {label: np.quantile(values, level, axis=1) for label, level in QUANTILES.items()}
        table["prob_below_blim"] = series["below_blim"].mean(axis=1) if name == "ssb" else np.nan
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)
