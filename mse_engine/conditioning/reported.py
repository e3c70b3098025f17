"""What a stock file takes from the source's own figures: reference points, a stock-recruit curve and uncertainty."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from mse_engine.conditioning.assessment import Assessment
from mse_engine.core.arrays import Floats
from mse_engine.core.notes import Note, assumption, warning
from mse_engine.data.reported import BIOMASS_POINTS, F_POINTS, LastYearErrors
from mse_engine.data.stock_data import StockData
from mse_engine.files.rounding import rounded
from mse_engine.fitting.stock_recruit.fit import TRUNCATION

BPA_OVER_BLIM = float(np.exp(1.645 * 0.2))  # ICES's default
DRAWS = 1000
SEED = 0  # fixed, so that the same files always give the same stock file
# A limit that is so many times outside the assessed SSB is in another unit, or is a ratio.
FAR_FROM_SSB = 50


def reference_points(assessment: Assessment, notes: list[Note]) -> dict[str, float]:
    """Those that came with the stock and can be used. Blim and Bpa are both there, or neither is."""
    reported = assessment.data.reported
    points = dict(reported.reference_points) if reported else {}
    ssb = np.median(assessment.ssb[:, assessment.ssb_rows], axis=0)
    for name, label in BIOMASS_POINTS.items():
        if name in points and not ssb.min() / FAR_FROM_SSB <= points[name] <= ssb.max() * FAR_FROM_SSB:
            wording = "The source's {point}, {value:g}, is far from every assessed SSB, and is not used."
            notes.append(warning("reference_point_far_from_ssb", wording, point=label, value=points.pop(name)))
    if points.get("bpa", np.inf) < points.get("blim", 0):
        wording = "The source's Bpa, {value:g}, is below its Blim, and is not used."
        notes.append(warning("bpa_below_blim", wording, value=points.pop("bpa")))

    taken = []
    for name in ("blim", "bpa", "btrigger"):
        if name in points:
            taken.append(f"{BIOMASS_POINTS[name]} {{{name}:,.0f}} t")
    if "fmsy" in points:
        taken.append(F_POINTS["fmsy"] + " {fmsy:.3g}")
    if taken:
        notes.append(assumption("reference_points_taken", f"Taken from the source: {', '.join(taken)}.", **points))

    if "blim" in points and "bpa" not in points:
        points["bpa"] = points["blim"] * BPA_OVER_BLIM
        notes.append(assumption("bpa_from_blim", "Bpa is {factor:.2f} times Blim.", factor=rounded(BPA_OVER_BLIM)))
    elif "bpa" in points and "blim" not in points:
        points["blim"] = points["bpa"] / BPA_OVER_BLIM
        notes.append(assumption("blim_from_bpa", "Blim is Bpa over {factor:.2f}.", factor=rounded(BPA_OVER_BLIM)))
    return {name: rounded(value) for name, value in points.items()}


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
