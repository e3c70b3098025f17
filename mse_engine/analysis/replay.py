"""Rules compared without chance: from a stock's own start, or over the years of an assessment."""

from collections.abc import Sequence

import jax
import numpy as np
import pandas as pd

from mse_engine.analysis.deterministic import deterministic_years
from mse_engine.simulation.point import Point
from mse_engine.stock.central import central

SERIES = ("tac", "catch", "f", "ssb", "biomass", "recruitment", "next_tac")


def replayed(points: Sequence[Point]) -> pd.DataFrame:
    """A row for each point and year. Every random number is its median, and every uncertain parameter its mean."""
    frames = []
    for point in points:
        with jax.enable_x64(point.settings.precision == "float64"):
            stages = central(point.stages, np.mean)
            record = jax.device_get(deterministic_years(stages, point.settings.years, (*SERIES, "clause_")))
        clauses = pd.DataFrame({name: x[:, 0] for name, x in record.items() if name.startswith("clause_")})
        years = point.stages.model.start_year + np.arange(point.settings.years)
        frame = pd.DataFrame(
            {**point.labels, "year": years, **{name: record[name][:, 0].astype(float) for name in SERIES}}
        )
        frames.append(frame.assign(clause=clauses.idxmax(axis=1).astype(str).str.removeprefix("clause_")))
    return pd.concat(frames, ignore_index=True)
