"""What a stock file takes from the source's own figures: reference points, a stock-recruit curve and uncertainty."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from mse_engine.conditioning.assessment import Assessment
from mse_engine.conditioning.codes import BPA_OVER_BLIM, OWN_LIMITS
from mse_engine.core.arrays import Floats
from mse_engine.core.notes import Note, assumption, warning
from mse_engine.data.reported import BIOMASS_POINTS, F_POINTS, LastYearErrors
from mse_engine.data.stock_data import StockData
from mse_engine.files.rounding import rounded
from mse_engine.fitting.stock_recruit.fit import TRUNCATION
from mse_engine.stock.fishing import HIGHEST_F

DRAWS = 1000
SEED = 0  # fixed, so that the same files always give the same stock file
# A limit that is so many times outside the assessed SSB is in another unit, or is a ratio.
FAR_FROM_SSB = 50


def limits(assessment: Assessment, notes: list[Note]) -> tuple[float, float] | None:
    """Blim and Bpa, if the source has either."""
    blim, bpa = _biomass_point(assessment, "blim", notes), _biomass_point(assessment, "bpa", notes)
    if blim and bpa and bpa < blim:
        notes.append(
            warning("bpa_below_blim", "The source's Bpa, {bpa:g}, is below its Blim, and is not used.", bpa=bpa)
        )
        bpa = None
    derived = {"derived": "blim"} if bpa and not blim else {}
    if blim and bpa:
        wording = "Blim, {blim:,.0f} t, and Bpa, {bpa:,.0f} t, are the source's own."
    elif blim:
        bpa = blim * BPA_OVER_BLIM
        wording = "Blim, {blim:,.0f} t, is the source's own, and Bpa is {factor:.2f} times that."
    elif bpa:
        blim = bpa / BPA_OVER_BLIM
        wording = "Bpa, {bpa:,.0f} t, is the source's own, and Blim is that over {factor:.2f}."
    else:
        return None
    values = {"blim": rounded(blim), "bpa": rounded(bpa), "factor": rounded(bpa / blim)}
    notes.append(assumption(OWN_LIMITS, wording, **values, **derived))
    return blim, bpa


def advice_rule(assessment: Assessment, notes: list[Note]) -> dict[str, float]:
    """The settings of the rule `f_based` that the source's Fmsy and MSY Btrigger give."""
    reported = assessment.data.reported
    settings = {}
    if reported and "fmsy" in reported.reference_points:
        settings["target"] = rounded(reported.reference_points["fmsy"])
        wording = "The target of the rule f_based is the source's own Fmsy, {fmsy:.4g}."
        notes.append(assumption("fmsy_from_source", wording, fmsy=settings["target"]))
    btrigger = _biomass_point(assessment, "btrigger", notes)
    if btrigger:
        settings["btrigger"] = rounded(btrigger)
        wording = "The trigger of the rule f_based is the source's own MSY Btrigger, {btrigger:,.0f} t."
        notes.append(assumption("btrigger_from_source", wording, btrigger=settings["btrigger"]))
    return settings


def further_points(data: StockData, own_rule: dict[str, float]) -> dict[str, float]:
    """The source's F reference points, and its MSY Btrigger if that could be used, for `stock.reference_points`."""
    reported = data.reported.reference_points if data.reported else {}
    points = {name: rounded(value) for name, value in reported.items() if name in F_POINTS and value <= HIGHEST_F}
    if "btrigger" in own_rule:
        points["btrigger"] = own_rule["btrigger"]
    return points


def limits_only(data: StockData) -> StockData:
    """Without the source's Fmsy and MSY Btrigger, for a stock that is to have its own worked out."""
    if data.reported is None:
        return data
    points = {name: value for name, value in data.reported.reference_points.items() if name in ("blim", "bpa")}
    return replace(data, reported=replace(data.reported, reference_points=points))


def _biomass_point(assessment: Assessment, name: str, notes: list[Note]) -> float | None:
    reported = assessment.data.reported
    if reported is None or name not in reported.reference_points:
        return None
    value = reported.reference_points[name]
    ssb = np.median(assessment.ssb[:, assessment.ssb_rows], axis=0)
    if ssb.min() / FAR_FROM_SSB <= value <= ssb.max() * FAR_FROM_SSB:
        return value
    wording = "The source's {point}, {value:g}, is far from every assessed SSB, and is not used."
    notes.append(warning("reference_point_far_from_ssb", wording, point=BIOMASS_POINTS[name], value=value))
    return None


def own_curve(data: StockData, notes: list[Note]) -> dict[str, Any] | None:
    """The settings of `stock.recruitment` for the source's own curve, if it has one."""
    if data.reported is None or data.reported.recruitment is None:
        return None
    parameters = asdict(data.reported.recruitment)
    curve = parameters.pop("curve")
    wording = "Recruitment follows the source's own curve ({curve}), with an sd of {sd:.2f}."
    notes.append(assumption("recruitment_from_source", wording, curve=curve, sd=rounded(parameters["sd"])))
    return {"curve": curve, **{name: rounded(value) for name, value in parameters.items()}, "truncation": TRUNCATION}


def with_uncertainty(assessment: Assessment, notes: list[Note]) -> Assessment:
    """The assessment with draws of its last state as iterations, if it has no iterations but states its errors.

    Only the last assessed year and those after it vary. Each draw has its mirror image, so that the median of the
    draws is the estimate.
    """
    data, last = assessment.data, assessment.rows[-1]
    if data.reported is None or len(assessment.numbers) > 1:
        return assessment
    errors, ssb_sd = data.reported.last_year_errors, data.reported.last_ssb_sd
    if errors is None and not ssb_sd:
        return assessment
    numbers = np.repeat(assessment.numbers, DRAWS, axis=0)
    f = np.repeat(assessment.f, DRAWS, axis=0)
    if errors is not None:
        of_numbers, of_f = np.split(np.exp(_deviations(errors)), 2, axis=1)
        row = errors.year - int(data.years[0])
        # Errors for a year past the start stand in for those at the start. F is needed only in the last fished year.
        numbers[:, min(row, last + 1)] *= of_numbers
        f[:, last] *= of_f
        wording = "The first numbers and the last F are {draws} draws from the source's covariance for {year}."
        notes.append(assumption("draws_from_covariance", wording, draws=DRAWS, year=errors.year))
    elif ssb_sd:
        numbers[:, last:] *= np.exp(ssb_sd * _mirrored_normals(1))[:, :, None]
        wording = "The first numbers are {draws} draws, all ages together, with the last SSB's sd of {sd:.3g} in logs."
        notes.append(assumption("draws_from_ssb_sd", wording, draws=DRAWS, sd=rounded(ssb_sd)))
    return replace(assessment, data=replace(data, stock_numbers=numbers, f=f))


def _deviations(errors: LastYearErrors) -> Floats:
    """[draw, 2 x age], in logs. Ages that share an F make the covariance singular, so Cholesky's method would fail."""
    variances, axes = np.linalg.eigh(errors.covariance)
    # The symmetric square root is unique, whatever signs the library gives to the axes.
    root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
    return _mirrored_normals(len(root)) @ root


def _mirrored_normals(width: int) -> Floats:
    half = np.random.default_rng(SEED).standard_normal((DRAWS // 2, width))
    return np.stack([half, -half], axis=1).reshape(DRAWS, width)
