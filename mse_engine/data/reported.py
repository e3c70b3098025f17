"""What an assessment's files say of it beside numbers and F at age: its series, reference points and uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from mse_engine.core.arrays import Floats, Integers

# The reference points that are used, with their names in print.
BIOMASS_POINTS = {"blim": "Blim", "bpa": "Bpa", "btrigger": "MSY Btrigger", "bmsy": "Bmsy"}
F_POINTS = {"fmsy": "Fmsy", "fpa": "Fpa", "flim": "Flim"}


@dataclass(frozen=True, kw_only=True)
class ReportedCurve:
    """A stock-recruit curve in the terms of `stock.recruitment`: median recruits at the first age, against SSB."""

    curve: Literal["hockey_stick", "beverton_holt", "ricker", "constant"]
    rmax: float
    ssb_break: float
    sd: float  # of log recruits about the curve
    autocorrelation: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class LastYearErrors:
    """The estimation errors of the logs of numbers and of F at age in one year."""

    year: int
    covariance: Floats  # [2 x age, 2 x age]: log numbers by age, and then log F by age


@dataclass(frozen=True, eq=False, kw_only=True)
class Reported:
    """The source's own figures. All are optional, and a series has NaN in a year without a value.

    A reader gives them in the units of its own tables, so that biomass is its numbers times its weights. `assemble`
    converts them with those tables, so that in `StockData` they are in thousands and tonnes.
    """

    years: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    ssb: Floats | None = None  # [year]
    mean_f: Floats | None = None  # [year], the plain mean over the data's `f_ages`
    f_ages: tuple[int, int] | None = None  # those of `mean_f`, which `assemble` keeps here in case the user sets others
    catch: Floats | None = None  # [year], the dead catch as the model fitted it, which need not be the one recorded
    # By the keys of BIOMASS_POINTS and F_POINTS. An F must be on the scale of `mean_f`.
    reference_points: Mapping[str, float] = field(default_factory=dict)
    recruitment: ReportedCurve | None = None
    last_ssb_sd: float | None = None  # of the log of the last assessed year's SSB; not used beside `last_year_errors`
    last_year_errors: LastYearErrors | None = None

    def converted(self, numbers: float, weights: float, catch: float) -> "Reported":
        """With stock numbers, weights of fish and the catch's weight each multiplied by its factor."""
        biomass = numbers * weights
        points = {}
        for name, value in self.reference_points.items():
            if np.isfinite(value) and value > 0:  # files hold 0 or NA for a point that is not defined
                points[name] = float(value * biomass if name in BIOMASS_POINTS else value)
        curve = self.recruitment
        if curve is not None:
            curve = replace(curve, rmax=curve.rmax * numbers, ssb_break=curve.ssb_break * biomass)
        return replace(
            self,
            ssb=None if self.ssb is None else self.ssb * biomass,
            catch=None if self.catch is None else self.catch * catch,
            reference_points=points,
            recruitment=curve,
        )
